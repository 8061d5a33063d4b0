"""A module for each filter."""
