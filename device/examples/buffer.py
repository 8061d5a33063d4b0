"""Filters a whole buffer in one call. It needs no wiring, and also runs on a computer."""

from array import array

from picofilter import LowPass

samples = array("H", [29_000, 31_000] * 500)  # a level of 30,000 under a fast ripple

LowPass(cutoff_hz=500, rate_hz=50_000, order=3).process(samples)
print(samples[-1])
