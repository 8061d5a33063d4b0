"""Workbooks and MATLAB files read as the same table does in text, or stop with their cause."""

import csv
import datetime
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook
from scipy.io import savemat

from picofilter_tools.errors import UserError
from picofilter_tools.recording import MAX_SAMPLES, read_recording

FILES = Path(__file__).parents[2] / "files"
TIMES = np.arange(40) / 400
WAVE = np.round(np.sin(2 * np.pi * 50 * TIMES + 0.1), 3)
TABLE = [["time (s)", "mains (V)", "load (A)"], *np.column_stack([TIMES, WAVE, -WAVE]).tolist()]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return workbook


@pytest.fixture
def mat(tmp_path):
    def mat(variables, **options):
        savemat(tmp_path / "a.mat", variables, **options)
        return tmp_path / "a.mat"

    return mat


def edited(path, old=b"", new=b"", stated_size=None):
    """The workbook with a change to its first sheet."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[SHEET]
    parts[SHEET] = parts[SHEET].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
        if stated_size:
            archive.getinfo(SHEET).file_size = stated_size
    return path


def assert_is_wave(recording, sign=1):
    assert recording.rate_hz == pytest.approx(400)
    assert list(recording.values) == list(sign * WAVE)


@pytest.mark.parametrize(
    "sheets",
    [
        {"Data": TABLE},
        {"Data": [["Mains, 50 Hz"], [], TABLE[0], [], *TABLE[1:9], [], [], *TABLE[9:]]},
        {"Data": [[None, None, *row] for row in [["Run 7"], [], *TABLE]]},
        {"Data": [[str(cell).replace(".", ",") for cell in row] for row in TABLE]},
        {"Data": [*TABLE, [], ["Mean", 0.1, 0.2]]},
        {"Cover": [["Bench test"], ["Volts", 230], ["Hertz", 50]], "Empty": [], "Data": TABLE},
    ],
    ids=["clean", "title", "indented", "text", "totals", "sheets"],
)
def test_a_workbook_reads_as_its_table(workbook, sheets):
    recording = read_recording(path := workbook(**sheets))
    assert_is_wave(recording)
    assert (recording.column, recording.unit, recording.paths) == ("mains (V)", "V", (path,))


@pytest.mark.parametrize(
    "name",
    ["gwinstek_counts", "gwinstek_detail", "settings_beside", "start_and_increment", "no_header"],
)
def test_a_scopes_csv_saved_as_a_workbook(workbook, name):
    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    lines = (FILES / f"{name}.csv").read_text().splitlines()
    saved = read_recording(workbook(Data=[list(map(typed, row)) for row in csv.reader(lines)]))
    text = read_recording(FILES / f"{name}.csv")
    assert list(saved.values) == list(text.values)
    assert (saved.rate_hz, saved.column, saved.notes) == (text.rate_hz, text.column, text.notes)


def test_cells_keep_their_kind(workbook):
    assert list(read_recording(workbook(A=[[512, 510], [7, 300]] * 4), 1, 1).values) == [512, 7] * 4
    start = datetime.datetime(2024, 3, 1)
    stamped = [[start + datetime.timedelta(seconds=n / 100), v] for n, v in enumerate(WAVE)]
    assert read_recording(workbook(A=stamped)).rate_hz == pytest.approx(100)


def test_rival_sheets_are_told_apart_by_column(workbook):
    path = workbook(First=TABLE, Second=[["time (s)", "lamp (V)", "load (A)"], *TABLE[1:]])
    with pytest.raises(UserError, match=r"several sheets .*'Second'.*--column 'First!1'"):
        read_recording(path)
    for column in ("lamp", "second", "Second!1"):
        assert read_recording(path, column).column == "lamp (V)"
    assert_is_wave(read_recording(path, "First!load"), -1)


def test_a_formula_needs_its_stored_value(workbook):
    path = workbook(Data=[["time (s)", "level"], *([time, "=1+2"] for time in TIMES)])
    with pytest.raises(UserError, match="cell B2 holds a formula with no stored value"):
        read_recording(path)
    with zipfile.ZipFile(path) as archive:
        empty = archive.read(SHEET).partition(b"</f>")[2].partition(b"</c>")[0]
    assert set(read_recording(edited(path, empty, b"<v>3</v>")).values) == {3}


def test_a_workbook_stops_with_its_cause(workbook):
    with pytest.raises(UserError, match="in sheet 'Data', line 10 has '1x'"):
        read_recording(workbook(Data=[*TABLE[:9], [0.02, "1x", 0], *TABLE[10:]]))
    with pytest.raises(UserError, match="none of its sheets holds"):
        read_recording(workbook(Data=[["words"]]))
    with pytest.raises(UserError, match="damaged"):
        read_recording(edited(workbook(Data=TABLE), b"</sheetData>", b"<"))
    with pytest.raises(UserError, match="unpacks to over the limit of 2 GB"):
        read_recording(edited(workbook(Data=TABLE), stated_size=2_000_000_001))


@pytest.mark.parametrize(
    "variables",
    [
        {"v": WAVE, "t": TIMES},
        {"y": WAVE[:, None], "Fs": 400},
        {"data": np.column_stack([TIMES, WAVE, -WAVE])},
        {"x": np.array([WAVE, -WAVE]), "time_ms": 1000 * TIMES},
        {"A": WAVE, "B": -WAVE, "Tinterval": 0.0025, "Tstart": 0, "Length": 40},
        {"scope": {"time": TIMES, "signals": {"values": WAVE, "label": "mains"}}},
        {"taps": [1.0, 2.0, 1.0], "runs": np.array([WAVE, "a remark"], object), "Ts": 0.0025},
    ],
    ids=lambda variables: ",".join(variables),
)
@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_variables(mat, variables, compressed):
    assert_is_wave(read_recording(mat(variables, do_compression=compressed)))


def test_matlab_channels_by_name(mat):
    path = mat({"long": np.ones(99), "mains": WAVE, "load": -WAVE, "fs": 400}, format="4")
    assert "'mains', 'load'" in " ".join(read_recording(path).notes)
    assert_is_wave(read_recording(path, "Load"), -1)


def test_matlab_counts_follow_their_scale(mat):
    path = mat({"raw": np.int16([2, -4, 6]), "YInc": 0.5, "YUnit": "V", "XInc": 0.0025})
    recording = read_recording(path)
    assert (list(recording.values), recording.unit, recording.rate_hz) == ([1, -2, 3], "V", 400)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"v": WAVE}, "states no sample rate.*--input-rate"),
        ({"v": WAVE, "fs": 400, "dt": 0.5}, "variables 'dt' and 'fs' give different rates"),
        ({"v": WAVE * 1j, "note": "words"}, "no vector or matrix of real numbers"),
        ({"v": np.zeros(MAX_SAMPLES + 1, np.int8)}, "limit of 30,000,000 samples"),
    ],
)
def test_a_matlab_file_stops_with_its_cause(mat, variables, cause):
    with pytest.raises(UserError, match=cause):
        read_recording(mat(variables, do_compression=True))


def test_forms_that_cannot_be_read_say_what_to_do(tmp_path):
    header = b"MATLAB 5.0 MAT-file".ljust(124)
    vast = zlib.compress(struct.pack("<II", 14, 2_000_000_008))
    for data, cause in [
        (header + b"\0\2IM" + bytes(384) + b"\x89HDF", "v7.3 file.* -v7"),
        (header + b"\0\1IM" + struct.pack("<II", 15, len(vast)) + vast, "unpacks to over"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504), r"old \.xls.*save"),
    ]:
        (tmp_path / "file").write_bytes(data)
        with pytest.raises(UserError, match=cause):
            read_recording(tmp_path / "file")


def test_a_file_that_is_cut_short_says_so(workbook, mat):
    for path in (workbook(Data=TABLE), mat({"v": WAVE, "t": TIMES})):
        whole = path.read_bytes()
        for length in (100, 300, len(whole) - 30):
            path.write_bytes(whole[:length])
            with pytest.raises(UserError, match="damaged or truncated"):
                read_recording(path)


def test_a_matlab_tag_of_no_known_type_does_not_reach_scipy(mat):
    path = mat({"v": WAVE})
    doubles, unknown = (struct.pack("=II", kind, WAVE.nbytes) for kind in (9, 200))
    path.write_bytes(path.read_bytes().replace(doubles, unknown))
    with pytest.raises(UserError, match="damaged"):
        read_recording(path)


def test_a_struct_keeps_its_settings_to_itself(mat):
    a, b = {"v": WAVE, "fs": 2000, "unit": "V"}, {"v": WAVE, "fs": 4000}
    path = mat({"a": a, "b": b, "c": {"w": WAVE[:30]}, "fs": 100})
    found = [read_recording(path, column) for column in (None, "b.v", "w")]
    assert [(each.rate_hz, each.unit) for each in found] == [(2000, "V"), (4000, ""), (100, "")]


def test_empty_rows_in_a_single_column_are_noted(workbook):
    rows = [["fs", 400], [], ["level (V)"], *([v] for v in WAVE), [], [], [0.5], [1.5]]
    assert "left out: 2 (the first is row 44)" in read_recording(workbook(A=rows)).notes[0]


def test_durations_may_start_below_zero(workbook):
    rows = [[datetime.timedelta(seconds=(n - 20) / 100), v] for n, v in enumerate(WAVE)]
    recording = read_recording(workbook(A=rows))
    assert recording.rate_hz == pytest.approx(100)
    assert recording.values == pytest.approx(WAVE)


def test_a_header_beside_the_signal_gives_its_rate(tmp_path):
    savemat(tmp_path / "a.mat", {"header": {"fs": 2000}, "data": np.sin(np.arange(200) / 5)})
    assert read_recording(tmp_path / "a.mat").rate_hz == 2000
