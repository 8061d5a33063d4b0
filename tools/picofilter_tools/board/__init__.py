"""Talks to a real or virtual board: its port and profile, and each command that needs one."""
