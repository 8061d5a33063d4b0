"""The public recordings of mains, as ADC counts at the default rate."""

from fractions import Fraction
from functools import cache

from scipy import signal

from edges import RATE_HZ
from picofilter_tools.recording import read_recording
from recordings import recording_path

LONG = {"mains50_enf_whu_400sps.wav": 50, "mains60_soundcard_44k1_stereo.wav": 60}


@cache
def counts_of(name, column=None, seconds=20):
    recording = read_recording(recording_path(name), column)
    values = recording.values[: round(seconds * recording.rate_hz)].astype(float)
    values -= values.mean()
    ratio = Fraction(RATE_HZ / recording.rate_hz).limit_denominator(500)
    wave = signal.resample_poly(values, *ratio.as_integer_ratio(), window=("kaiser", 10))
    return 2000 + 1200 * wave / abs(values).max()
