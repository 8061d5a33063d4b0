"""The filter kit of 0.2.0: its arguments, attributes, buffers, errors and exact integers."""

import ast
from array import array

import numpy as np
import pytest

from picofilter import (
    Average,
    Biquads,
    Butterworth,
    Chain,
    DeadBand,
    Kalman,
    LowPass,
    Median,
    Notch,
    ShiftLowPass,
    ZeroCross,
)

# Run as it stands under CPython and on the board.
PROGRAM = """
import gc
from array import array
from binascii import crc32
from picofilter import Average, Biquads, Butterworth, Chain, DeadBand, Kalman
from picofilter import LowPass, Median, Notch, ShiftLowPass

def seeded(state, count, low, span):
    samples = []
    for _ in range(count):
        state = (state * 1103515245 + 12345) % 2**31
        samples.append(low + (state >> 8) % span)
    return samples

STEP = array('H', seeded(1, 20, 9000, 600) + seeded(2, 60, 50_000, 600) + [0] * 8 + [65535] * 8)
SIGNED = array('h', seeded(3, 32, -32768, 65536))
WIDE = seeded(4, 16, -65536, 131072) + [-65536] * 8 + [65535] * 8
LONG = seeded(5, 6000, 0, 65536) + seeded(6, 6000, 30_000, 50) + [1234] * 3000

def digests(f):
    step, signed = STEP[:], SIGNED[:]
    f.process(step)
    f.reset(-1000)
    f.process(SIGNED, signed)
    f.reset()
    return crc32(step), crc32(signed), crc32(array('i', [f.update(x) for x in WIDE]))

def raises(error, call):
    try:
        call()
    except error:
        return True
    return False
"""
ON_THE_BOARD = "".join(line for line in PROGRAM.splitlines(True) if not line.startswith("LONG"))
ELLIPTIC = [
    [13616, -9720, 13616, 1048576, -1914281, 883217],
    [234961, -403926, 234961, 1048576, -1938659, 956079],
    [496969, -903950, 496969, 1048576, -1969939, 1022331],
]
# The CRCs of the outputs for STEP, SIGNED, WIDE and LONG, as 0.2.0's own code gave them.
RESULTS = {
    "Average(1)": (0x89A9D760, 0xE04F109C, 0x56F366B9, 0x841BE50F),
    "Average(300)": (0xD7DDD7B7, 0x4D94C015, 0x3ED7807B, 0xE20AD142),
    "Average(6)": (0xAC17202D, 0x784189ED, 0xCEE67BF9, 0x58FEF975),
    "Biquads([(0.25, 0.5, 0.25, 1.0, -0.5, 0.25)])": (
        0xD45F6B5B,
        0x9E6EC384,
        0xC38982AD,
        0x5CA2640B,
    ),
    "Biquads([(1, 2, 1, 64, -96, 36)])": (0xC87F3923, 0x2554DE2F, 0xA6E77A91, 0xC1E412F7),
    f"Biquads({ELLIPTIC})": (0x4ED56BBB, 0xAA598024, 0x2310A693, 0xF2FFC0BF),
    "Butterworth(123.4, 1000, 8)": (0x59C2EA12, 0x3FAECAC3, 0xD5CFA27B, 0x68A60325),
    "Butterworth(20, 1000, 3, 'highpass')": (0x8F198BCD, 0xF9C7A9D4, 0x0F08B831, 0x310E75F1),
    "Butterworth(5, 50_000, 1)": (0x22ED32CE, 0xBCDEE92C, 0x65B3C837, 0xF1AFE74A),
    "Butterworth(50, 1000)": (0x9824B8D6, 0x3FFD356A, 0x8A15B0F0, 0x4DA6737C),
    "Chain(LowPass(80, 1000, 2), Chain(ShiftLowPass(3, 2), Average(2)))": (
        0x8AB956F7,
        0x9900B2AB,
        0x468256D4,
        0x6452A0A5,
    ),
    "Chain(Median(3), Butterworth(100, 1000), DeadBand(40))": (
        0xE45EE7D2,
        0x90B4312A,
        0x9BAFB227,
        0x89CE6959,
    ),
    "DeadBand(0)": (0x89A9D760, 0xE04F109C, 0x56F366B9, 0x841BE50F),
    "DeadBand(200)": (0x360859B3, 0xE04F109C, 0x56F366B9, 0x41706FCE),
    "Kalman(1000, 0.01)": (0x51C7BBAC, 0x0B4D27F0, 0xF0F163F0, 0x8CCD2637),
    "Kalman(200, 2)": (0x1ADCDA3E, 0x163187EB, 0x43EB638A, 0x8FE7410E),
    "Kalman(200, 2, 2)": (0x61DE1E11, 0xD93349A7, 0x57FCA3BA, 0xC13F2C65),
    "Kalman(3, 40.5, 2)": (0xB42DFC62, 0xEE942B93, 0xA5C74EE3, 0x8FED2C0E),
    "Median(31)": (0xE5E70CA7, 0x6417C4DF, 0xF4811182, 0xD7FD5F21),
    "Median(5)": (0x435651A3, 0xB0CFC80B, 0xE4279104, 0xBB5E5086),
    "Notch(50, 1000)": (0xA31A480A, 0x7482C4AE, 0x76773A0C, 0x17D6F333),
    "Notch(59.94, 8000, 20)": (0xE58FBD63, 0x9286931E, 0x2CC80F1D, 0x706DEFDC),
}
BUT_THUMB = ("viper", "plain")
ALL_KERNELS = ("thumb", *BUT_THUMB)
KERNELS = {
    "Average(6)": BUT_THUMB,
    "Biquads([(1, 2, 1, 64, -96, 36)])": ALL_KERNELS,
    "Butterworth(50, 1000)": ALL_KERNELS,
    "Chain(Median(3), Butterworth(100, 1000), DeadBand(40))": ALL_KERNELS,
    "Chain(LowPass(80, 1000, 2), Chain(ShiftLowPass(3, 2), Average(2)))": BUT_THUMB,
    "DeadBand(200)": BUT_THUMB,
    "Kalman(200, 2)": BUT_THUMB,
    "Kalman(200, 2, 2)": ALL_KERNELS,
    "Median(5)": BUT_THUMB,
    "Notch(50, 1000)": ALL_KERNELS,
}
SAMPLES = [index * 40503 % 251 for index in range(200)]
ROW = (1, 2, 1, 64, -96, 36)


def make(call):
    kinds = Average, Biquads, Butterworth, Chain, DeadBand, Kalman, LowPass, Median, Notch
    return eval(call, {kind.__name__: kind for kind in (*kinds, ShiftLowPass)})


def with_kernel(call, kernel):
    return f"{call[:-1]}, kernel={kernel!r})"


def outputs(subject, samples=SAMPLES):
    return [subject.update(sample) for sample in samples]


def ask(pico, expression):
    return ast.literal_eval(pico.exec(f"gc.collect()\nprint(repr(({expression})))"))


@pytest.fixture(scope="module")
def program():
    names = {}
    exec(PROGRAM, names)
    return names


@pytest.fixture(scope="module")
def kit_pico(boot):
    pico = boot()
    pico.exec(ON_THE_BOARD)
    return pico


@pytest.mark.parametrize("call", RESULTS, ids=lambda call: call[:40])
def test_the_integers_under_cpython(program, call):
    long = f"crc32(array('i', map({call}.update, LONG)))"
    assert eval(f"(*digests({call}), {long})", program) == RESULTS[call]


@pytest.mark.parametrize("call", RESULTS, ids=lambda call: call[:40])
def test_the_integers_on_the_board(kit_pico, call):
    assert ask(kit_pico, f"digests({call})") == RESULTS[call][:3]


@pytest.mark.parametrize("call", KERNELS, ids=lambda call: call[:40])
def test_each_kernel_can_be_named_on_the_board(kit_pico, call):
    for kernel in KERNELS[call]:
        kit_pico.exec(f"f = {with_kernel(call, kernel)}")
        assert ask(kit_pico, "f.kernel, digests(f)") == (kernel, RESULTS[call][:3])


def test_buffers_and_errors_on_the_board(kit_pico):
    kit_pico.exec(
        "f = Chain(Median(3))\ndata = bytearray([1, 9, 2, 3])\nf.process(data)\n"
        "wide = array('i', [-65536, 9, 2, 3])\nf.reset(value=None)\nf.process(wide, None)\n"
        "signed = array('h', [7] * 3)\n"
        "Butterworth(50, 1000, kind='highpass').process(array('H', [9000, 0]), memoryview(signed))"
    )
    assert ask(kit_pico, "list(data), list(wide)") == ([1, 1, 2, 3], [-65536, -65536, 2, 3])
    expected = outputs(Butterworth(50, 1000, kind="highpass"), [9000, 0])
    assert ask(kit_pico, "list(signed)") == [*expected, 7] and expected[1] < 0
    for error, call in [
        ("ValueError", "f.update(1 << 24)"),
        ("ValueError", "f.process(STEP, STEP[:1])"),
        ("ValueError", "Median(5, kernel='steam')"),
        ("TypeError", "f.update(1.5)"),
        ("TypeError", "f.process(array('f', [1]))"),
        ("TypeError", "f.process(b'12')"),
        ("TypeError", "Chain(5)"),
    ]:
        assert ask(kit_pico, f"raises({error}, lambda: {call})"), call


@pytest.mark.parametrize(
    ("kind", "required", "optional", "defaults"),
    [
        (Average, {"size": 6}, {}, {}),
        (Median, {"size": 5}, {}, {}),
        (DeadBand, {"width": 100}, {}, {}),
        (Biquads, {"sections": [ROW]}, {}, {}),
        (
            Butterworth,
            {"cutoff_hz": 50.5, "rate_hz": 1000},
            {"order": 3, "kind": "highpass"},
            {"order": 2, "kind": "lowpass"},
        ),
        (Notch, {"hz": 50, "rate_hz": 1000}, {"width_hz": 20}, {"width_hz": None}),
        (Kalman, {"noise": 200, "drift": 2.5}, {"order": 2}, {"order": 1}),
    ],
)
def test_constructors_keep_their_names_order_and_defaults(kind, required, optional, defaults):
    given = required | optional
    by_default = outputs(kind(*required.values()))
    assert outputs(kind(*given.values())) == outputs(kind(**given))
    assert outputs(kind(**required, **defaults)) == by_default
    assert (outputs(kind(**given)) != by_default) == bool(optional)
    if kind is not Biquads:
        assert {name: getattr(kind(**given), name) for name in given} == given


def test_the_further_attributes():
    assert Notch(50, 1000).width_hz == 5
    assert LowPass(5, 1000).rate_hz == Chain(Median(3), LowPass(5, 1000)).rate_hz == 1000
    for unpaced in Average(2), Biquads([ROW]), Chain(Median(3)), DeadBand(1), Kalman(9, 1):
        assert unpaced.rate_hz is None
    (row,) = Biquads([ROW]).sections
    assert [64 * each / row[3] for each in row] == pytest.approx(ROW, rel=0.01)
    for subject, count in (Butterworth(50, 1000, 4), 2), (Notch(50, 1000), 1):
        assert isinstance(subject, Biquads)
        assert [[type(each) for each in row] for row in subject.sections] == [[int] * 6] * count
        Biquads(subject.sections)


def test_biquads_takes_rows_in_any_form():
    for rows in (list(ROW),), iter([iter(ROW)]), np.array([ROW]), np.array([ROW]) / 64:
        assert outputs(Biquads(rows)) == outputs(Biquads([ROW]))


def test_a_chain_is_its_filters_in_a_row_with_a_state_of_its_own():
    parts = Median(3), LowPass(80, 1000), ShiftLowPass(2), Average(4)
    chained, expected = outputs(Chain(*parts)), SAMPLES
    for part in parts:
        expected = outputs(part, expected)
    assert chained == expected == outputs(Chain(*parts))


@pytest.mark.parametrize("call", KERNELS, ids=lambda call: call[:40])
def test_a_kernel_can_be_named_under_cpython(call):
    assert (
        make(with_kernel(call, None)).kernel == make(with_kernel(call, "plain")).kernel == "plain"
    )
    with pytest.raises(ValueError):
        make(with_kernel(call, "steam"))


@pytest.mark.parametrize("call", KERNELS, ids=lambda call: call[:40])
def test_update_process_and_reset_share_one_state(call):
    expected = outputs(make(call))
    for typecode, low, high in ("H", 0, 65535), ("h", -999, 999), ("B", 0, 255), ("i", -999, 999):
        stored, subject = [min(max(each, low), high) for each in expected], make(call)
        assert [subject.update(sample=sample) for sample in SAMPLES[:50]] == expected[:50]
        rest = array(typecode, SAMPLES[50:])
        assert subject.process(rest) is None
        assert list(rest) == stored[50:]

        src = array(typecode, SAMPLES)
        by_position, by_name = (array(typecode, [7] * (len(src) + 1)) for _ in range(2))
        subject.reset()
        subject.process(src, by_position)
        subject.reset(value=None)
        subject.process(src=memoryview(src), dst=memoryview(by_name))
        assert list(by_position) == list(by_name) == [*stored, 7]
        assert list(src) == SAMPLES
    for value in -65536, 1000, 65535:
        subject.reset(value=value)
        assert subject.update(value) == value


def test_the_other_buffers():
    expected = outputs(Median(3))
    for dst in bytearray(200), *(np.zeros(200, kind) for kind in ("u2", "i2", "u1", "i4")):
        src = bytes(SAMPLES) if type(dst) is bytearray else np.array(SAMPLES, dst.dtype)
        Median(3).process(src, dst)
        assert list(dst) == expected
    assert outputs(Median(3), np.array(SAMPLES, np.uint16)) == expected
    signed = array("h", [0, 0])
    Average(1).process(array("H", [5, 65535]), signed)
    assert list(signed) == [5, 32767]


@pytest.mark.parametrize("call", KERNELS, ids=lambda call: call[:40])
def test_a_refused_call_keeps_its_error_and_changes_nothing(call):
    subject, wide = make(call), array("i", [9, 1 << 24])
    first = outputs(subject, SAMPLES[:50])
    for error, method, *arguments in [
        (ValueError, subject.update, 1 << 24),
        (ValueError, subject.update, -(1 << 24) - 1),
        (ValueError, subject.reset, 1 << 24),
        (ValueError, subject.process, wide),
        (ValueError, subject.process, array("H", [1, 2]), array("H", [0])),
        (TypeError, subject.update, 1.5),
        (TypeError, subject.reset, 1.5),
        (TypeError, subject.process, array("f", [1])),
        (TypeError, subject.process, b"12"),
        (TypeError, subject.process, array("h", [1]), array("f", [0])),
    ]:
        with pytest.raises(error):
            method(*arguments)
    assert first + outputs(subject, SAMPLES[50:]) == outputs(make(call))
    assert list(wide) == [9, 1 << 24]


@pytest.mark.parametrize(
    ("error", "call"),
    [
        (ValueError, "Average(0)"),
        (ValueError, "Biquads([])"),
        (ValueError, "Biquads([(1, 2, 1)])"),
        (ValueError, "Biquads([(1, 0, 0, 1, 0, 2)])"),
        (ValueError, "Butterworth(0, 1000)"),
        (ValueError, "Butterworth(50, 1000, 0)"),
        (ValueError, "Butterworth(50, 1000, kind='steam')"),
        (ValueError, "Chain()"),
        (ValueError, "Chain(LowPass(5, 1000), Notch(50, 2000))"),
        (ValueError, "DeadBand(-1)"),
        (ValueError, "Kalman(0, 1)"),
        (ValueError, "Kalman(200, 2, 0)"),
        (ValueError, "Median(4)"),
        (ValueError, "Notch(600, 1000)"),
        (TypeError, "Chain(5)"),
    ],
)
def test_a_bad_argument_keeps_its_error(error, call):
    with pytest.raises(error):
        make(call)


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        (Average, (6,)),
        (Biquads, ([ROW],)),
        (Butterworth, (50, 1000)),
        (Chain, (Median(3), Average(2))),
        (DeadBand, (100,)),
        (Kalman, (200, 2)),
        (Median, (5,)),
        (Notch, (50, 1000)),
    ],
)
def test_a_subclass_can_fix_the_arguments_or_wrap_update(kind, arguments):
    class Fixed(kind):
        def __init__(self):
            super().__init__(*arguments)
            self.label = "mine"

    class Doubled(kind):
        def update(self, sample):
            return 2 * super().update(sample)

    expected = outputs(kind(*arguments))
    assert outputs(Fixed()) == outputs(Chain(Fixed())) == expected
    assert outputs(Doubled(*arguments)) == [2 * each for each in expected]


def test_zero_cross_takes_the_samples_width():
    small = np.rint(512 + 100 * np.sin(np.pi * (np.arange(400) + 0.5) / 10)).astype(int).tolist()
    assert outputs(ZeroCross(1000, bits=10), small)[-20:] == [1, *[0] * 9, -1, *[0] * 9]
    assert not any(outputs(ZeroCross(1000), small) + outputs(ZeroCross(1000, bits=16), small))
    assert any(outputs(ZeroCross(1000, 512, 20, timeout_ms=0, bits=8), small))
    with pytest.raises(ValueError):
        ZeroCross(1000, bits=0)
