import sys

import pytest

from picofilter_tools.emulator import BoardException

# Each word written makes one high pulse of that many counts, plus two cycles, at 2 MHz.
PULSER = """
import machine, rp2
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)
def pulser():
    pull()
    mov(x, osr)
    set(pins, 1)
    {loop}
    set(pins, 0)
sm = rp2.StateMachine(0, pulser, freq=2_000_000, set_base=machine.Pin(16))
sm.active(1)
"""
COUNTDOWN = "label('wait'); jmp(x_dec, 'wait')"
TWO_STEP_LOOP = "label('wait'); nop(); jmp(x_dec, 'wait')"


def test_boots_with_files_and_keeps_them_over_a_power_cycle(boot):
    pico = boot({"/data/note.txt": b"hello", "main.py": b"ran = 1"})
    assert pico.exec("print(ran, open('/data/note.txt').read())") == "1 hello\n"
    pico.exec("with open('new', 'w') as f: f.write('kept')\nran = 2")
    pico.power_cycle()
    assert pico.exec("import picofilter; print(ran)") == "1\n"
    assert pico.files()["/new"] == b"kept"


def test_soft_reset_runs_main_only_when_asked(boot):
    pico = boot({"main.py": b"ran = 1"})
    pico.soft_reset()
    with pytest.raises(BoardException, match="NameError"):
        pico.exec("ran")
    pico.soft_reset(run_main=True)
    assert pico.exec("print(ran)") == "1\n"


def test_ctrl_c_interrupts_code_that_has_begun(pico):
    pico.begin("import time\nprint('before')\ntime.sleep(100)")
    pico.run(0.05)
    pico.interrupt()
    with pytest.raises(BoardException, match=r"(?s)before.*KeyboardInterrupt"):
        pico.finish()
    with pytest.raises(TimeoutError):
        pico.exec("time.sleep(100)", limit_s=0.01)


def test_adc_reads_the_signal_within_its_range(pico):
    pico.exec("import machine; adc = machine.ADC(26)")
    for counts, code in [(1000.4, 1000), (-5, 0), (9999, 4095)]:
        pico.signal = lambda _t, counts=counts: counts
        assert int(pico.exec("print(adc.read_u16() >> 4)")) == code
        assert pico.conversions[-1][1] == code


def test_probe_sees_levels_not_pad_settings(pico):
    edges = pico.probe(16)
    pico.exec("from machine import Pin; Pin(16, Pin.IN, Pin.PULL_UP); pin = Pin(16, Pin.OUT)")
    assert edges == []
    assert pico.exec("pin.on(); print(pin.value())") == "1\n"
    pico.exec("pin.init(Pin.IN); pin.init(Pin.OUT, value=1)")
    pico.power_cycle()
    assert [level for _, level in edges] == [1, 0, 1, 0]
    assert pico.level(16) == 0


@pytest.mark.parametrize("core", ["", "for _ in range(1000): sm.tx_fifo()"], ids=["asleep", "busy"])
@pytest.mark.parametrize(("loop", "cycles"), [(COUNTDOWN, 1), (TWO_STEP_LOOP, 2)], ids=["1", "2"])
def test_pio_keeps_time(pico, core, loop, cycles):
    edges = pico.probe(16)
    pico.exec(PULSER.format(loop=loop))
    pico.exec(f"sm.put({10_000 // cycles - 1}); sm.put(0)\n{core}")
    pico.run(0.006)
    assert edges[1][0] - edges[0][0] == pytest.approx(10_001 * 0.5e-6, abs=1e-9)


def test_a_stopped_countdown_holds_the_count_it_had_reached(pico):
    edges = pico.probe(16)
    pico.exec(PULSER.format(loop=COUNTDOWN) + "sm.put(1_000_000)")
    pico.run(0.1)
    code = "sm.active(0); machine.Pin(17, machine.Pin.OUT, value=1)\n"
    stopped = pico.probe(17)
    left = int(pico.exec(code + "sm.exec('mov(isr, x)'); sm.exec('push()'); print(sm.get())"))
    assert (1_000_000 - left) * 0.5e-6 == pytest.approx(stopped[0][0] - edges[0][0], abs=200e-6)


def test_serves_real_mpremote(pico):
    mpremote = [sys.executable, "-m", "mpremote", "connect", "{port}"]
    done = pico.serve([*mpremote, "exec", "print(6 * 7)"])
    assert (done.returncode, done.stdout) == (0, "42\n")
    cut = pico.serve([*mpremote, "exec", "print(6 * 7)"], cut_when=lambda sent: b"7" in sent)
    assert cut.returncode != 0
    assert "42" not in cut.stdout


def test_circuitpython_imports_the_library_and_has_its_pins_wired(circuitpython):
    edges = circuitpython.probe(16)
    circuitpython.signal = lambda _t: 1000
    printed = circuitpython.exec(
        "import analogio, board, digitalio, microcontroller, picofilter, sys\n"
        "digitalio.DigitalInOut(microcontroller.pin.GPIO16).switch_to_output(True)\n"
        "print(sys.implementation.name, analogio.AnalogIn(board.A0).value >> 4)"
    )
    assert printed == "circuitpython 1000\n"
    assert [level for _, level in edges] == [1]
