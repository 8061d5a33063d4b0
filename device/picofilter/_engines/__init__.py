"""What moves samples and edges between the pipeline and the hardware."""
