"""What the examples do when their inputs change, and at Ctrl-C; and those for CircuitPython."""

import asyncio
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from edges import edges_of, errors_us
from live import OUT_PIN, ask, from_first_sample, mains, run_until_high
from loads import share_before
from metering import wave
from picofilter_tools.emulator import BoardException

EXAMPLES = Path(__file__).parents[1] / "device/examples"


def begin(board, name):
    board.begin((EXAMPLES / name).read_text())


def await_print(board, pattern):
    board.run_until(lambda: re.search(pattern, board.usb.received), 2)
    return re.search(pattern, board.usb.received)


def press_ctrl_c(board):
    board.interrupt()
    with pytest.raises(BoardException, match="KeyboardInterrupt"):
        board.finish()
    assert not board.level(OUT_PIN)


def test_potentiometer(board):
    board.signal = lambda t: 1000
    begin(board, "potentiometer.py")
    await_print(board, rb"16003\r\n")
    board.signal = lambda t: 3000
    await_print(board, rb"48011\r\n")
    readings = [int(word) for word in re.findall(rb"\d{5}", board.usb.received)]
    press_ctrl_c(board)
    assert readings == sorted(readings)
    assert len(set(readings)) > 20


def test_zero_cross_pin(board):
    edges = board.probe(OUT_PIN)
    board.signal = from_first_sample(board, lambda t: mains()(t + 0.005))
    begin(board, "zero_cross_pin.py")
    first, second = map(int, await_print(board, rb"(\d+) crossings\s+(\d+) crossings").groups())
    assert second - first in (10, 11)  # in a little over 0.1 s
    began_s = board.conversions[0][0] - 0.005
    assert len(errors_us(edges_of(edges), lambda t: 50 * (t - began_s))) >= 14
    run_until_high(board)
    press_ctrl_c(board)


def test_delayed_pulse(board):
    edges = board.probe(OUT_PIN)
    begin(board, "delayed_pulse.py")
    board.run_until(lambda: len(edges) >= 8, 2)
    board.signal = lambda t: 2048
    await_print(board, rb"signal lost")
    press_ctrl_c(board)
    times = np.array(edges[:8])[:, 0]
    assert times % 0.01 == pytest.approx([0.004, 0.0042] * 4, abs=2e-5)


def lamp_powers(edges):
    """The share of its half cycle that each rise of the gate gives to a lamp on a triac."""
    time, level = edges_of(edges)
    return 1 - share_before(time[level == 1] % 0.01 / 0.01)


def test_lamp(board):
    edges = board.probe(OUT_PIN)
    board.signals[1] = lambda t: 2048
    begin(board, "lamp.py")
    board.run_until(lambda: edges, 2)
    board.run(0.23)
    press_ctrl_c(board)
    powers = lamp_powers(edges)
    assert powers[0] < 0.15  # the soft start
    assert powers[-2:] == pytest.approx(0.5, abs=0.004)


@pytest.mark.parametrize("code", [4000, 4095])
def test_the_lamps_knob_reaches_full(board, code):
    edges = board.probe(OUT_PIN)
    board.signals[1] = lambda t: code
    begin(board, "lamp.py")
    board.run_until(lambda: edges, 2)
    board.run(0.25)
    press_ctrl_c(board)
    assert ask(board, "lamp.power_u16") == 65535
    assert lamp_powers(edges)[-2:] == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("code", [13, 100])  # 208 and 1600 on read_u16()'s scale
def test_the_lamps_knob_reaches_off(board, code):
    edges = board.probe(OUT_PIN)
    board.signals[1] = lambda t: 2048
    begin(board, "lamp.py")
    board.run_until(lambda: edges, 2)
    board.signals[1] = lambda t: code
    board.run(0.07)
    edges.clear()
    board.run(0.03)
    assert not board.level(OUT_PIN)
    press_ctrl_c(board)
    assert edges == []
    assert ask(board, "lamp.power_u16") == 0


def test_heater(board):
    def code_at(celsius):
        return (0.706 - 0.001721 * (celsius - 27)) / 3.3 * 4095

    edges = board.probe(OUT_PIN)
    board.signals[4] = lambda t: code_at(55)
    begin(board, "heater.py")
    board.run_until(lambda: len(edges) >= 8, 2)
    board.signals[4] = lambda t: code_at(65)
    board.run(0.09)
    count = len(edges)
    board.run(0.07)
    press_ctrl_c(board)
    assert len(edges) == count
    times_s = np.array(edges[:8])[:, 0]
    cycle_s = np.array([-0.000625, 0.00625, 0.009375, 0.01625]) + round(times_s[0] * 50) / 50
    assert times_s == pytest.approx([*cycle_s, *cycle_s + 0.06], abs=2e-5)


def test_four_lamps(pico):
    pico.signal, pico.signals[2] = mains(tone=0), lambda t: 2048
    probes = [pico.probe(pin) for pin in range(16, 20)]
    begin(pico, "four_lamps.py")
    pico.run_until(lambda: probes[3], 3)
    pico.run(0.27)
    press_ctrl_c(pico)
    assert np.diff([edges[0][0] for edges in probes]) == pytest.approx([0.3] * 3, abs=0.025)
    for edges in probes[:3]:
        assert lamp_powers(edges)[:30] == pytest.approx(np.arange(1, 31) / 60, abs=0.02)
        assert lamp_powers(edges)[32:50] == pytest.approx(0.5, abs=0.002)


@pytest.mark.parametrize("surplus", [0.04, 0.43, 0.93])
def test_solar_diverter(pico, surplus):
    """In a closed loop, through a relay that switches at the crossings."""
    edges = pico.probe(OUT_PIN)
    full_volts = 3000 / 230 / 30  # at the clamp's pin
    conducts = {}  # by half cycle

    def clamp(t):
        share = conducts.setdefault(int(100 * t), bool(edges and edges[-1][1])) - surplus
        return wave(share * full_volts)(t)

    pico.signal, pico.signals[1] = wave(230 / 280), clamp
    begin(pico, "solar_diverter.py")
    pico.run_until(lambda: conducts, 2)
    pico.run(2)
    press_ctrl_c(pico)
    assert np.mean(list(conducts.values())[100:200]) == pytest.approx(surplus, abs=0.02)


def numbers_printed(board, count, limit_s):
    board.run_until(lambda: board.usb.received.count(b"\n") >= count, limit_s)
    lines = bytes(board.usb.received).removeprefix(b"OK").splitlines()[:count]
    return [float(line.split()[0]) for line in lines]


def test_load_cell(pico):
    """On a model of the HX711, which puts out a bit at each rise of its clock."""
    readings = [-7_000_000] * 9 + [8_388_607] + [-7_000_000] * 4 + [5_000_001] * 12
    bits = iter("".join(f"{reading & 0xFFFFFF:024b}0" for reading in readings))
    clock = pico.mcu.gpio[15]
    clock.add_listener(lambda *_: pico.level(15) and pico.hold(14, int(next(bits, 1))))
    pico.hold(14, 0)
    begin(pico, "load_cell.py")
    printed = numbers_printed(pico, len(readings), 2)
    assert printed[:15] == [-7_000_000] * 15
    assert printed[-1] == 5_000_001


def test_beside_asyncio(board):
    begin(board, "beside_asyncio.py")
    millihz = int(await_print(board, rb"10 crossings at (\d+) mHz")[1])
    run_until_high(board)
    press_ctrl_c(board)
    assert millihz == pytest.approx(50_000, abs=50)


def test_on_circuitpython(bench, capsys):
    def clock():
        bench.now += 1e-4
        if bench.now > 1000.305:
            raise KeyboardInterrupt
        return bench.now

    bench.clock = clock
    with pytest.raises(KeyboardInterrupt):
        runpy.run_path(str(EXAMPLES / "on_circuitpython.py"))
    assert capsys.readouterr().out == "locked\n"
    assert len(errors_us(edges_of(bench.edges[:-1]), lambda t: 50 * t)) > 20
    assert bench.edges[-1][1] == 0


def test_circuitpython_asyncio(chip, monkeypatch, capsys):
    bench, give_way = chip.bench, asyncio.sleep

    async def sleep(seconds):
        until = bench.now + seconds
        while bench.now < until:
            chip.run(0.001)
            await give_way(0)
        if bench.now > 1001.1:
            raise TimeoutError

    monkeypatch.setattr(asyncio, "sleep", sleep)
    with pytest.raises(TimeoutError):
        runpy.run_path(str(EXAMPLES / "circuitpython_asyncio.py"))
    assert re.fullmatch(r"True (4999|5000)\d mHz\n", capsys.readouterr().out)
    assert abs(errors_us(edges_of(bench.edges[:-1]), lambda t: 50 * t)).max() < 25
    assert bench.edges[-1][1] == 0


def test_the_program_that_opens_the_meters_page(pico):
    pico.signal, pico.signals[1] = wave(230 / 280), wave(10 / 30)
    text = (EXAMPLES.parents[1] / "docs/power-meter.md").read_text(encoding="utf-8")
    printed = pico.exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]).split()
    assert float(printed[2]) == pytest.approx(2300, 0.002)
