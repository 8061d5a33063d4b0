"""Measures predict mode on the disturbed supplies, and rewrites their table: `make supplies`."""

import argparse
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from picofilter_tools.output import replacing
from picofilter_tools.supplies import ROWS, worst_of

START, END = "<!-- disturbed supplies -->\n", "<!-- end -->"
SEEDS = (0, 1, 2)
SUPPLIES_HZ = (50, 60)
WORDING = {
    "worst_us": "{} µs",
    "error_mhz": "{} mHz",
    "missing": "{} missing",
    "back_ms": "back in {} ms",
    "wrong_rises": "{} wrong",
    "blind_rises": "{} blind",
    "high_half_cycles": "high for {} half cycles",
}


def worded(figures: Mapping[str, float], names: Iterable[str]) -> str:
    def rounded(value: float) -> str:
        return f"{value:.0f}" if value >= 10 else f"{round(value, 1):g}"

    return ", ".join(WORDING[name].format(rounded(figures[name])) for name in names)


def table(seeds: Sequence[int]) -> tuple[str, list[str]]:
    """The Markdown, and what was over a limit, which is in bold there."""
    lines = [["row", "the supply", "limit", *(f"worst at {hz} Hz" for hz in SUPPLIES_HZ)]]
    lines.append(["---"] * len(lines[0]))
    failures = []
    for name, row in ROWS.items():
        cells = [f"`{name}`", row.about_trials, worded(row.limits, row.limits)]
        for hz in SUPPLIES_HZ:
            worst = worst_of(row.measure(hz, seed) for seed in seeds)
            over = row.excesses(worst)
            text = worded(worst._asdict(), row.limits | over)
            cells.append(f"**{text}**" if over else text)
            if over:
                failures.append(f"{name} at {hz} Hz is over its limit: {worded(over, over)}")
        lines.append(cells)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines), failures


def split(page: Path) -> tuple[str, str]:
    """What comes before the table, and after it."""
    before, start, rest = page.read_text("utf-8").partition(START)
    _, end, after = rest.partition(END)
    if not end:
        raise ValueError(f"{page} needs a line {START.strip()}, and then a line {END}")
    return before + start, end + after


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).with_name("performance.md")
    parser.add_argument("page", nargs="?", type=Path, default=default, help="(performance.md)")
    parser.add_argument("--seeds", nargs="+", type=int, default=SEEDS, help="(0 1 2)")
    args = parser.parse_args()
    try:
        split(args.page)  # refuse before the long part
        text, failures = table(args.seeds)
        before, after = split(args.page)
        with replacing(args.page) as scratch:
            scratch.write_text(f"{before}\n{text}\n{after}", "utf-8")
    except (OSError, ValueError) as error:
        parser.error(str(error))
    for failure in failures:
        print(failure, file=sys.stderr)
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
