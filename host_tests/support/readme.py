"""The README's commands and programs, as a user would copy them."""

import re
import shlex
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
_TEXT = (ROOT / "README.md").read_text(encoding="utf-8")
_BIN = Path(sys.executable).parent


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", _TEXT, re.DOTALL)


COMMANDS = [line.partition("#")[0].strip() for block in blocks("sh") for line in block.splitlines()]


def readme_command(line, *more):
    """Its words and `more`, to run in the tests' own environment instead of making another."""
    assert line in COMMANDS
    program, *words = shlex.split(line)
    if program == "make":
        settings = [f"BIN={_BIN}", "READY=", f"ARGS={shlex.join(map(str, more))}"]
        return ["make", "--silent", "--no-print-directory", "-C", ROOT, *words, *settings]
    return [_BIN / program, *words, *more]
