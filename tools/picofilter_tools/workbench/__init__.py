"""What `design`, `simulate` and `emulate` are made of: stimuli, measurements, reports and plots."""
