"""What simulators, scopes and spreadsheets export is read rightly, or refused by its name."""

import datetime
import json
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook
from scipy.io import savemat

from picofilter_tools.errors import UserError
from picofilter_tools.recording import _decode, read_recording

FILES = Path(__file__).parents[2] / "files"
COUNTS = np.round(500 * np.sin(np.arange(40) * np.pi / 10)).astype(int)


@pytest.fixture
def read(tmp_path):
    def read(text, *args, encoding="utf-8"):
        (tmp_path / "a.txt").write_bytes(text.encode(encoding))
        return read_recording(tmp_path / "a.txt", *args)

    return read


def rows(form):
    """A line for each count `c`, which is `h` in 16 bits, at `s` seconds: 2000 a second."""
    return "".join(
        form.format(n=n, s=n / 2000, us=500 * n, c=c, h=c & 0xFFFF) + "\n"
        for n, c in enumerate(COUNTS)
    )


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("gwinstek_12_bits.csv", None, (1000, 10_000, -2, 2)),
        ("rigol_preamble.csv", None, (1000, 10_000, -1, 1)),
        ("first_row_note.csv", None, (600, 2000, 0.65, 2.65)),
        ("spice_paged.txt", "v(out)", (400, 2000, -5, 5)),
        ("rate_per_second.dat", None, (400, 2000, 212, 812)),
        ("two_brackets.csv", "Channel B", (400, 2000, 0, 5)),
        ("name_cp1251.cfg", "Фаза_\u0410", (400, 2000, -5, 5)),
        ("name_gbk.cfg", "电压", (400, 2000, -5, 5)),
    ],
)
def test_samples_rate_and_range(name, column, expected):
    found = read_recording(FILES / name, column)
    assert (found.samples, found.rate_hz, found.minimum, found.maximum) == pytest.approx(expected)


@pytest.mark.parametrize("rate_hz", [None, 2000])
@pytest.mark.parametrize(
    ("name", "cause"),
    [("spice_ascii.raw", r"SPICE \.raw file; export"), ("hex_columns.txt", "are hexadecimal")],
)
def test_no_flag_gets_past_a_foreign_format(name, cause, rate_hz):
    with pytest.raises(UserError, match=cause):
        read_recording(FILES / name, None, rate_hz)


@pytest.mark.parametrize(
    ("text", "encoding", "cause"),
    [
        *(
            ("Title: a\nPlotname: b\nNo. Variables: 2\nBinary:\n" + "\0\1" * 99, code, "SPICE")
            for code in ("ascii", "utf-16-le", "utf-16")
        ),
        (json.dumps({"a": COUNTS.tolist(), "b": COUNTS.tolist()}, indent=1), "ascii", "JSON"),
        ("$timescale 1 us $end\n" + rows("#{us}\n1!"), "ascii", r"\.vcd"),
        ("Format,1.0B;Memory Length,40;" + "\0\1" * 40, "ascii", r"\.lsf"),
        *(
            (rows(form), "ascii", "are hexadecimal")
            for form in ("{h:04x}", "{h:X}", "0x{h:x}", "{s},{h:04x}", "adc={h:04x}")
        ),
    ],
    ids=lambda value: value[:12],
)
def test_a_foreign_format_is_named(read, text, encoding, cause):
    with pytest.raises(UserError, match=cause):
        read(text, None, 2000, encoding=encoding)


def test_a_hexadecimal_column_spoils_no_other(read):
    text = '{"run": 1}\ntime (s),raw,check\n' + rows("{s},{c},{h:04x}")
    assert list(read(text).values) == list(COUNTS)
    with pytest.raises(UserError, match="hexadecimal"):
        read(text, "check")


def test_a_listing_too_wide_for_one_table(read):
    def table(name, form):
        heading = f"Index   time            {name}\n{'-' * 80}\n"
        lines = rows("{n}\t{s:e}\t" + form).splitlines(keepends=True)
        return heading + "".join(lines[:25]) + "\f\n" + heading + "".join(lines[25:])

    text = "Node  Voltage\n1  5\n2  0\n" + table("v(a)", "1.0") + table("v(b)", "{c:e}") + "Done\n"
    assert (read(text).samples, read(text).column) == (40, "v(a)")
    assert (read(text, "v(b)").rate_hz, list(read(text, 2).values)) == (2000, list(COUNTS))
    with pytest.raises(UserError, match="no signal in time"):
        read(text.replace("time", "frequency"))


def test_a_heading_and_its_rule_on_each_page(read):
    lines = ["time (s)\tU\n---------\n", *rows("{s}\t{c}").splitlines(keepends=True)]
    assert list(read("".join([*lines[:20], "\f\n", lines[0], *lines[20:]])).values) == list(COUNTS)


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize(
    ("maker", "origin", "expected", "assumed"),
    [
        ("RIGOL", "2.000000e+00", (COUNTS - 130) * 0.04, ""),
        ("KEYSIGHT", "2", (COUNTS - 128) * 0.04 + 2, ""),
        ("?", "2", (COUNTS - 130) * 0.04, "assumed to be in counts"),
        ("?", "+2.0E+00", (COUNTS - 128) * 0.04 + 2, "assumed to be in volts"),
        ("?", "1.5", (COUNTS - 128) * 0.04 + 1.5, "assumed to be in volts"),
    ],
)
def test_whose_y_origin_it_is(read, separator, maker, origin, expected, assumed):
    text = f"Model,{maker}\nyincrement,0.04\nyorigin,{origin}\nyreference,128\n"
    if separator == ";":
        text = text.replace(",", ";").replace(".", ",")
    recording = read(text + rows("{c}"), None, 2000)
    assert recording.values == pytest.approx(expected)
    assert assumed in recording.notes[0] and ("assumed" in recording.notes[0]) == bool(assumed)


def test_a_preamble_that_has_lost_its_scale(read):
    assert read("yincrement,\nyreference,127\n" + rows("{c}"), None, 1).unit == "counts"


@pytest.mark.parametrize(
    "line",
    ["Rate: 2000 per second", "fs = 2000 1/s", "Rate [1/s],2000", "fs: 2 kS / s", "Samples/s,2000"],
)
def test_a_rate_for_each_second(read, line):
    recording = read(f"{line}\n" + rows("{c}"))
    assert (recording.rate_hz, len(recording.notes)) == (2000, 1)


@pytest.mark.parametrize("note", ['"one\n2, and ""3""\n\nfour"', '"', 'pipe of 5"'])
def test_line_breaks_in_quoted_cells(read, monkeypatch, note):
    monkeypatch.setattr(_decode, "_BLOCK_CHARACTERS", 100)
    text = '"Time\n(us)","U\n(V)",Note\n' + rows("{us},{c}," + note)
    recording = read(text)
    assert (recording.rate_hz, recording.unit, recording.notes) == (2000, "V", [])
    assert list(recording.values) == list(COUNTS)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Ток 110кВ", "cp1251"), ("Фаза", "cp866"), ("220kV母线", "gbk")),  # noqa: RUF001
        *(("Größe", "cp1252"), ("TENSÃO LIGAÇÃO", "cp1252")),
    ],
)
def test_a_code_page_is_known_by_its_names(read, name, encoding):
    assert read(f"t (s),{name}\n" + rows("{s},{c}"), encoding=encoding).column == name


def test_the_name_asked_for_settles_the_code_page(read):
    assert read("t (s),Τάση\n" + rows("{s},{c}"), "Τάση", encoding="cp1253").column == "Τάση"


@pytest.mark.parametrize("date", ["1 Mar 2024", "March 1, 2024"])
def test_dates_in_words_and_a_total(read, date):
    text = "when;U\n" + rows(date + " 10:00:00.{us:06};{c}") + "Total;0\n"
    assert (read(text).rate_hz, list(read(text).values)) == (2000, list(COUNTS))


@pytest.mark.parametrize("start", [45352.5, 0.5])
def test_days_that_lost_their_format_are_not_seconds(read, start):
    text = "".join(f"{start + n / 500 / 86400!r},{c}\n" for n, c in enumerate(COUNTS))
    with pytest.raises(UserError, match="times in days, at 500 Hz"):
        read("Time,U\n" + text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("U (V)\nabout 1.5\n" + rows("{c}"), "above the table: line 2"),
        ("when,U\n10:00:00.0,\n" + rows("10:00:01.{us:06},{c}"), "above the table: line 2"),
        ("t (s),U,note\n-1,7,ok\nhello\n" + rows("{s},{c},ok"), "above the table: line 2"),
        ("U (V)\n1\n2\n\n" + rows("{c}"), "left out: 1 (the first is row 4)"),
        ("U (V)\n\n" + rows("{c}"), "under the heading, left out: 1"),
        ('"U"\n"mV"\n""\n""\n' + rows("{c}"), "under the heading, left out: 2"),
        ("U (V)\n" + rows("{c}\n{c}\n\n") + "1\n", "left out: 80 (the first is row 4)"),
        ("U (V)\n" + rows("{c}" + 9 * "\n") + "1\n", "left out: 360 (the first is row 3)"),
        ("U (V)\n1\n\n\n\n" + rows("{c}\n"), "left out: 2 (the first is row 4)"),
    ],
    ids=["worded", "blank", "cut off", "empty row", "first", "units", "half", "tenth", "spaced"],
)
def test_a_row_is_not_lost_in_silence(read, text, note):
    assert note in " ".join(read(text, None, 2000).notes)


@pytest.mark.parametrize(
    "text",
    [
        "U (V)\n\n" + rows("{c}\n"),
        "U (V)\n\n\n" + rows("{c}\n\n"),
        "# U (V)\n\n" + rows("{c}"),
        "\n\n" + rows("{c}"),
        rows("{c}\r\r\nstatus ok\r\r") + 60 * "\n",
        f"samples\n\n{COUNTS.tolist()}\n",
        "adc test\n\n" + rows("adc: {c}"),
    ],
    ids=["double", "triple", "under a comment", "no heading", "among words", "list", "labelled"],
)
def test_spacing_is_not_taken_for_lost_rows(read, text):
    recording = read(text, None, 2000)
    assert list(recording.values) == list(COUNTS)
    assert "empty rows" not in " ".join(recording.notes)


@pytest.mark.parametrize("form", ["hh:mm:ss.000", "[h]:mm:ss.000", "yyyy-mm-dd hh:mm:ss"])
def test_a_workbooks_times_keep_their_microseconds(tmp_path, form):
    book = Workbook()
    start = 45352.5 if "y" in form else 0.5
    for n in range(1000):
        days = start + datetime.timedelta(microseconds=100 * n) / datetime.timedelta(1)
        book.active.append([days, n % 7])
        book.active.cell(n + 1, 1).number_format = form
    book.save(tmp_path / "a.xlsx")
    recording = read_recording(tmp_path / "a.xlsx")
    assert (recording.rate_hz, recording.notes) == (10_000, [])


def test_a_file_too_large_for_memory_is_not_called_damaged(tmp_path, monkeypatch):
    def run_out(*args, **options):
        raise MemoryError

    savemat(tmp_path / "a.mat", {"v": COUNTS})
    Workbook().save(tmp_path / "a.xlsx")
    monkeypatch.setattr("scipy.io.loadmat", run_out)
    monkeypatch.setattr("openpyxl.load_workbook", run_out)
    for name in ("a.mat", "a.xlsx"):
        with pytest.raises(UserError, match="does not fit in this computer's free memory"):
            read_recording(tmp_path / name)
