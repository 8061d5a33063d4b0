import dataclasses
import re
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

from board_commands import command
from picofilter._settings import Settings
from picofilter_tools.board.profiles import profiles
from picofilter_tools.board.selftest import _checks, _on_board_kernels
from picofilter_tools.board.selftest._verdicts import Trial, expected_delay_us, judge
from picofilter_tools.cli import main
from picofilter_tools.commands.selftest import _wiring
from picofilter_tools.errors import UserError

PIO0_CTRL = 0x50200000

WAVE_US = [10_000 * index for index in range(8)]
# A step reaches the threshold, 9/16 of the way, after 0.827 time constants of 318 µs. The engine
# then waits for a block of 640 µs, and 351 µs to handle it.
DELAY_US = 1254
OUT_US = [time + DELAY_US for time in WAVE_US]
GOOD = Trial(WAVE_US, OUT_US, [(90, 0), (640, 32)], [(1_000_640, 50_032)], True, 50_000, 0, 0, 0)


def test_the_expected_delay_agrees_with_the_closed_form():
    assert expected_delay_us(Settings()) == pytest.approx(DELAY_US, abs=11)


@pytest.mark.parametrize(
    ("fault", "failed"),
    [
        ({}, []),
        ({"last_marks": [(1_000_640, 49_932)]}, ["rate"]),
        ({"last_marks": [(998_000, 50_000), (1_000_640, 50_032)]}, []),  # one was disturbed
        ({"locked": False}, ["lock"]),
        ({"frequency_millihz": 50_200}, ["lock"]),
        ({"out_us": []}, ["edges"]),
        ({"wave_us": []}, ["edges"]),
        ({"out_us": OUT_US[:3] + OUT_US[5:]}, ["edges"]),
        ({"out_us": sorted([*OUT_US, 31_400, 31_500])}, ["edges"]),
        ({"out_us": [0, *OUT_US]}, ["edges"]),
        ({"out_us": [*OUT_US[:4], OUT_US[4] + 50, *OUT_US[5:]]}, ["timing"]),
        ({"out_us": [time - 70 for time in OUT_US]}, ["timing"]),
        ({"overruns": 1}, ["overruns"]),
        ({"missed_samples": 1}, ["overruns"]),
        ({"faults": 1}, ["faults"]),
        ({"level_without_signal": 1}, ["timeout"]),
    ],
)
def test_each_fault_fails_its_own_check(fault, failed):
    verdicts = judge(dataclasses.replace(GOOD, **fault), Settings())
    assert [each.check for each in verdicts if not each.passed] == [f"follow: {f}" for f in failed]


def test_a_kernel_that_differs_is_named():
    right = _on_board_kernels.checksums("plain")
    wrong = [*right[:-1], (right[-1][0], right[-1][1] ^ 1)]
    board = SimpleNamespace(
        exec=lambda *_: None, eval=lambda code, _: wrong if "viper" in code else right
    )
    failures = [each for each in _checks._kernels(board) if not each.passed]
    assert failures == [("kernel: viper", False, "differs from CPython in ShiftLowPass(6, 4)")]


@pytest.mark.parametrize("profile", profiles().values(), ids=profiles())
def test_every_profile_gives_three_pins_even_with_the_output_on_the_spare(profile):
    for given in {}, {"out_pin": profile.spare_pin}:
        wiring = _wiring(given, None, profile)
        assert {wiring.out_pin, wiring.spare_pin} == {profile.out_pin, profile.spare_pin}
        assert wiring.adc_pin == profile.adc_pins[0]


@pytest.mark.parametrize(
    ("spare_pin", "board", "cause"),
    [(26, "pico", "in use"), (16, "pico", "in use"), (25, "pico", "LED"), (17, None, "no profile")],
)
def test_unsafe_pins_are_refused(spare_pin, board, cause):
    with pytest.raises(UserError, match=cause):
        _wiring({}, spare_pin, profiles().get(board))


@pytest.mark.parametrize("words", ["--seconds 0", "--out-pin none", "--spare-pin 30"])
def test_bad_flags_are_refused_before_a_board_is_sought(words, capsys):
    assert main(["selftest", *words.split()]) == 1
    assert f"{words.split()[0]} must be from" in capsys.readouterr().err


def test_it_passes_with_the_jumper_and_reports_the_true_delays(pico):
    pico.signal = lambda _: 12 + 4080 * pico.level(17)
    wave, out = pico.probe(17), pico.probe(16)
    timed_s = []

    def note_the_stopwatch(_sent):
        if pico.mcu.read_uint32(PIO0_CTRL) & 1:
            timed_s.append(pico.now)

    result = pico.serve(
        command("selftest", "--yes", "--seconds", 0.06), cut_when=note_the_stopwatch
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "DISCONNECT ANY LOAD from GP16 and GP17" in result.stderr
    assert result.stdout.count("\nok  ") == 17 and result.stdout.endswith("PASSED\n")
    assert (pico.level(16), pico.level(17)) == (0, 0)

    wave_s = np.array([time_s for time_s, _ in wave])
    out_s = np.array([time_s for time_s, _ in out])
    # Delays differ by up to a sample, so only an edge that the board timed need be in its range.
    watches = np.split(timed_s, np.flatnonzero(np.diff(timed_s) > 0.01) + 1)
    middles_s = [out_s[abs(out_s - watch.mean()).argmin()] for watch in watches]
    probed_us = [1e6 * min(time_s - wave_s, key=abs) for time_s in middles_s]
    reported = re.findall(r"timing +(-?\d+) to (-?\d+) us", result.stdout)
    for (least, most), probed in zip(reported, probed_us, strict=True):
        assert int(least) - 4 <= probed <= int(most) + 4


@pytest.mark.extended
def test_it_passes_on_a_pico_2_whose_pins_have_latched_high(pico2):
    pico2.exec("from machine import Pin")
    pico2.exec("for n in 16, 17: Pin(n, Pin.OUT, value=1).init(Pin.IN, Pin.PULL_DOWN)")
    assert pico2.exec("print(Pin(16).value())") == "1\n"  # erratum E9
    pico2.signal = lambda _: 12 + 4080 * pico2.level(17)
    result = pico2.serve(command("selftest", "--yes", "--seconds", 0.06))
    assert result.returncode == 0, result.stdout + result.stderr
    assert pico2.exec("from machine import Pin; print(Pin(16)(), Pin(17)())") == "0 0\n"
    for level in 0, 1:
        pico2.hold(16, level)
        assert "something holds GP16," in pico2.serve(command("selftest", "--yes")).stderr


def test_without_the_jumper_it_fails_and_says_so(pico):
    pico.signal = lambda _: 700
    out = pico.probe(16)
    result = pico.serve(command("selftest", "--yes"))
    assert result.returncode == 1
    assert "no jumper from GP17 to GP26" in result.stderr and result.stdout.endswith("FAILED\n")
    assert (out, pico.level(17)) == ([], 0)


def test_no_pin_is_driven_without_a_yes(pico):
    edges = pico.probe(16), pico.probe(17)
    result = pico.serve(command("selftest"), stdin=subprocess.DEVNULL)
    assert result.returncode == 1 and "--yes" in result.stderr
    assert (result.stdout, edges) == ("", ([], []))


def test_no_pin_is_driven_while_a_load_holds_the_output(pico):
    pico.hold(16, 0)
    edges = pico.probe(16), pico.probe(17)
    result = pico.serve(command("selftest", "--yes"))
    assert result.returncode == 1 and "something holds GP16," in result.stderr
    assert edges == ([], [])
