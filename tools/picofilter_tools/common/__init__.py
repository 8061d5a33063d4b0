"""What the other packages share: settings, text, figures and progress."""
