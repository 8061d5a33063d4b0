"""Public files, as their instruments saved them, against answers from other parsers."""

import json

import comtrade
import numpy as np
import pytest
from scipy.io import wavfile

from picofilter_tools.recording import read_recording
from recordings import SOURCES, recording_path

NAMES = [name for name in SOURCES if not name.endswith(".cfg")]
COMTRADE_CHANNELS = {
    "mains50_comtrade_interruption.dat": "F5-VA",
    "mains60_comtrade_transient.dat": "U1",
}
CSV_LINES_ABOVE = {"flicker120_lamp_headerless.csv": 0, "tek_mso4104.csv": 15}


def comtrade_channel(path):
    record = comtrade.load(str(path.with_suffix(".cfg")), use_double_precision=True)
    index = record.analog_channel_ids.index(COMTRADE_CHANNELS[path.name])
    return record.cfg.analog_channels[index], np.array(record.analog[index])


@pytest.mark.parametrize("name", NAMES)
def test_the_answers_in_the_index(name):
    path = recording_path(name)
    index = path.with_name("index.json")
    if not index.exists():
        pytest.skip(f"{path.parent} has no index.json of answers")
    [answer] = [entry for entry in json.loads(index.read_text()) if entry["file"] == name]
    recording = read_recording(path, COMTRADE_CHANNELS.get(name))

    expected = np.array([answer["min"], answer["max"], *answer["first_three"]], float)
    if name in COMTRADE_CHANNELS:
        channel, _ = comtrade_channel(path)
        expected = channel.a * expected + channel.b
    assert recording.samples == answer["samples"]
    assert recording.rate_hz == pytest.approx(answer["sample_rate_hz"], abs=0.005)
    assert [recording.minimum, recording.maximum] == pytest.approx(sorted(expected[:2]), rel=1e-12)
    # That relay's clock drifts, so its samples move by up to 1.4 us onto an even one.
    moved = 1e-3 * recording.maximum if "interruption" in name else 0
    assert recording.values[:3] == pytest.approx(expected[2:], rel=1e-12, abs=moved)


@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
@pytest.mark.parametrize("name", NAMES)
def test_every_sample_against_another_parser(name):
    path = recording_path(name)
    recording = read_recording(path, COMTRADE_CHANNELS.get(name))
    if name.endswith(".wav"):
        stored = wavfile.read(path)[1]
        expected = stored.reshape(len(stored), -1)[:, 0] / (256 if "s24" in name else 1)
    elif name.endswith(".csv"):
        above = CSV_LINES_ABOVE.get(name, 2)
        expected = np.genfromtxt(path, delimiter=",", skip_header=above, usecols=1)
        expected = expected[~np.isnan(expected)]
    else:
        _, expected = comtrade_channel(path)
    assert recording.samples == len(expected)
    assert (recording.minimum, recording.maximum) == (expected.min(), expected.max())
    if "interruption" not in name:
        np.testing.assert_array_equal(recording.values, expected)
