"""Where a file skips some time, the recording says how much, and where the seam now lies."""

from pathlib import Path

import numpy as np
import pytest

from picofilter_tools.errors import UserError
from picofilter_tools.recording import Gap, read_recording, write_capture

FILES = Path(__file__).parents[2] / "files"
N = np.arange(200)
WAVE = np.round(1000 * np.sin(N * np.pi / 10))


@pytest.fixture
def record(tmp_path):
    def record(rates, stamps_us, values=WAVE, kind="ASCII"):
        config = ["a,1,1999", "1,1A,0D", "1,U,,,V,1,0,0,-32767,32767", "50", *rates.split()]
        config += [*["01/01/2020,00:00:00.000000"] * 2, kind, "1", ""]
        (tmp_path / "a.cfg").write_text("\n".join(config))
        rows = list(zip(N + 1, stamps_us, values, strict=True))
        if kind == "ASCII":
            (tmp_path / "a.dat").write_text("".join("{},{},{}\n".format(*row) for row in rows))
        else:
            np.array(rows, "<u4,<u4,<i2").tofile(tmp_path / "a.dat")
        return tmp_path / "a.cfg"

    return record


@pytest.fixture
def table(tmp_path):
    def table(heading, times):
        rows = [f"{time},{value}\n" for time, value in zip(times, WAVE, strict=True)]
        (tmp_path / "a.csv").write_text(f"{heading},U (V)\n" + "".join(rows))
        return tmp_path / "a.csv"

    return table


@pytest.mark.parametrize(("rate_hz", "seam_s"), [(None, 0.4), (2400, 0.2)])
def test_two_segments_of_a_fault_record(rate_hz, seam_s):
    recording = read_recording(FILES / "segments_with_gap.cfg", None, rate_hz)
    assert (recording.samples, recording.breaks_s) == (960, (seam_s,))
    assert "4.607 s after sample 480" in recording.notes[0]


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
@pytest.mark.parametrize("rates", ["1 1000,200", "2 1000,120 1000,200", "0 0,200"])
def test_stamps_show_a_gap_wherever_it_is(record, rates, kind):
    recording = read_recording(record(rates, 1000 * N + 3_000_000 * (N >= 90), kind=kind))
    assert (recording.rate_hz, list(recording.values)) == (1000, list(WAVE))
    assert recording.breaks_s == pytest.approx([0.09])
    assert "3 s after sample 90" in recording.notes[0]


def test_a_seam_keeps_its_place_through_trimming_and_resampling(record):
    stamps = np.where(N < 100, 1000, 2000).cumsum() + 500_000 * (N >= 150)
    path = record("2 1000,100 500,200", stamps, [""] * 10 + list(WAVE[10:]))
    assert read_recording(path).breaks_s == pytest.approx([0.089 + 51 * 0.002])
    assert read_recording(path, None, 100).breaks_s == (1.4,)


@pytest.mark.parametrize(
    "stamps",
    [1000 * N % 65536, 0 * N, N, 10**6 * N, N // 10 * 10_000, 1000 * N + 9000 * (N == 50)]
    + [[word] * 200 for word in ("", "x1")],
    ids=["wrapped", "zero", "slow", "fast", "coarse", "one wrong", "blank", "junk"],
)
def test_poor_stamps_beside_a_rate_are_no_gap(record, stamps):
    recording = read_recording(record("1 1000,200", stamps))
    assert (recording.breaks_s, recording.notes, list(recording.values)) == ((), [], list(WAVE))


@pytest.mark.parametrize("suffix", [".csv", ".wav"])
def test_a_captures_gaps_between_its_samples(tmp_path, suffix):
    write_capture(path := tmp_path / f"a{suffix}", N, 1000, [Gap(0), Gap(50, 7), Gap(80), Gap(200)])
    assert read_recording(path).breaks_s == (0.05, 0.08)


@pytest.mark.parametrize(
    ("heading", "times", "rate_hz", "note"),
    [
        ("time (ms)", N + 60_000 * (N >= 90), None, "60 s after sample 90"),
        ("time (ms)", N + 500 * (N >= 90), 1000, "0.5 s after sample 90"),
        ("index", N + 3 * (N >= 90), 1000, "3 samples after sample 90"),
        ("time (ms)", np.where(N < 90, N, N - 90), 1000, "starts again at sample 91"),
    ],
)
def test_a_table_that_skips_time(table, heading, times, rate_hz, note):
    recording = read_recording(table(heading, times), None, rate_hz)
    assert (recording.rate_hz, list(recording.values)) == (1000, list(WAVE))
    assert recording.breaks_s == pytest.approx([0.09])
    assert note in " ".join(recording.notes)


def test_a_short_gap_is_bridged_and_is_no_seam(table):
    recording = read_recording(table("time (ms)", N + 3 * (N >= 90)))
    assert (len(recording.values), recording.breaks_s) == (203, ())


@pytest.mark.parametrize(
    ("heading", "times", "remedy"),
    [
        ("time (ms)", N[::-1], "earliest first"),
        ("a", N[::-1] / 1000, "earliest first"),
        ("time (ms)", N % 100, "each run in a file of its own"),
        ("time", N**2, "uneven, so head it with a unit"),
        ("time (ms)", np.where(N == 9, 3, N**2), "correct it$"),
        ("time (ms)", [*N[:-1], ""], "delete it if it is a total"),
    ],
)
def test_no_rate_is_advised_where_one_would_misread(table, heading, times, remedy):
    with pytest.raises(UserError, match=remedy) as caught:
        read_recording(table(heading, times))
    assert "--input-rate" not in str(caught.value)


def test_lost_rows_of_a_slow_signal_keep_their_time(table):
    recording = read_recording(table("time (ms)", 10 * N + 120 * (N >= 90)))
    assert (len(recording.values), recording.breaks_s) == (212, ())


def test_lines_that_arrived_in_bursts_are_no_segments(table):
    path = table("time (ms)", N // 20 * 30 + N % 20 / 100)
    recording = read_recording(path)
    assert len(recording.values) / recording.rate_hz == pytest.approx(0.27, 0.01)
    assert "--input-rate" in " ".join(recording.notes)
    assert read_recording(path, None, 667).breaks_s == ()


def test_seconds_that_look_like_a_date_and_days_that_look_like_seconds(table):
    seconds = [f"{30_000 + n / 1e5:.5f}" for n in N]
    assert read_recording(table("time", seconds)).rate_hz == pytest.approx(1e5)
    with pytest.raises(UserError, match=r"in days, at 3840 Hz") as caught:
        read_recording(table("time", 0.5 + N / 3840 / 86_400))
    assert "--input-rate" not in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n" + "".join(f"{v / 1000},0x{int(v) + 2000:X}\n" for v in WAVE),
        "t,a,b\n"
        + "".join(f"{n},{int(v) + 3000},00{'AB'[n % 2]}1\n" for n, v in enumerate(N * 7 % 50)),
        '{\n "unit": 1\n}\na\n' + "".join(f"{v}\n" for v in WAVE),
        f"Index   time   a\n{'-' * 80}\n" + "".join(f"{n}\t{n / 10:g}\t{WAVE[n]}\n" for n in N),
    ],
    ids=["beside hexadecimal", "beside a status word", "under JSON", "a listing, saved again"],
)
def test_a_decimal_signal_is_read_whole(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    assert read_recording(tmp_path / "a.txt", "a", 1000).samples == 200
