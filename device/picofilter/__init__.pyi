"""The public names, for editors and type checkers. `__init__.py` imports each on first use."""

from . import classic as classic
from ._filters.average import Average as Average
from ._filters.biquads import Biquads as Biquads
from ._filters.butterworth import Butterworth as Butterworth
from ._filters.chain import Chain as Chain
from ._filters.deadband import DeadBand as DeadBand
from ._filters.kalman import Kalman as Kalman
from ._filters.lowpass import LowPass as LowPass
from ._filters.median import Median as Median
from ._filters.notch import Notch as Notch
from ._filters.shift import ShiftLowPass as ShiftLowPass
from ._live.channel import Channel as Channel
from ._live.dimmer import Dimmer as Dimmer
from ._live.livefilter import LiveFilter as LiveFilter
from ._live.powermeter import PowerMeter as PowerMeter
from ._live.sampler import Gate as Gate
from ._live.sampler import Mains as Mains
from ._live.sampler import Sampler as Sampler
from ._zerocross import ZeroCross as ZeroCross

__version__: str
