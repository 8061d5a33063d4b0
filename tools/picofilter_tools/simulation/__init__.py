"""Stimuli, sensors and loads, and a run of the board's code under CPython or on the emulator."""
