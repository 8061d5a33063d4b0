"""An instrument's settings give names, units, scale and rate, and are never a heading."""

from pathlib import Path

import numpy as np
import pytest

from picofilter_tools.errors import UserError
from picofilter_tools.recording import read_recording

FILES = Path(__file__).parents[2] / "files"
COUNTS = np.array([0, 35, 50, 35, 0, -35, -50, -35] * 3)


@pytest.fixture
def read(tmp_path):
    def read(settings, form, *args, separator=","):
        """`form` is a row: a count `c`, or `v` volts, at `s` seconds; 400 a second."""
        rows = [form.format(c=c, v=c / 50, s=n / 400) for n, c in enumerate(COUNTS)]
        text = "\n".join([*settings.split("|"), *rows, ""]).replace(",", separator)
        (tmp_path / "a.csv").write_text(text.replace(".", ",") if separator == ";" else text)
        return read_recording(tmp_path / "a.csv", *args)

    return read


@pytest.mark.parametrize(
    ("name", "column", "peak", "notes"),
    [
        ("gwinstek_counts.csv", "CH1", 1, ["25 to a division of 0.5 V"]),
        ("gwinstek_detail.csv", "CH1", 1, []),
        ("yokogawa_names.csv", "CH3", 2, []),
    ],
)
def test_a_scope_gives_named_volts(name, column, peak, notes):
    recording = read_recording(FILES / name, column)
    assert (recording.column, recording.unit, recording.rate_hz) == (column, "V", 400)
    assert recording.values == pytest.approx(COUNTS / 50 * peak)
    others = [note for note in recording.notes if "sample rate" not in note]
    assert all(part in note for part, note in zip(notes, others, strict=True))


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("mode", "form"), [("Fast", "1,,{c},,"), ("Detail", "{s},1.5,{s},{v},")], ids=["fast", "detail"]
)
def test_channels_side_by_side_keep_their_own_settings(read, mode, form, separator):
    settings = (
        "Source,CH1,Source,CH2,|Vertical Units,V,Vertical Units,A,|Label,,Label,,"
        "|Vertical Scale,2.0E+00,Vertical Scale,5.0E-01,"
        "|Sampling Period,2.5E-03,Sampling Period,2.5E-03,"
        f"|Time,01-Jan-20 10:00:00,Time,01-Jan-20 10:00:00,|Mode,{mode},Mode,{mode},"
        "|Waveform Data,,Waveform Data,,"
    )
    for column in ("ch2", 2):
        recording = read(settings, form, column, separator=separator)
        assert (recording.column, recording.unit, recording.rate_hz) == ("CH2", "A", 400)
        assert recording.values == pytest.approx(COUNTS / 50)


@pytest.mark.parametrize(
    ("settings", "expected", "unit", "note"),
    [
        ("Vertical Scale,500mV|Waveform Data", COUNTS / 50, "V", "0.5 V"),
        ("Probe,10X|Vertical Scale,5|Waveform Data", COUNTS / 5, "V", "include the x10 probe"),
        ("Vertical Scale,5|Vertical Position,-2|Waveform Data", COUNTS / 5, "V", "Position of -2"),
        ("Vertical Units,V|Waveform Data", COUNTS, "counts", "no scale"),
        ("Vertical Units,V|Vertical Scale,20", COUNTS, "V", "may be counts"),
        ("YUNIT,V|YMULT,0.5|YOFF,10|YZERO,1", COUNTS / 2 - 4, "V", "(count -10) * 0.5 +1 V"),
        ("Y Increment: 0.25|Y Origin: -3", COUNTS / 4 - 3, "", "count * 0.25 -3"),
        ("VERTICAL_GAIN,0.5|VERTICAL_OFFSET,2", COUNTS / 2 - 2, "", "count * 0.5 -2"),
        ("# volts per count = 0.02|raw", COUNTS / 50, "V", "count * 0.02 V"),
        ("Unit,V|Scale Factor,0.02", COUNTS, "V", "not applied: its 'Scale Factor' of '0.02'"),
        ("# unit = V|# LSB = 20 mV", COUNTS, "V", "not applied: its 'LSB' of '20 mV'"),
        ("Vertical Units,V|Points,24|Data", COUNTS, "V", "may be counts"),
        ("Vertical Scale (mV/div),500|Waveform Data", COUNTS / 50, "V", "0.5 V"),
        ("YUNIT,V|YMULT (mV),20|YZERO (mV),500", COUNTS / 50 + 0.5, "V", "0.02 +0.5 V"),
        ("Y Increment,0.02|Y Offset,1.5|Y Units,V", COUNTS / 50, "V", "applied: its 'Y Offset'"),
    ],
)
def test_counts_are_scaled_only_as_the_file_states(read, settings, expected, unit, note):
    recording = read(settings, "{c}", None, 400)
    assert recording.values == pytest.approx(expected)
    assert recording.unit == unit and note in recording.notes[0]


@pytest.mark.parametrize(
    ("settings", "form"),
    [
        ("Vertical Units,V|Vertical Scale,20|TIME (s),CH1", "{s},{c}"),
        ("Vertical Units,V|Vertical Scale,20|Horizontal Units,s|Waveform Data", "{s},{c}"),
        ("VUnit,V|VResolution,0.5|HUnit,s", "{s},{c:.3E}"),
        ("YMULT,0.5|time (s),level (V)", "{s},{c}"),
    ],
)
def test_whole_volts_are_not_scaled_again(read, settings, form):
    recording = read(settings, form)
    assert (list(recording.values), recording.unit) == (list(COUNTS), "V")
    assert ["may be counts" in note for note in recording.notes] == [True] * ("(V)" not in settings)


@pytest.mark.parametrize("scale", ["0", "auto"])
def test_counts_with_a_broken_scale_are_refused(read, scale):
    with pytest.raises(UserError, match=f"counts, but its scale .*'{scale}'"):
        read(f"Vertical Scale,{scale}|Waveform Data", "{c}", None, 400)


@pytest.mark.parametrize(
    "settings",
    [
        "Channel Name,Mains,Load|Unit,V,mA",
        "# Channels: Mains, Load|# Units: V, mA",
        "Model,X1|Name,Time,Mains,Load|Units,s,V,mA",
        "CH1 Name,Mains|CH1 Unit,V|CH2 Name,Load|CH2 Unit,mA",
        "Source,Mains|Y Unit,V|Source,Load|Y Unit,mA|Coupling,DC,DC",
        "Vertical Units,CH1:V CH2:mA|Source,Mains,Load|Second,Value,Value",
        "time,Mains,Load|Unit,V,mA",
    ],
)
def test_other_spellings_of_names_and_units(read, settings):
    recording = read(settings, "{s},1.5,{v}", "load")
    assert (recording.column, recording.unit, recording.rate_hz) == ("Load", "mA", 400)
    assert recording.values == pytest.approx(COUNTS / 50)


@pytest.mark.parametrize(
    "last",
    ["Mode,Detail", "Firmware,V1.00", "Filter,Off", "Time,12:00:00 PM", "Site,North|Gain,2"],
)
def test_the_last_setting_is_no_heading(read, last):
    for form in ("{v}", "{s},{v}"):
        assert read(f"Points,24|{last}", form, None, 400).column == "channel 1"


@pytest.mark.parametrize("above", ["", "Sample rate: 400 Hz|", "Sample rate,400|"])
@pytest.mark.parametrize("heading", ["Source,Load", "Probe,Load", "Trigger,Load", "Supply,Load"])
def test_a_heading_may_look_like_a_setting(read, above, heading):
    assert read(above + heading, "1.5,{v}", "Load", 400).values == pytest.approx(COUNTS / 50)


def test_a_rate_above_a_printed_list():
    recording = read_recording(FILES / "rate_line_then_list.txt")
    assert recording.rate_hz == 2000
    assert recording.values == pytest.approx(1000 * np.sin(np.arange(120) * np.pi / 20), abs=0.5)


@pytest.mark.parametrize(
    "rate",
    [
        *("Sample rate: 400 Hz", "# fs=400", "SampleRate,400", "Sample rate 400", "rate_hz: 400"),
        *("Sampled at 0.4 kHz", "400 samples/s", "HResolution\t2.5E-03\n\nready"),
    ],
)
@pytest.mark.parametrize(
    "table",
    [
        str(COUNTS.tolist()),
        f"data = {COUNTS.tolist()}\ndone",
        f"array('h', {COUNTS.tolist()})",
        repr(COUNTS),
        ",".join(map(str, COUNTS)),
        *(
            "\n".join(map(form.format, COUNTS))
            for form in ("{}", "{} 7", "({}, 7)", "{};7", "a: {}", "{}, 7", "{}\t7")
        ),
    ],
    ids=lambda table: table[:12],
)
def test_a_stated_rate_works_above_any_layout(tmp_path, rate, table):
    (path := tmp_path / "a.txt").write_text(f"{rate}\n{table}\n")
    recording = read_recording(path)
    assert (recording.rate_hz, list(recording.values)) == (400, list(COUNTS))
    assert recording.column in ("channel 1", "a", "ready")


def test_the_note_on_uneven_steps_names_one_that_differs():
    notes = read_recording(FILES / "multisim_uneven_note.csv").notes
    assert "usually 0.002 s, but 1e-05 s after sample 1)" in notes[-1]
    assert not any("rises" in note for note in notes)


def test_a_given_rate_leaves_no_note_on_the_files_own_timing(read):
    assert read("time,level", "{s},{v}", None, 50).notes == [
        "--input-rate replaces the file's own times"
    ]
    assert read("fs = 400", "{v}", None, 400).notes == []


def test_a_credit_or_a_remark_names_no_channel(read):
    assert read("# Source: Acme", "{s},{v}").column == "channel 1"
    recording = read("# Source: Acme|Name,Run 7|Source,CH2,,seen|Y Unit,V,,seen", "{s},{v}")
    assert (recording.column, recording.unit) == ("CH2", "V")


def test_a_vague_heading_still_picks_its_channel(read):
    assert read("Source,CH2|Points,24|time,Value", "{s},{v}", "value").column == "CH2"


def test_a_column_of_words_may_have_a_settings_name(read):
    assert read("unit,left,right", "a,{v},1", None, 400).column == "left"


@pytest.mark.parametrize("interval", ["0.5", "500 us"])
def test_a_bare_interval_is_in_the_stated_unit_of_time(read, interval):
    assert read(f"Horizontal Units,ms|Sample Interval,{interval}", "{v}").rate_hz == 2000


def test_a_heading_that_may_be_a_setting_is_noted(read):
    assert "line 2 was taken for the heading" in read("fs,400|Site,Kitchen", "1.5,{v}", 2).notes[0]
    assert not any("heading" in note for note in read("fs,400|a (V),b", "1.5,{v}").notes)


def test_numbers_in_a_footer_are_noted(tmp_path):
    (path := tmp_path / "a.csv").write_text("fs,400\n" + "0.5\n1.5\n" * 20 + "Mean\n1.0\nN\n40\n")
    assert any("'Mean', were kept as samples (1, 40)" in n for n in read_recording(path).notes)
