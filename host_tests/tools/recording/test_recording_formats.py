"""WAV, .npy and captures; the limits; and files that hold no signal."""

import io
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

from picofilter_tools.errors import UserError
from picofilter_tools.recording import MAX_SAMPLES, Gap, read_recording, write_capture
from picofilter_tools.signals import SIGNALS

FILES = Path(__file__).parents[2] / "files"
WAVE = np.sin(np.arange(200) / 5) / 2
STEREO = np.column_stack([WAVE, -WAVE])
CODES = np.random.default_rng(0).integers(0, 4096, 300)


@pytest.mark.parametrize(
    ("kind", "subtype", "scale", "zero"),
    [
        ("WAV", "PCM_U8", 2**7, 128),
        ("WAV", "PCM_16", 2**15, 0),
        ("WAV", "PCM_24", 2**23, 0),
        ("WAVEX", "PCM_32", 2**31, 0),
        ("RF64", "PCM_16", 2**15, 0),
        ("FLAC", "PCM_16", 2**15, 0),
        ("WAV", "FLOAT", 1, 0),
        ("WAV", "DOUBLE", 1, 0),
    ],
)
def test_sound_gives_one_channel_as_stored(tmp_path, kind, subtype, scale, zero):
    path = tmp_path / "misnamed.txt"
    soundfile.write(path, STEREO, 8000, subtype, format=kind)
    for column, sign in ((None, 1), (2, -1)):
        recording = read_recording(path, column)
        assert recording.rate_hz == 8000
        expected = zero + sign * scale * WAVE
        assert recording.values == pytest.approx(expected, abs=1 if scale > 1 else 1e-7)
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(UserError, match="truncated"):
        read_recording(path)


def test_a_wav_written_to_a_pipe(tmp_path):
    wavfile.write(path := tmp_path / "a.wav", 8000, CODES.astype(np.int16))
    data = path.read_bytes()
    path.write_bytes(data[:4] + b"\xff" * 4 + data[8:40] + b"\xff" * 4 + data[44:])
    assert list(read_recording(path).values) == list(CODES)


def test_npy_signals_and_tables(tmp_path):
    path, times = tmp_path / "a.npy", np.arange(200) / 400
    for array in (WAVE, WAVE[:, None], STEREO, STEREO.T):
        np.save(path, array)
        with pytest.raises(UserError, match="--input-rate"):
            read_recording(path)
        assert list(read_recording(path, rate_hz=5).values) == list(WAVE)
    named = np.rec.fromarrays([1000 * times, WAVE], names=["time_ms", "level"])
    for array in (np.column_stack([times, WAVE]), np.array([times, WAVE]), named):
        np.save(path, array)
        recording = read_recording(path)
        assert (recording.rate_hz, list(recording.values)) == (400, list(WAVE))


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"RIFF\x24\0\0\0WAVEfmt ", "truncated"),
        (npy(WAVE)[:-9], "truncated"),
        (npy(np.array([{}, {}])), "Python objects"),
        (npy(np.zeros((3, 3, 3))), "not a signal"),
        (npy(WAVE * 1j), "not a signal"),
        (npy(np.full(5, np.nan)), "no samples"),
        (np.random.default_rng(0).bytes(5000), "not text"),
        (bytes(5000), "not text"),
        (b"\x89PNG\r\n", "a picture"),
        (b"PK\x03\x04", "a spreadsheet"),
        (Path(__file__).read_bytes(), "no table|no rows"),
        (b"1" * 3_000_000, "no rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_no_signal_is_a_one_line_error(tmp_path, data, cause):
    (path := tmp_path / "file").write_bytes(data)
    with pytest.raises(UserError, match=rf"^\S+file: .*({cause}).*\Z"):
        read_recording(path, rate_hz=1000)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(UserError, match=r"cannot read .*No such file"):
        read_recording(tmp_path / "gone.csv")
    with pytest.raises(UserError, match="folder"):
        read_recording(tmp_path)


def test_the_size_limits(tmp_path):
    path = tmp_path / "long.npy"
    np.lib.format.open_memmap(path, "w+", np.int8, (MAX_SAMPLES + 1,))
    with pytest.raises(UserError, match="limit of 30,000,000 samples"):
        read_recording(path)
    path.write_bytes(b"1\n" * (MAX_SAMPLES + 1))
    with pytest.raises(UserError, match="limit of 30,000,000 samples"):
        read_recording(path)
    with path.open("wb") as file:
        file.truncate(2_000_000_001)
    with pytest.raises(UserError, match="limit of 2 GB"):
        read_recording(path)
    path.unlink()


@pytest.mark.parametrize("suffix", [".csv", ".wav"])
def test_a_capture_comes_back_exactly(tmp_path, suffix):
    path = tmp_path / f"capture{suffix}"
    write_capture(path, CODES, 44117.647, [Gap(100, 64), Gap(200)])
    recording = read_recording(path)
    assert (list(recording.values), recording.rate_hz) == (list(CODES), 44117.647)
    assert recording.adc_codes
    assert recording.notes == [
        "the capture has gaps, where the signal jumps: "
        "64 lost after sample 100; unknown lost after sample 200"
    ]
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(UserError, match="truncated"):
        read_recording(path)


def test_capture_format_1_is_fixed(tmp_path):
    text = "# picofilter capture format 1\n# rate_hz: 50000.0\n# samples: 3\ncode\n0\n2048\n4095\n"
    write_capture(path := tmp_path / "a.csv", [0, 2048, 4095], 50_000)
    assert path.read_text() == text
    write_capture(sound := tmp_path / "a.wav", [0, 2048, 4095], 50_000)
    assert list(soundfile.read(sound, dtype="int16")[0]) == [-32768, 0, 32752]
    path.write_text(text.replace("code", "# a_later_key: 7\ncode"))
    assert read_recording(path).adc_codes
    path.write_text(text.replace("format 1", "format 2"))
    with pytest.raises(UserError, match="format 2; upgrade"):
        read_recording(path)


def test_the_generated_signals_are_what_they_say():
    text = read_recording(FILES / "generated_reference.csv")
    sound = read_recording(FILES / "generated_harsh.wav")
    assert text.rate_hz == sound.rate_hz == 20_000
    assert list(text.values) == list(SIGNALS["reference"].codes(20_000, 0.2))
    assert list(sound.values / 16 + 2048) == list(SIGNALS["harsh"].codes(20_000, 0.2))
