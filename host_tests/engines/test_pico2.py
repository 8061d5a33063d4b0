"""The same files on a Pico 2 do what they do on a Pico."""

from pathlib import Path

import numpy as np
import pytest

import kit_scenarios
import workbench
from board_commands import command as on_board
from deployed import assert_filters_after_power_up
from edges import edges_of, errors_us
from libraries import ROOT
from live import IMPORTS, OUT_PIN, ask, from_first_sample, mains, run_until_high, start
from metering import wave
from picofilter_tools.emulator import BoardException, VirtualPico2
from picofilter_tools.emulator.firmware import find_firmware
from picofilter_tools.emulator.pico2 import NoNode
from picofilter_tools.library import library_files
from picofilter_tools.recording import read_recording

command = workbench.command

ARMV6M_ABI = 4 << 10 | 3 << 8 | 6
BANK = """
mains = picofilter.Mains(); meter = picofilter.PowerMeter(mains); knob = picofilter.Channel()
gates = [picofilter.Gate(mains, 16 + n, kind) for n, kind in enumerate(KINDS)]
for gate in gates: gate.power_u16 = 40_000
live = picofilter.Sampler(meter, knob, *gates)
"""
TRACKED = "{0}.frequency_millihz, {0}.rms, {0}.amplitude, {0}.midpoint"
# Each with its readings.
PROGRAMS = {
    "follow": ("live = picofilter.LiveFilter()", TRACKED.format("live")),
    "predict": ("live = picofilter.LiveFilter(mode='predict')", TRACKED.format("live")),
    "dimmer": (
        "live = picofilter.Dimmer(extra_pins=(28,)); live.power_u16 = 20_000",
        "live.extra(28), live.rms",
    ),
    "sampler": (
        "KINDS = 'leading', 'trailing', 'burst'" + BANK,
        "(r := meter.read()).volts, r.amps, r.watts, knob.value, " + TRACKED.format("mains"),
    ),
}


def behaviour(board, program, readings):
    board.exec(f"import picofilter\n{program}")
    board.signal = from_first_sample(board, mains())
    board.signals[1] = from_first_sample(board, wave(0.5, lag_deg=30))
    board.signals[2] = lambda t: 3000
    probes = [board.probe(pin) for pin in (16, 17, 18)]
    board.exec("live.start()")
    start_s = board.conversions[0][0]
    board.run(start_s + 0.2015 - board.now)
    edges = [np.reshape(edges, (-1, 2)) - (start_s, 0) for edges in probes]
    assert ask(board, "live.overruns") == 0
    return edges, ask(board, readings)


@pytest.mark.parametrize("name", PROGRAMS)
def test_it_gives_a_picos_edges_and_readings(pico, pico2, name):
    (edges, readings), (its_edges, its_readings) = (
        behaviour(board, *PROGRAMS[name]) for board in (pico, pico2)
    )
    assert len(edges[0]) > 10
    for ours, its in zip(edges, its_edges, strict=True):
        np.testing.assert_allclose(its, ours, rtol=0, atol=5e-6)
    assert its_readings == pytest.approx(readings, 0.001)


@pytest.mark.parametrize("mode", ["follow", "predict"])
@pytest.mark.extended
def test_the_top_rate_has_no_overrun(pico2, mode):
    pico2.signal = mains(tone=0)
    pico2.exec(IMPORTS)
    edges = start(pico2, f"rate_hz=500_000, {mode=}")
    pico2.run(0.11)
    assert ask(pico2, "live.overruns, live.missed_samples") == (0, 0)
    assert np.ptp(errors_us(edges_of(edges[-4:]), lambda t: 50 * t)[::2]) < 10


def test_the_transfers_end_well_before_a_new_heap_reaches_their_list(pico2_firmware, library):
    """At the slowest rate they last longest. The emulator's cycles are rough, hence the margin."""
    pico2 = VirtualPico2(pico2_firmware, library | {"/boot.py": b"heap = bytearray(70_000)"})
    pico2.signal = mains(tone=0)
    pico2.exec(f"{IMPORTS}from picofilter import Dimmer\nheap = None; gc.collect()")
    pico2.exec("live = Dimmer(rate_hz=1000); live.power_u16 = 30_000; live.start()")
    run_until_high(pico2)
    sources = [pico2.mcu.read_uint32(0x50000000 + 0x40 * number) for number in range(4)]
    words = {at: pico2.mcu.read_uint32(at) for at in sources if at >> 28 == 2}
    reset_s = pico2.now
    pico2.usb.send(b"\x04")
    pico2.run_until(lambda: words != {at: pico2.mcu.read_uint32(at) for at in words}, 0.1)
    assert pico2.now - reset_s > 1.1 * (pico2.conversions[-1][0] - reset_s)


@pytest.mark.extended
def test_every_filter_gives_cpythons_integers_with_each_kernel(pico2):
    program, host = Path(kit_scenarios.__file__).read_text(), {}
    exec(program, host)
    pico2.exec(program)
    for code in kit_scenarios.FILTERS:
        expected = host["integers"](code, "plain")
        for kernel in "thumb", "viper", "plain":
            assert ask(pico2, f"integers({code!r}, {kernel!r})") == expected, (code, kernel)


@pytest.mark.extended
def test_deploy_sends_what_a_pico_gets_and_the_tools_work(pico2_firmware, library, tmp_path):
    pico2 = VirtualPico2(pico2_firmware)
    pico2.signal = mains(tone=0)
    done = pico2.serve(on_board("deploy"))
    assert done.returncode == 0, done.stderr
    assert " 0 as source" in done.stdout
    assert "poll" not in done.stdout + done.stderr
    assert pico2.files().items() > library.items()
    assert_filters_after_power_up(pico2)

    done = pico2.serve(on_board("monitor", "--count", "1", "--json"))
    assert '"locked": true' in done.stdout, done.stderr
    capture = tmp_path / "capture.csv"
    done = pico2.serve(on_board("record", str(capture), "--seconds", "0.1", "--rate", "10k"))
    assert done.returncode == 0, done.stderr
    assert read_recording(capture).values.std() == pytest.approx(1200 / 2**0.5, 0.002)


@pytest.mark.extended
def test_the_source_that_mip_installs_runs(pico2_firmware):
    """test_routes.py has mip put just these files on a board."""
    pico2 = VirtualPico2(pico2_firmware, library_files(is_rp2040=True))
    edges, _ = behaviour(pico2, *PROGRAMS["predict"])
    assert abs(errors_us(edges[0].T, lambda t: 50 * t)).max() < 5


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('getattr(sys.implementation, "_machine", "")', '"X with RP2350-RISCV"', "a RISC-V build"),
        ("_has_pin(_LAST_PIN + 1)", "_has_pin(_LAST_PIN)", "an RP2350B's pins"),
        ("520 * 1024", "400 * 1024", "PSRAM"),
    ],
    ids=["RISC-V", "RP2350B", "PSRAM"],
)
@pytest.mark.extended
def test_what_is_untested_is_refused_and_polls(pico2_firmware, old, new, cause):
    """No such image boots here, so the one fact that tells them apart is changed."""
    source = (ROOT / "device/picofilter/_engines/io_machine.py").read_text()
    assert old in source
    files = library_files(ARMV6M_ABI)
    files["/lib/picofilter/_engines/io_machine.py"] = source.replace(old, new).encode()
    if "RISCV" in new:  # which cannot load Arm code
        files["/lib/picofilter/_native/core.py"] = b"raise SyntaxError"
    pico2 = VirtualPico2(pico2_firmware, files)
    pico2.exec("import picofilter, time")
    for made in "LiveFilter(engine='dma')", "Dimmer()", "Sampler(picofilter.Channel())":
        with pytest.raises(BoardException, match=f"ValueError: .*{cause}"):
            pico2.exec(f"picofilter.{made}")
    pico2.signal, edges = mains(tone=0), pico2.probe(OUT_PIN)
    pico2.begin("with picofilter.LiveFilter(rate_hz=1000) as live:\n while True: live.poll()")
    pico2.run_until(lambda: len(edges) > 5, 2)
    assert np.diff(np.array(edges)[-3:, 0]) == pytest.approx(0.01, abs=0.0011)


@pytest.mark.extended
def test_emulate(pico2_firmware, command):
    board = command.json("emulate", "--board", "pico2", "--rate", "10k")["board"]
    assert (board["firmware"], board["same_samples"]) == (pico2_firmware.name, True)
    assert board["edges_within_us"] < 5


def test_without_node_it_says_so(monkeypatch, command):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(NoNode):
        find_firmware("pico2")
    assert "needs Node.js" in command.refusal("emulate", "--board", "pico2", status=3)
