"""Runs a filter on a recording at its own rate and in its own units, or suggests one."""
