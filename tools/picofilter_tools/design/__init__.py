"""From a specification to a filter and its data sheet."""
