"""Text files: each form gives the right numbers, and each doubt stops with its cause."""

from pathlib import Path

import numpy as np
import pytest

from picofilter_tools.errors import UserError
from picofilter_tools.recording import _decode, read_recording

FILES = Path(__file__).parents[2] / "files"
WAVE = np.round(0.25 + 1.5 * np.sin(2 * np.pi * (np.arange(16) + 0.5) / 8), 3)
FORMS = {
    "settings_above.csv": ("CH1", "V"),
    "settings_beside.csv": ("CH1", "V"),
    "settings_and_header_beside.csv": ("CH1", "V"),
    "comments.csv": ("Channel 1 (V)", "V"),
    "commented_header.txt": ("level", ""),
    "units_row.csv": ("Channel A", "mV"),
    "units_in_header.csv": ("Probe [V]", "V"),
    "units_in_cells.txt": ("channel 1", "V"),
    "numbered_channels.csv": ("1", "V"),
    "no_header.csv": ("channel 1", ""),
    "start_and_increment.csv": ("CH1", "V"),
    "increment_in_header.csv": ("CH1V", ""),
    "trailing_separators.csv": ("level", ""),
    "empty_last_rows.csv": ("level", ""),
    "tabs.txt": ("V(out)", ""),
    "spaces.txt": ("Channel 1 (V)", "V"),
    "decimal_commas.csv": ("Kanal A", "V"),
    "utf8_bom.csv": ("Tension (V)", "V"),
    "utf16.txt": ("Level (V)", "V"),
    "utf16_unmarked.txt": ("V(out)", ""),
    "cp1252.csv": ("Señal (V)", "V"),
    "cp1251.csv": ("Напряжение, \u0412", "\u0412"),
    "gbk.csv": ("电压(V)", "V"),
    "unknown_language.csv": ("Foltedd (V)", "V"),
    "rate_in_comment.csv": ("A0", ""),
    "serial_monitor.log": ("channel 1", ""),
    "iso_stamps.csv": ("Channel 0", ""),
    "printed_labels.txt": ("level", ""),
    "printed_tuples.txt": ("channel 1", ""),
}
CODES = [512, 730, 1024, 987, 65, 8, 300, 4095]


@pytest.fixture
def read(tmp_path):
    def read(text, *args, **options):
        (tmp_path / "trace.csv").write_bytes(text.encode())
        return read_recording(tmp_path / "trace.csv", *args, **options)

    return read


def rows(form, values=CODES):
    """A line for each value `v`, at `ms` milliseconds or `s` seconds: 500 a second."""
    return "".join(
        form.format(n=n, ms=2 * n, s=n / 500, v=v, k=v / 1000) + "\n" for n, v in enumerate(values)
    )


@pytest.mark.parametrize("name", FORMS)
def test_each_form(name):
    recording = read_recording(FILES / name)
    assert recording.values == pytest.approx(WAVE, abs=1e-12)
    assert recording.rate_hz == pytest.approx(2000, rel=1e-7)
    assert (recording.column, recording.unit, recording.samples) == (*FORMS[name], 16)


@pytest.mark.parametrize("name", ["one_number_a_line.txt", "printed_list.txt"])
def test_bare_numbers_need_a_rate(name):
    with pytest.raises(UserError, match="no sample rate; give the rate with --input-rate"):
        read_recording(FILES / name)
    assert list(read_recording(FILES / name, rate_hz=10).values) == list(WAVE)


def test_uneven_steps_are_joined_by_lines():
    recording = read_recording(FILES / "uneven_steps.txt")
    assert (recording.rate_hz, recording.samples) == (2000, 12)
    assert recording.values == pytest.approx(np.arange(17) / 2)
    assert "uneven" in recording.notes[-1]


def test_logic_levels_are_held_between_changes():
    recording = read_recording(FILES / "logic_changes.csv")
    assert set(recording.values) == {0, 1}
    changes_s = (np.flatnonzero(np.diff(recording.values)) + 1) / recording.rate_hz
    assert changes_s[:3] == pytest.approx([0.001, 0.008, 0.010], abs=1 / recording.rate_hz)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{name},raw\n" + rows("{ms},{v}")
            for name in ("time_ms", "t/ms", "timeMs", "millis", "TIME (MS)", "Time in ms", "ms")
        ),
        "Time in milliseconds since start,raw\n" + rows("{ms},{v}"),
        "time (ms),raw\nfour\nlines\nof\nremarks\n" + rows("{ms},{v}"),
        "Samples\t8\nDelta_X\t0.002\nX_Value\tVoltage\n" + rows("\t{v}"),
        "raw,time_ms\n" + rows("{v},{ms}"),
        "index,time_ms,raw\n" + rows("{n},{ms},{v}"),
        ",t,raw\n" + rows("{n},{s},{v}"),
        ",0,1\n" + rows("{n},{s},{v}"),
        "#,time,raw\n" + rows("{n},{s},{v}"),
        "time,state,raw\n" + rows("{s},ok,{v}"),
        "time,off,raw\n" + rows("{s},,{v}"),
        "time,raw\nms,counts\n" + rows("{ms},{v}"),
        "ms,counts\ntime,raw\n" + rows("{ms},{v}"),
        "Scope,Input\ntime (ms),raw\n" + rows("{ms},{v}"),
        "time (ms),raw\nProbe,10\n" + rows("{ms},{v}"),
        "# the time in ms and then the reading\n" + rows("{ms} {v}"),
        "Horizontal Units,ms\nTIME,CH1\n" + rows("{ms},{v}"),
        "Sample rate: 500 Hz\ntime,raw\n" + rows("{ms},{v}"),
        "Sample rate: 9 Hz\ntime (s),raw\n" + rows("{s},{v}"),
        "Baud rate: 9600\nSample interval: 2 ms\n" + rows("{v}"),
        "Abtastrate;0,5 kHz\n" + rows("{v}"),
        '"Sampling Frequency (Hz)=",500,\n' + rows("{v}"),
        "fs = 500\nsample,other\n" + rows("{v},{v}"),
        "fs = 500\nx,y,z\n" + rows("{v},1,2"),
        "fs = 500\nT (°C),RH (%)\n" + rows("{v},40"),
        "fs = 500\nperiod (ms),other\n" + rows("{v},1"),
        "fs = 500\n" + rows("{n},{v}"),
        "fs = 500\n" + rows("({v},)"),
        "fs = 500\n" + rows(">raw:{v}"),
        "fs = 500\n" + rows("raw:{v},smooth:7"),
        "fs = 500\n" + rows("ADC value is {v}"),
        "fs = 500\n" + rows("\x1b[32m{v}\x1b[0m\r\r"),
        "sep=;\ntime;raw\n" + rows("{s};{v}"),
        "time|raw\n" + rows("{s}|{v}"),
        '"time","raw"\n' + rows('"0,{ms:03}","{v}"'),
        "time\traw\n" + rows("0,{ms:03}\t{v},0"),
        "time,raw\n" + rows("{s},{v:,}").replace(",024", "\xa0024").replace(",095", "\xa0095"),
        "time,raw\n" + rows('{s},"{v:,}"'),
        "time,raw\n" + rows("{s},{v} # fine"),
        rows("[10:00:00.{ms:03}] {v}"),
        rows("[    1.{ms:03}000] {v}"),
        rows("2024-03-01 10:00:00,{ms:03} {v}"),
        rows("10:00:00:{ms:03} -> {v}\t7"),
        rows("3/1/2024 1:00:00.{ms:03} PM,{v}"),
        "Datum;Zeit;Wert\n" + rows("01.03.2024;10:00:00,{ms:03};{v}"),
        "10:00:00.000 -> time_ms,raw\n" + rows("10:00:00.000 -> {ms},{v}"),
        "10:00:00.000 -> ready\n" + rows("10:00:00.{ms:03} -> {n}, {v}"),
        "time,raw\n" + rows("1700000000.{ms:03},{v}"),
        "time,raw\n" + rows("{s},{v}") + "Maximum,4095\nEnd of data\n",
    ],
)
def test_other_spellings_of_one_signal(read, text):
    recording = read(text)
    assert list(recording.values) == CODES
    assert recording.rate_hz == pytest.approx(500, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows("{ms}, {v}"), "500 Hz in ms or 500000 Hz in us.*--input-rate"),
        ("time,raw\n" + rows("{ms},{v}"), "'time' has no unit.*--input-rate"),
        ("Time (ticks),raw\n" + rows("{s},{v}"), "'ticks', which is not a known unit"),
        ("time,raw\njiffies,counts\n" + rows("{s},{v}"), "'jiffies', which is not a known unit"),
        ("n,raw\n" + rows("{n},{v}"), "only numbers the samples.*--input-rate"),
        ("dt = 20\n" + rows("{v}"), "line 1 gives '20', which is no clear rate"),
        ("Rate: 1,000 Hz\n" + rows("{v}"), "no clear rate"),
        ("Rate: 5 Hz\nInterval: 2 ms\n" + rows("{v}"), "lines 1 and 2 give different rates"),
        ("Rate: 77 Hz\nt,raw\n" + rows("{s},{v}"), "does not agree with the rate on line 1"),
        ("Frequency,Gain\n" + rows("{s},{v}"), "not a signal in time"),
        ("t (Tage),raw\n" + rows("{s},{v}"), "'Tage', which is not a known unit"),
        ("ready\n" + rows("{v},{v}"), "two numbers or one"),
        (rows("0,{ms:03},{v},5"), "both to separate columns and to mark decimals"),
        (rows("{v},{v}"), "two numbers or one with a decimal comma; give --column"),
        ("time,raw\n" + rows("{n},{v},5"), "names 2 columns but its rows have 3"),
        ("time_ms\traw\n" + rows("{ms}\t{v:,}"), "decimal mark or group thousands"),
        ("time_ms;raw\n" + rows("{ms};{v:,}").replace(",", "."), "group thousands"),
        ("time,raw\n" + rows("{s},{v}") * 2, "time runs backwards at sample 9"),
        (rows("{s},{v}", CODES * 2) * 2, "time runs backwards at sample 17"),
        ("time,raw\n" + rows("{s},{v}") + "9000.0,1\n", "time jumps by 9000 s after sample 8"),
        (rows("10:00:00.000 -> {v}"), "the same time.*--input-rate"),
        (rows("10:00:00.000 -> {v}") + rows("10:00:09.000 -> {v}"), "in bursts.*--input-rate"),
        ("time,raw\n" + rows("{s},{v}").replace("987", "9x7"), "line 5 has '9x7'"),
        ("time,raw\n" + rows("{s},{v}").replace("512", "high"), "line 2 has 'high'"),
        ("time,raw\n" + rows("{s},{v}").replace("0.006", "oops"), "line 5 has 'oops'"),
        ("time,raw\n" + rows("{s},{v}").replace("987", "9,87"), "line 5 has more values"),
        ("time,a,b\n" + rows("{s},{v},1").replace("987,", ""), "line 5 has fewer values"),
        ("time a b\n" + rows("{s} {v} 1").replace("987 ", ""), "line 5 has fewer values"),
        (rows("U: {k} V").replace("0.987 V", "3 Hz"), "line 4 has 'U: 3 Hz'"),
        ("Record Length,99\ntime,raw\n" + rows("{s},{k:.3f}")[:-2], "truncated, with 7 of the 99"),
        ("time\n" + rows("{s}"), "times but no signal"),
        ("time,raw\n0.0,1\n", "only one sample"),
        ("time,raw\n", "no rows of numbers"),
        (" \n\n", "no rows of numbers"),
        ("Dear reader,\nthis is no signal.\n" * 40 + "1\n2\n" + "Nor this.\n" * 40, "no table"),
        (("0.5," * 99 + "1\n") * 2, "run along the rows"),
    ],
)
def test_doubt_stops_with_its_cause(read, text, cause):
    with pytest.raises(UserError, match=cause) as caught:
        read(text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("1\n2\nnan\n4\n", [1, 2, 3, 4], "filled in by straight lines: 1"),
        ("1\n2\n#N/A\n4\n", [1, 2, 3, 4], "filled in by straight lines: 1"),
        ("1\n2\n9.9E+37\n-∞\n4\n", [1, 2, 4, 1, 4], "held at its ends: 2"),
        ("1\n2\noverrun\n3\n", [1, 2, 3], "line 3, 'overrun'"),
        ("7\nrebooted\n1\n2\n3\n", [1, 2, 3], "numbers above the table: line 1"),
        ("34\n5, 1\n3, 1\n4, 1\n", [5, 3, 4], "line 1, '34'"),
        ("1.0e-03\n3.0e-03\n2.0e-03\n4.0", [0.001, 0.003, 0.002], "cut short: '4.0'"),
        ("2048\n2050\n2047\n20", [2048, 2050, 2047], "cut short: '20'"),
        ("Samples: 9\n1\n3\n2\n", [1, 3, 2], "only 3 of the 9"),
        ("0x1F,1\n0x20,3\n0x1E,2\n", [1, 3, 2], "left out column 1, which holds '0x1E'"),
    ],
)
def test_what_is_mended_is_reported(read, text, expected, note):
    recording = read(text, rate_hz=1)
    assert list(recording.values) == expected
    assert note in " ".join(recording.notes)


def test_a_comma_between_whole_numbers(read):
    pairs = "3,31\n3,29\n2,75\n3,1\n"
    assert list(read(pairs, 2, 1).values) == [31, 29, 75, 1]
    assert list(read("a,b\n" + pairs, None, 1).values) == [3, 3, 2, 3]
    assert list(read("Spannung (V)\n" + pairs, None, 1).values) == [3.31, 3.29, 2.75, 3.1]
    assert list(read("; Samplerate: 1 Hz\n0,1\n1,1\n0,0\n").values) == [0, 1, 0]
    assert list(read(rows("{n},{v:04}"), None, 1).values) == CODES
    assert list(read("1,5E-01\n2,5E+00\n1,2E+00\n", None, 1).values) == [0.15, 2.5, 1.2]
    assert list(read(pairs + "1,05\n", None, 1).values) == [3.31, 3.29, 2.75, 3.1, 1.05]


def test_column_by_name_or_number(read):
    text = "time,Left (V),Right (V),2\n" + rows("{s},{v},-{v},7")
    assert "1 'Left (V)', 2 'Right (V)'" in read(text).notes[0]
    assert [read(text, name).values[0] for name in (1, "right", "Right (V)", "2", 3)] == [
        *(512, -512, -512, 7, 7)
    ]
    with pytest.raises(UserError, match="no channel 'time'; --column takes"):
        read(text, "time")


def test_a_channel_takes_the_time_beside_it(read):
    text = "time (ms),a,time (s),b\n" + rows("{ms},{v},{ms},{v}")
    assert (read(text, "a").rate_hz, read(text, "b").rate_hz) == (500, 0.5)


def test_channels_side_by_side_with_no_header(read):
    assert list(read(rows(",,,{s},1,,,,,{s},{v},"), 2).values) == CODES


@pytest.mark.parametrize("above", ["Offset,0", "Units:,second", "2024-03-01", "Gain,2\nCH1,5"])
def test_a_setting_is_no_heading(read, above):
    for form in ("{v}", "{s},{v}"):
        assert read(f"{above}\n" + rows(form), rate_hz=1).column == "channel 1"


def test_a_first_channel_that_starts_late_is_still_the_first(read):
    text = "time,a,b\n" + "".join(f"{n / 10},{n if n > 16 else ''},5\n" for n in range(20))
    assert list(read(text).values) == [17, 18, 19]


def test_a_signal_that_rises_at_first_is_not_time(read):
    slow = np.round(np.sin(np.arange(12_000) / 1000), 6)
    assert list(read(rows("{v},0.5", slow), rate_hz=1).values) == list(slow)


def test_a_gap_in_the_sample_numbers_keeps_the_timing(read):
    recording = read("Increment,0.5\nn,ramp\n" + "".join(f"{n},{n}\n" for n in (0, 1, 2, 5, 6, 7)))
    assert (recording.rate_hz, list(recording.values)) == (2, list(range(8)))


def test_lines_stamped_in_bursts_are_evenly_spaced(read):
    arrivals = np.ceil(np.arange(2000) / 200 / 0.033) * 0.033
    recording = read("".join(f"10:00:{s:06.3f} -> {n % 7}\n" for n, s in enumerate(arrivals)))
    assert recording.rate_hz == pytest.approx(200, rel=1e-3)
    assert list(recording.values) == [n % 7 for n in range(2000)]


def test_rounded_times_do_not_disturb_the_samples(read):
    recording = read("time,raw\n" + "".join(f"{n / 44100:.4f},{n % 7}\n" for n in range(4410)))
    assert recording.rate_hz == pytest.approx(44100, rel=1e-4)
    assert list(recording.values) == [n % 7 for n in range(4410)]


@pytest.mark.parametrize(
    "form", ["{s},{v}", "{s};{v};", "{s} {v}", '"{s}","{v}"', "({s}, {v})", "t={s} s v={v}"]
)
def test_blocks_join_up_and_errors_keep_their_line(read, monkeypatch, form):
    monkeypatch.setattr(_decode, "_BLOCK_CHARACTERS", 5000)
    values = np.random.default_rng(1).integers(-999, 999, 3000) / 8
    lines = rows(form, values).splitlines(keepends=True)
    lines[1500:1500] = ["# a remark\n", "\n"]
    assert list(read("".join(lines)).values) == list(values)
    lines[2500] = form.format(s=5, v="1.2.3") + "\n"
    with pytest.raises(UserError, match="line 2501 has"):
        read("".join(lines))


def test_damage_never_gives_a_traceback(tmp_path):
    random = np.random.default_rng(2)
    for name in FORMS:
        for _ in range(3):
            data = bytearray((FILES / name).read_bytes())
            for at in random.integers(len(data), size=3):
                data[at] = random.choice(list(b'\0\n\t ,;."#-e9:(\xff'))
            (tmp_path / name).write_bytes(data[: random.integers(1, 2 * len(data))])
            try:
                recording = read_recording(tmp_path / name)
            except UserError as error:
                assert "\n" not in str(error)
            else:
                assert np.isfinite(recording.values).all() and recording.rate_hz > 0
