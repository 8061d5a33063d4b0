"""A virtual Pico: real firmware on rp2040py, with a signal on its ADC and probes on its pins."""

from ._pico import BoardException, VirtualPico

__all__ = ["BoardException", "VirtualPico"]
