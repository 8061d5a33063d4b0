"""The DMA engine for CircuitPython on an RP2040. All but `hardware` also runs under CPython."""
