"""Everything that the README tells a user to type or to follow."""

import re
import subprocess

import pytest

from edges import edges_of, errors_us
from live import OUT_PIN, ask
from picofilter_tools.cli import COMMANDS as SUBCOMMANDS
from picofilter_tools.cli import main
from readme import COMMANDS, ROOT, blocks, readme_command


def run(words):
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_some_test_runs_each_command():
    tests = "".join(path.read_text() for path in ROOT.glob("host_tests/**/test_*.py"))
    assert set(re.findall(r'readme_command\(\s*"([^"]+)"', tests)) == set(COMMANDS)


@pytest.mark.slow
def test_make_test():
    assert "1 passed" in run(readme_command("make test", "-n0", __file__, "-k", "each_command"))


@pytest.mark.slow
def test_pip_install(tmp_path):
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    run(readme_command("pip install .", *offline, "--target", tmp_path))
    assert (tmp_path / "bin/picofilter").exists()


@pytest.mark.slow
def test_design():
    words = readme_command("picofilter design --rate 50k --cutoff 500", "--no-plot")
    assert "LowPass(500, 50000)" in run(words)


@pytest.mark.slow
def test_simulate():
    words = readme_command(
        "picofilter simulate host_tests/files/generated_reference.csv --cutoff 300 --order 2",
        "--no-plot",
    )
    assert re.search(r"frequency +(50\.00|49\.99)", run(words))


def test_deploying_the_library_alone(pico, library):
    done = pico.serve(readme_command("picofilter deploy --library-only", "--port", "{port}"))
    assert done.returncode == 0, done.stderr
    assert pico.files() == library


def test_the_programs(board):
    steady, switch, dim = blocks("python")
    board.exec(steady)
    assert ask(board, "level") == board.conversions[-1][1] * 4097 >> 8

    edges = board.probe(OUT_PIN)
    locked, millihz = board.exec(switch).split()
    assert (locked, int(millihz)) == ("True", pytest.approx(50_000, abs=5))
    assert abs(errors_us(edges_of(edges[:-1]), lambda t: 50 * t)).max() < 50

    edges.clear()
    board.exec(dim)
    time, level = edges_of(edges)
    assert len(time) > 50
    assert time[level == 1] % 0.01 == pytest.approx(0.005, abs=20e-6)


@pytest.mark.parametrize("name", SUBCOMMANDS)
def test_help_shows_an_example(name, capsys):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    assert f"example:\n  picofilter {name}" in capsys.readouterr().out


def test_every_page_is_listed_and_every_link_leads_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("[bh]*/README.md"), *ROOT.glob("docs/*.md")]
    listed = set()
    for page in pages:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in slugs, f"{page.name}: {path}#{anchor}"
            if page == pages[0]:
                listed.add(target)
    assert listed >= set(pages[1:])


def test_the_manual_is_short():
    pages = [ROOT / "README.md", ROOT / "boards/README.md", *ROOT.glob("docs/*.md")]
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in pages) <= 24_000
