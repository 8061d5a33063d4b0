"""A run's samples and edges as CSV, and its pin as a value change dump."""

from pathlib import Path

import numpy as np

from ..common.progress import progress_bar
from ..simulation.run import Run

_CHUNK = 1 << 16


def write_samples(run: Run, path: Path) -> None:
    codes = run.stimulus.codes
    with path.open("w") as file, progress_bar("writing", len(codes)) as bar:
        file.write("time_s,adc_code,filtered_level,pin\n")
        for start in range(0, len(codes), _CHUNK):
            part = slice(start, min(start + _CHUNK, len(codes)))
            times_s = np.arange(part.start, part.stop) / run.settings.rate_hz
            columns = (times_s, codes[part], run.filtered[part], run.pin_at(times_s))
            file.writelines(map("{:.9f},{},{},{}\n".format, *(c.tolist() for c in columns)))
            bar.update(len(times_s))


def write_edges(run: Run, path: Path) -> None:
    times_s, levels = run.edges
    errors_s = run.timing.errors_s if run.timing else np.full(len(times_s), np.nan)
    with path.open("w") as file:
        file.write("time_s,level,error_us\n")
        for time_s, level, error_s in zip(times_s, levels, errors_s, strict=True):
            error_us = "" if np.isnan(error_s) else f"{error_s * 1e6:.2f}"
            file.write(f"{time_s:.9f},{level},{error_us}\n")


def write_vcd(run: Run, path: Path) -> None:
    times_s, levels = run.edges
    with path.open("w") as file:
        file.write(
            "$timescale 100 ns $end\n$scope module picofilter $end\n$var wire 1 ! pin $end\n"
            "$upscope $end\n$enddefinitions $end\n"
            f"#0\n$dumpvars\n{run.pin_at(np.zeros(1))[0]}!\n$end\n"
        )
        for time_s, level in zip(times_s, levels, strict=True):
            file.write(f"#{round(time_s * 1e7)}\n{level}!\n")
        file.write(f"#{round(run.seconds * 1e7)}\n")
