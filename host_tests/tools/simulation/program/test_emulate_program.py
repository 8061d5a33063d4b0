"""`picofilter emulate PROGRAM.py`."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import workbench
from deployed import MPREMOTE
from picofilter_tools.cli import main
from picofilter_tools.simulation.program import run
from picofilter_tools.testing import Pico, ProgramError

command = workbench.command
BLINK = """import time
from machine import ADC, Pin
print(__name__, ADC(Pin(27)).read_u16() >> 4, ADC(Pin(28)).read_u16())
Pin(3, Pin.OUT, value=0)
led = Pin(25, Pin.OUT)
while True:
    led.on(); time.sleep_ms(5); led.off(); time.sleep_ms(15)
"""


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


@pytest.fixture
def emulate(command, firmware, capsys):
    def emulate(text, *words, status=0, name="mine.py"):
        write({name: text})
        assert main(["emulate", name, "--seconds", "0.1", *words]) == status
        return capsys.readouterr()

    return emulate


def test_it_shows_the_console_and_every_driven_pin(emulate):
    printed = emulate(BLINK, "--input", "GP27=1.65V", "--edges", "edges.csv").out
    assert printed.startswith("__main__ 2048 0\n")
    assert "still running after 100 ms (--seconds), at mine.py, line 7" in printed
    assert re.search(r"GP3 +0 +0.0% +low\nGP25 +10 .* 20\.\d+ ms +5\.\d+ ms +25.\d% +low", printed)
    assert "GP28 was read and has no signal" in printed
    times_s, pins, levels = np.loadtxt("edges.csv", delimiter=",", skiprows=1).T
    assert (set(pins), list(levels)) == ({25}, [1, 0] * 5)
    assert times_s[0] < 0.01  # from the first line, not from the boot
    assert Path("picofilter-emulate.png").stat().st_size > 5000


def test_on_a_pico_2(command, pico2_firmware):
    write({"mine.py": BLINK})
    found = command.json("emulate", "mine.py", "--board", "pico2", "--seconds", 0.058)
    assert [(pin["pin"], pin["edges"]) for pin in found["pins"]] == [(3, 0), (25, 6)]


def test_modules_go_with_it_and_a_traceback_has_their_lines(emulate):
    write(
        {
            "helper.py": "from parts import deep\n",
            "parts/__init__.py": "",
            "parts/deep.py": "from . import other\nimport vendor\n\ndef fail():\n    1 // 0\n",
            "parts/other.py": "\ufeffprint('other')",
            "lib/vendor.py": "import os; print(sorted(os.listdir()))",
            "unused.py": "",
        }
    )
    out, err = emulate("import helper\n\nhelper.deep.fail()\n", "--no-plot", status=1)
    assert out.startswith("other\n['helper.py', 'lib', 'main.py', 'parts']\n")
    assert err.splitlines()[1:3] == [
        '  File "mine.py", line 3, in <module>',
        '  File "parts/deep.py", line 5, in fail',
    ]
    assert "emulate: parts/deep.py, line 5: ZeroDivisionError" in err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("print(1)\nif x = 1:\n    pass\n", "mine.py, line 2: SyntaxError"),
        ("\nimport nothing", "line 2: ImportError: no module named 'nothing'; only modules beside"),
        ("def print(*words): pass\n1 / 0", "mine.py, line 2: ZeroDivisionError"),
        ("import board", "that is CircuitPython's"),
        ("from picofilter import Median\nMedian(4)", "mine.py, line 2: ValueError: size must"),
        ("import sys; sys.exit(3)", "SystemExit: 3"),
        ("import machine; machine.reset()", "the board reset itself"),
        ("it = None\nwhile True: it = [it, bytes(900)]", "MemoryError"),
        ("def f(): f()\nf()", "maximum recursion depth"),
    ],
)
def test_a_failure_names_its_cause(emulate, text, cause):
    out, err = emulate(text, "--json", "--seconds", "0.5", status=1)
    assert cause in err.splitlines()[-1]
    assert json.loads(out)["ending"].startswith("it failed")


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        ("print('Traceback (most recent call last):\\x04\\x04>')", "it ended after"),
        ("import sys; sys.exit()", "it ended after"),
        ("while True: pass", "at mine.py, line 1"),
        ("while True: print('x' * 999, end='')", "still running"),
        ("import machine; machine.disable_irq()\nwhile True: pass", "a Ctrl-C did not end it"),
        ("input()", "at mine.py, line 1"),
    ],
)
def test_a_program_that_does_not_fail_is_ended_in_time(emulate, monkeypatch, text, ending):
    monkeypatch.setattr(run, "_MOST_CONSOLE", 2000)
    found = json.loads(emulate(text, "--json").out)
    assert ending in found["ending"]
    assert found["seconds"] == pytest.approx(0.1) and len(found["console"]) <= 2000


def test_a_comment_may_be_in_any_code_page(command, firmware):
    Path("mine.py").write_bytes(b"# 20 \xb0C\nprint(__file__)\nraise SystemExit")
    found = command.json("emulate", "mine.py", "--seconds", 0.02)
    assert found["console"] == "main.py\n" and "sys.exit()" in found["notes"][0]


def test_a_flood_of_edges_is_ended(emulate, monkeypatch):
    monkeypatch.setattr(run, "_MOST_EDGES", 5000)
    text = "from machine import PWM, Pin; PWM(Pin(2), freq=1_000_000, duty_u16=30000)"
    assert "over 5,000 edges" in emulate(text, status=1).err


def test_text_stays_text(emulate):
    name = "=it's \"$\\frac{$\x1b[2J.py"
    text = "print('\\x1b[2J\\x1e \u00e9')\nraise ValueError('\\x1b]0;')"
    out, err = emulate(text, "--plot", "a.svg", "--edges", "a.csv", name=name, status=1)
    assert out.startswith("?[2J? \u00e9\n") and "\x1b" not in out + err
    assert "ValueError: ?]0;" in err
    assert Path("a.csv").read_text() == "time_s,pin,level\n"


def test_each_column_of_a_recording_can_have_a_pin(emulate):
    write({"two.csv": "time,a,b\n" + "".join(f"{n / 1000},0.5,2.5\n" for n in range(40))})
    text = "from machine import ADC; import time; time.sleep(.06)\n"
    text += "print([ADC(n).read_u16() * 33 // 65000 for n in (0, 1)])"
    inputs = [
        "--input",
        "26=two.csv:b",
        "--input",
        "27=two.csv",
        "--gain",
        "1",
        "--bias",
        "0",
        "--no-plot",
    ]
    printed = emulate(text, *inputs).out
    assert printed.startswith("[25, 5]") and "two.csv repeats every 0.04 s" in printed


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent.py", "cannot read absent.py"),
        ("mine.py --input 27", "--input takes a pin"),
        ("mine.py --input 5=1", "pin 5 has no ADC"),
        ("mine.py --input 27=5", "from 0 to 3.3 V"),
        ("mine.py --input 27=1 --input 27=2", "twice"),
        ("mine.py --input 27=nonsense", "neither a file nor a test signal"),
        ("mine.py --gain 2", "--gain is for a recording"),
        ("mine.py --mode predict", "--mode does not go with a program"),
        ("mine.py --edges mine.py", "is the input"),
        ("mine.py --listen --seconds 2", "--seconds does not go with --listen"),
        ("harsh --input 27=1", "--input is for a program"),
        ("uses_main.py", "imports main.py"),
    ],
)
def test_refusals(command, words, cause):
    write({"mine.py": "", "uses_main.py": "import main", "main.py": ""})
    assert cause in command.refusal("emulate", *words.split())


def test_it_listens_for_mpremote_until_ctrl_c(command, firmware):
    write({"mine.py": "from machine import ADC\nseen = ADC(1).read_u16() >> 4"})
    words = [sys.executable, "-m", "picofilter_tools", "emulate", "mine.py", "--listen"]
    with subprocess.Popen([*words, "--input", "27=1.65"], stdout=subprocess.PIPE, text=True) as it:
        try:
            addresses = [
                it.stdout.readline().split()[-1] for _ in range(1 + hasattr(os, "openpty"))
            ]
            assert re.fullmatch(r"socket://127.0.0.1:\d+", addresses[0])
            for address in addresses:
                mpremote = [*MPREMOTE[:-1], address, "resume", "eval", "seen"]
                done = subprocess.run(mpremote, capture_output=True, text=True)
                assert done.stdout.strip() == "2048", done.stderr
        finally:
            it.send_signal(signal.SIGINT)
    assert it.returncode == 0


def test_the_python_interface(command, firmware):
    loop = "while adc.read_u16() < 40000: pass\nPin(2, Pin.OUT, value=1)\nprint('up')\ninput()"
    write({"mine.py": f"from machine import ADC, Pin\nadc = ADC(Pin(28))\n{loop}"})
    pico = Pico()
    pico.connect(28, lambda t: 3.0 * (t > 0.02))
    pico.start("mine.py")
    pico.run(0.05)
    assert pico.edges(2) == [(pytest.approx(0.02, abs=0.001), 1)]
    assert (pico.level(2), pico.console, pico.now) == (1, "up\n", pytest.approx(0.05))
    pico.connect(28, 0)
    assert pico.exec("print(adc.read_u16())") == "0\n"
    with pytest.raises(ProgramError, match="NameError"):
        pico.exec("absent")
    pico.run(0.01)
    assert pico.console == "up\n"
