"""Runs a user's own program on a virtual board."""
