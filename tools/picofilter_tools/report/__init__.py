"""What a run is judged by: measurements, text, plots and exports."""
