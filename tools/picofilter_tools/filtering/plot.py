"""The plot of `filter`: a signal before and after, and their spectra."""

from pathlib import Path, PurePath

import numpy as np

from ..common import figures
from ..common.text import printable, shortened
from ..report.plots import thinned
from ..simulation.resampling import spectrum
from .run import Result

_LONGEST_NAME = 70
_LONGEST_UNIT = 20
_SPECTRUM_RANGE_DB = 140


def save_plot(result: Result, path: Path) -> None:
    signal, rate_hz = result.signal, result.signal.rate_hz
    lines = (PurePath(signal.source["name"]).name, str(result.recipe or "no filter"))
    title = "\n".join(shortened(printable(line), _LONGEST_NAME) for line in lines)
    figure = figures.new_figure(6.4, title)
    waves, spectra = figure.subplots(2)
    time_unit, per_s = figures.time_unit(len(signal.values) / rate_hz)
    curves = [(signal.values, "before", figures.GREY)]
    curves += [(result.filtered, "after", figures.BLUE)] * bool(result.recipe)
    for values, name, colour in curves:
        shown = thinned(values)
        waves.plot(shown / rate_hz * per_s, values[shown], color=colour, linewidth=1, label=name)
        hz, power = spectrum(values, rate_hz)
        spectra.plot(hz[1:], 10 * np.log10(power[1:] + 1e-300), color=colour, linewidth=1)

    unit = shortened(printable(signal.source["unit"]), _LONGEST_UNIT).replace("$", r"\$")
    figures.label(waves, "Signal", f"time ({time_unit})", unit)
    figures.legend_above(waves)
    figures.label(spectra, "Spectrum", "frequency (Hz)", f"dB above 1 {unit or 'unit'} rms")
    low_db, high_db = spectra.dataLim.intervaly if len(hz) > 1 else (0, 0)
    spectra.set_ylim(max(low_db, high_db - _SPECTRUM_RANGE_DB) - 5, high_db + 5)
    spectra.set_xlim(hz[1] if len(hz) > 2 else rate_hz / 20, rate_hz / 2)
    figures.plain_log_ticks(spectra)
    figures.save(figure, path)
