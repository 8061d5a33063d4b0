"""The walkthrough's commands and programs, as they are printed."""

import os
import re
import sys
import sysconfig
from pathlib import Path

import pytest

from live import mains

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/walkthrough.md").read_text(encoding="utf-8")


def script():
    """Each command, and between them the saving of each file that the page names."""
    steps = []
    for before, language, text in re.findall(r"(.*?)```(\w+)\n(.*?)```", PAGE, re.DOTALL):
        if language == "python":
            name = re.search(r"Save this as `(\S+)`", before)[1]
            steps.append(f"cat > {name} <<'END'\n{text}END\n")
        elif language == "sh":
            steps.append(text)
    return "".join(steps)


@pytest.mark.skipif(sys.platform == "win32", reason="its commands are for a Unix shell")
def test_it_works_from_an_empty_folder(pico, tmp_path):
    (tmp_path / "picofilter").symlink_to(ROOT)
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        # pip finds the dependencies here, and so downloads nothing.
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # which, by pip's logic, turns the isolation off
    }
    pico.signal = mains(tone=0)
    pico.signals[2] = lambda t: 2048
    steps = 'export PICOFILTER_PORT="$0"\n' + script() + "type picofilter"
    done = pico.serve(["bash", "-ec", steps, "{port}"], cwd=tmp_path, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"{tmp_path}/lamp/.venv/bin/picofilter" in done.stdout
    assert re.search(r"```text\n(.*?)```", PAGE, re.DOTALL)[1] in done.stdout
    assert "1 passed" in done.stdout and re.search(r"(50.0|49.9)\d+ Hz  locked", done.stdout)
    assert (tmp_path / "lamp/picofilter-emulate.png").exists()

    pico.power_cycle()
    edges = pico.probe(16)
    pico.run_until(lambda: len(edges) > 6, 2)
    assert edges[6][0] % 0.01 == pytest.approx(0.005, abs=50e-6)
