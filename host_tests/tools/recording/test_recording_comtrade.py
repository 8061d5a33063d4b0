"""COMTRADE, to the standard and as relays depart from it."""

import struct

import comtrade
import numpy as np
import pytest

from picofilter_tools.errors import UserError
from picofilter_tools.recording import read_recording

STORED = [0, 700, 1000, 700, -1, -700, -1000, -700]
VOLTS = [0.5 * value + 3 for value in STORED]
CONFIG = """Generated,1,1999
3,2A,1D
1,Va,A,,V,0.5,3,0,-32767,32767,1,1,P
2,Ib,B,,A,2,0,0,-32767,32767,1,1,P
1,Trip,,,0
50
1
400,8
01/03/2024,10:00:00.000000
01/03/2024,10:00:00.000000
ASCII
1
"""
TYPES = {"ASCII": None, "BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}
BY_STAMPS = {"\n1\n400,8": "\n0\n0,8"}


def data_of(kind, stored=STORED, stamps=None):
    stamps = range(0, 2500 * len(stored), 2500) if stamps is None else stamps
    rows = [(n, *row, 5, 0) for n, row in enumerate(zip(stamps, stored, strict=True), 1)]
    if kind == "ASCII":
        return "".join(",".join(map(str, row)) + "\r\n" for row in rows).encode()
    return b"".join(struct.pack(f"<II2{TYPES[kind]}H", *row) for row in rows)


@pytest.fixture
def save(tmp_path):
    def save(kind="ASCII", edits=None, data=None):
        config = CONFIG
        for old, new in (edits or {}).items():
            assert old in config
            config = config.replace(old, new)
        (tmp_path / "a.cfg").write_bytes(config.replace("ASCII", kind).encode("cp1252"))
        (tmp_path / "a.dat").write_bytes(data_of(kind) if data is None else data)
        return tmp_path / "a.cfg"

    return save


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("edits", [{}, BY_STAMPS])
def test_agrees_with_the_comtrade_package(save, kind, edits):
    path = save(kind, edits)
    theirs, ours = comtrade.load(str(path)), read_recording(path.with_suffix(".dat"))
    assert list(ours.values) == list(theirs.analog[0]) == VOLTS
    assert (ours.rate_hz, ours.column, ours.unit) == (400, "Va", "V")
    assert set(ours.paths) == {path, path.with_suffix(".dat")}
    assert list(read_recording(path, "ib").values) == list(theirs.analog[1])


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
@pytest.mark.parametrize(
    "edits",
    [
        {",1,1999": ",1", "ASCII\n1\n": "ASCII\n", ",1,1,P": ""},
        {"Generated": "Süd, bay 2", "1999": "1997"},
        {",0,-32767,32767,1,1,P": ",,,,,,"},
        {"01/03/2024": "13/31/24", "\n50\n": "\n\n"},
        {"ASCII\n1\n": "ASCII\n\x1a", "\n": " \r\n"},
        {"\n1\n400,8": "\n0\n400,8"},
        {"\n1\n400,8": "\n0"},
        {"400,8": "0,8"},
        {"400,8": "400,9"},
        {"400,8": "400,0"},
        {"\n1\n400,8": "\n2\n400,5\n400,3"},
    ],
)
def test_departures_from_the_standard(save, kind, edits):
    recording = read_recording(save(kind, edits, data_of(kind) + b"\x1a"))
    assert (list(recording.values), recording.rate_hz) == (VOLTS, 400)


@pytest.mark.parametrize(
    ("edits", "stamps", "rate_hz"),
    [
        ({"ASCII\n1": "ASCII\n10"}, None, 40),
        ({".000000": ".000000000"}, None, 400_000),
        ({}, [(2**32 - 6000 + 2500 * n) % 2**32 for n in range(8)], 400),
    ],
)
def test_time_stamps(save, edits, stamps, rate_hz):
    path = save("BINARY", BY_STAMPS | edits, data_of("BINARY", stamps=stamps))
    assert read_recording(path).rate_hz == rate_hz


def test_two_rates(save):
    ramp = [0, 2, 4, 6, 8, 12, 16, 20]
    path = save(edits={"\n1\n400,8": "\n2\n400,5\n200,8"}, data=data_of("ASCII", ramp))
    recording = read_recording(path)
    assert recording.rate_hz == 400
    assert recording.values == pytest.approx(3 + np.arange(11))


def test_a_drifting_clock_keeps_the_waveform(save):
    stamps = np.cumsum(np.linspace(1225, 1275, 400)).round().astype(int)
    stored = (20_000 * np.sin(2 * np.pi * 50e-6 * stamps)).round().astype(int)
    path = save(edits={"\n1\n400,8": "\n0\n0,400"}, data=data_of("ASCII", stored, stamps))
    recording = read_recording(path)
    times_s = stamps[0] / 1e6 + np.arange(400) / recording.rate_hz
    assert recording.values == pytest.approx(3 + 10_000 * np.sin(2 * np.pi * 50 * times_s), abs=20)


@pytest.mark.parametrize(("kind", "mark"), [("ASCII", 99999), ("ASCII", ""), ("BINARY", -32768)])
def test_a_missing_sample_is_no_spike(save, kind, mark):
    recording = read_recording(save(kind, data=data_of(kind, [0, 2, mark, 6, 8, 10, 12, 14])))
    assert list(recording.values) == list(range(3, 11))


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_one_combined_file(tmp_path, kind):
    config = CONFIG.replace("ASCII", kind)
    text = (
        f"--- file type: CFG ---\n{config}--- file type: HDR ---\n--- file type: DAT {kind} ---\n"
    )
    (tmp_path / "a.cff").write_bytes(text.encode() + data_of(kind))
    assert list(read_recording(tmp_path / "a.cff").values) == VOLTS


def test_names_in_mixed_case(save):
    path = save()
    path.with_suffix(".dat").rename(path.with_name("A.DAT"))
    assert list(read_recording(path).values) == VOLTS


@pytest.mark.parametrize(
    ("kind", "edits", "data", "cause"),
    [
        ("ASCII", {}, data_of("ASCII", STORED[:5]), "truncated: 5 of 8"),
        ("BINARY", {}, data_of("BINARY")[:75], "truncated: 5 of 8"),
        ("BINARY", {}, b"", "a.dat, which is missing or empty"),
        ("BINARY", {}, data_of("BINARY32"), "does not match"),
        ("BINARY", {}, data_of("ASCII") * 2, "does not match"),
        ("ASCII", {}, data_of("BINARY"), "not text"),
        ("ASCII", {"0.5": "half"}, None, "line 3 of its configuration"),
        ("ASCII", {CONFIG[60:]: ""}, None, "configuration is truncated"),
        ("ASCII", {"3,2A": "1,0A"}, None, "no analogue channel"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(save, kind, edits, data, cause):
    with pytest.raises(UserError, match=cause):
        read_recording(save(kind, edits, data))
