"""Runs the workbench's commands as a user does, from a folder of their own."""

import json

import pytest

from picofilter_tools.cli import main


class Command:
    def __init__(self, capsys):
        self._capsys = capsys

    def text(self, *words):
        assert main([str(word) for word in words]) == 0
        return self._capsys.readouterr().out

    def json(self, *words):
        return json.loads(self.text(*words, "--json"))

    def refusal(self, *words, status=1):
        """The one line with which the command gives up."""
        assert main([str(word) for word in words]) == status
        (line,) = self._capsys.readouterr().err.splitlines()
        return line


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command(capsys)
