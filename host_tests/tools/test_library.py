"""Which files go to a board compiled, and which as source."""

import mpy_cross
import pytest

from picofilter_tools import library

BYTECODE, NATIVE = "_clock", "_native/core"
ARMV6M, ARMV7EMSP, XTENSAWIN, RV32IMC = 4, 7, 10, 11


def abi(version=6, sub_version=3, architecture=ARMV6M):
    """`sys.implementation._mpy`, as MicroPython's manual lays it out."""
    return architecture << 10 | sub_version << 8 | version


@pytest.fixture(autouse=True)
def two_modules(monkeypatch, tmp_path):
    (tmp_path / NATIVE).parent.mkdir(parents=True)
    (tmp_path / f"{BYTECODE}.py").write_text("def f(): pass")
    (tmp_path / f"{NATIVE}.py").write_text("@micropython.asm_thumb\ndef f(): nop()")
    monkeypatch.setattr(library, "_PACKAGE", tmp_path)


@pytest.mark.parametrize(
    ("mpy_abi", "suffixes"),
    [
        (abi(), ("mpy", "mpy")),
        (abi(sub_version=2), ("mpy", "py")),
        (abi(architecture=ARMV7EMSP), ("mpy", "mpy")),
        (abi(sub_version=2, architecture=ARMV7EMSP), ("mpy", "py")),
        (abi(architecture=RV32IMC), ("mpy", "py")),
        (abi(architecture=XTENSAWIN), ("mpy", "py")),
        (abi(version=5), ("py", "py")),
        (0, ("py", "py")),
    ],
    ids=[
        "1.23 on",
        "1.22",
        "RP2350",
        "older Cortex-M4",
        "RISC-V",
        "ESP32",
        "another format",
        "CircuitPython",
    ],
)
def test_compiles_only_what_the_firmware_loads(mpy_abi, suffixes):
    assert list(library.library_files(mpy_abi)) == [
        f"/lib/picofilter/{BYTECODE}.{suffixes[0]}",
        f"/lib/picofilter/{NATIVE}.{suffixes[1]}",
    ]


def test_sends_source_where_the_compiler_cannot_run(monkeypatch):
    def fail(*_arguments, **_options):
        raise OSError("Exec format error")

    monkeypatch.setattr(mpy_cross, "run", fail)
    assert list(library.library_files(abi()).values()) == [
        source.read_bytes() for source in library.sources()
    ]
