"""The wheel, a git URL, mip and the freeze manifest all carry the same working library."""

import ast
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path

import jedi
import pytest

import picofilter
from deployed import assert_filters_after_power_up
from live import mains
from picofilter_tools.emulator import VirtualPico
from picofilter_tools.library import library_files
from readme import readme_command

ROOT = Path(__file__).parents[1]
MODULES = {path.relative_to(ROOT / "device") for path in ROOT.glob("device/picofilter/**/*.py")}
NOT_ON_MICROPYTHON = {
    Path("picofilter", name)
    for name in (
        "_settings.py",
        # what only the generator reads
        *(f"_engines/rp2/{name}.py" for name in ("adc", "chip", "clock", "pin", "registers")),
        "_engines/rp2/sampler.py",
        "_engines/rp2/state_machine.py",
        "_filters/compiled",
        *(f"_measure/{name}.py" for name in ("front_end", "level", "averager", "power")),
        *(f"_measure/{name}.py" for name in ("bias", "delay_line", "wide_sum", "scanner")),
        "_native/thumb",
        # and what only CircuitPython gets
        "_engines/circuitpython",
        "_engines/io_circuitpython.py",
        "_live/merged.py",
    )
} | {module for module in MODULES if module.match("generated/plain_*")}
BOARD_MODULES = {each for each in MODULES if NOT_ON_MICROPYTHON.isdisjoint([each, *each.parents])}
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_package_json_is_up_to_date():
    package = json.loads((ROOT / "package.json").read_text())
    expected = [[module.as_posix(), f"device/{module.as_posix()}"] for module in BOARD_MODULES]
    assert sorted(package["urls"]) == sorted(expected), "run `make generated`"
    assert package["version"] == picofilter.__version__, "run `make generated`"


def test_the_rp2040s_list_is_up_to_date():
    urls = json.loads((ROOT / "package-rp2040.json").read_text())["urls"]
    assert {f"/lib/{path}" for path, _ in urls} == set(library_files(is_rp2040=True))


def test_the_manifest_and_deploy_take_every_module(monkeypatch):
    frozen = []

    def package(name, files, base_path):
        frozen.extend(Path(name, file) for file in files if Path(base_path, name, file).is_file())

    monkeypatch.chdir(ROOT)  # as the firmware's build does
    runpy.run_path("manifest.py", {"metadata": dict, "package": package})
    assert set(frozen) == BOARD_MODULES
    assert set(library_files()) == {f"/lib/{module.as_posix()}" for module in BOARD_MODULES}


@pytest.mark.slow
def test_everything_the_command_imports_is_a_declared_dependency():
    imported = set()
    for source in ROOT.glob("tools/picofilter_tools/**/*.py"):
        if source.name.startswith("_on_board"):  # these import the firmware's modules
            continue
        if source.name == "_pytest_plugin.py":  # which only pytest loads
            continue
        for node in ast.parse(source.read_bytes()).body:
            if isinstance(node, ast.Import):
                imported.update(alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]}
    providers = packages_distributions()
    for module in imported - sys.stdlib_module_names - {"picofilter"}:
        names = {name.lower().replace("_", "-") for name in providers.get(module, ())}
        assert names & declared, module


@pytest.fixture(scope="module", params=["wheel", pytest.param("git", marks=pytest.mark.extended)])
def installed(request, tmp_path_factory):
    """An environment with picofilter installed from a copy of the project that is then deleted."""
    home = tmp_path_factory.mktemp(request.param)
    copy = home / "project"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist"))
    shutil.copy(ROOT / ".gitignore", copy)
    if request.param == "wheel":
        run(*PIP, "wheel", *OFFLINE, copy, cwd=home)
        (source,) = home.glob("*.whl")
    else:
        git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
        for words in (["init"], ["add", "."], ["commit", "--no-verify", "--message", "Copy"]):
            run(*git, *words, cwd=copy)
        source = f"git+{copy.as_uri()}"
    venv.create(home / "env")
    paths = sysconfig.get_paths("venv", {"base": home / "env", "platbase": home / "env"})
    # Lends the dependencies. Their folder's .pth files, which lead to the checkout, are not read.
    Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = shutil.which("python", path=paths["scripts"])
    run(*PIP, "--python", python, "install", "--ignore-installed", *OFFLINE, source, cwd=home)
    shutil.rmtree(copy, ignore_errors=os.name == "nt")
    return request.param, home, shutil.which("picofilter", path=paths["scripts"])


@pytest.mark.slow
def test_an_installed_command_has_every_file_and_simulates(installed):
    _, home, command = installed
    (site,) = (path.parents[1] for path in home.glob("env/**/picofilter/__init__.py"))
    assert {path.relative_to(site) for path in site.glob("picofilter/**/*.py")} == MODULES
    tools = ROOT / "tools"
    data = [path for end in ("h", "txt") for path in tools.glob(f"picofilter_tools/**/*.{end}")]
    assert data and all((site / path.relative_to(tools)).is_file() for path in data)
    assert (site / f"picofilter-{picofilter.__version__}.dist-info").is_dir()
    assert run(command, "--version", cwd=home).strip() == picofilter.__version__
    usage = "".join(run(command, "deploy", "--help", cwd=home).split())
    assert all(profile.stem in usage for profile in ROOT.glob("boards/*.toml"))
    assert "crossings" in run(command, "simulate", "reference", cwd=home)


LAMP = """
import time
from knob import power
from picofilter import Dimmer

with Dimmer(extra_pins=(27,)) as lamp:
    while True:
        lamp.power_u16 = power(lamp)
        time.sleep(0.01)
"""
LAMPS_TEST = """
def test_half_power(virtual_pico):
    virtual_pico.connect(27, 1.65)
    virtual_pico.start("lamp.py")
    virtual_pico.run(0.6)
    rises = [time_s % 0.01 for time_s, level in virtual_pico.edges(16) if level]
    assert abs(rises[-1] - 0.005) < 50e-6
"""


def test_a_lamp_is_emulated_tested_and_deployed_from_an_empty_folder(installed, firmware, library):
    kind, home, command = installed
    (folder := home / "lamp").mkdir()
    (folder / "lamp.py").write_text(LAMP)
    (folder / "knob.py").write_text("def power(lamp):\n    return lamp.extra(27)\n")
    (folder / "test_lamp.py").write_text(LAMPS_TEST)
    words = ["emulate", "lamp.py", "--input", "27=1.65", "--seconds", "0.6", "--json"]
    (pin,) = json.loads(run(command, *words, cwd=folder))["pins"]
    assert (pin["pin"], pin["period_s"]) == (16, pytest.approx(0.01, 0.001))
    assert "1 passed" in run(python_of(command), "-m", "pytest", cwd=folder)

    # Sending the library is slow here, so once is enough; the other must find it identical.
    pico = VirtualPico(firmware, {} if kind == "git" else library)
    done = pico.serve([command, "deploy", "lamp.py", "--port", "{port}"], cwd=folder)
    assert done.returncode == 0, done.stderr
    assert f" {len(library) if kind == 'git' else 0} sent" in done.stdout
    assert pico.files().items() >= library.items()
    pico.signal, pico.signals[1] = mains(), lambda t: 2048
    pico.power_cycle()
    edges = pico.probe(16)
    pico.run_until(lambda: len(edges) > 6, 2)
    assert edges[6][0] % 0.01 == pytest.approx(0.005, abs=50e-6)


def test_an_installed_command_deploys_its_own_program(installed, boot):
    _, home, command = installed
    pico = boot()
    _, *words = readme_command("picofilter deploy --cutoff 300 --order 2", "--port", "{port}")
    done = pico.serve([command, *words], cwd=home)
    assert done.returncode == 0, done.stderr
    assert_filters_after_power_up(pico)
    assert pico.exec("print(live.cutoff_hz, live.order)") == "300 2\n"


def python_of(command):
    return shutil.which("python", path=Path(command).parent)


@pytest.mark.slow
@pytest.mark.parametrize("installed", ["wheel"], indirect=True)
def test_editors_know_the_installed_library(installed):
    _, home, command = installed
    environment = jedi.create_environment(python_of(command), safe=False)
    for text, names in {
        "from picofilter import ": {"Dimmer", "LowPass", "classic"},
        "from picofilter import Dimmer\nDimmer().": {"power_u16", "fade", "start", "locked"},
        "from picofilter import Dimmer\nwith Dimmer() as lamp:\n    lamp.": {"power_u16"},
        "from picofilter import Dimmer\nDimmer(pul": {"pulse_us="},
        "from picofilter import *\nMedian(3).": {"update", "process"},
        "import picofilter\npicofilter.PowerMeter(0).read().": {"watts"},
    }.items():
        script = jedi.Script(text, environment=environment, project=jedi.Project(home))
        assert names <= {completion.name for completion in script.complete()}, text

    (home / "typo.py").write_text(
        "from picofilter import *\nDimmer(pulse_us=5).fade(1, 2)\nDimmer(pulse_uss=5)\n"
    )
    done = subprocess.run(
        [python_of(command), "-m", "mypy", "typo.py"], cwd=home, capture_output=True, text=True
    )
    assert 'typo.py:3: error: Unexpected keyword argument "pulse_uss"' in done.stdout
    assert "Found 1 error" in done.stdout
