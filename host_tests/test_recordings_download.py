"""`make recordings`, against a server on the loopback interface."""

import hashlib
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

import recordings
from recordings import SOURCES, download_all, recording_path

BODY = b"0.0,1.5\r\n0.1,2.5\r\n"
SOURCE = {
    "repository": "owner/traces",
    "licence": "MIT",
    "commit": "ab" * 20,
    "path": "scope files/a.csv",
    "sha256": hashlib.sha256(BODY).hexdigest(),
}
FOLDER_URL = f"/owner/traces/{'ab' * 20}"


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv("PICOFILTER_OFFLINE", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    bodies = {"scope%20files/a.csv": BODY, "cut": BODY[:5], "changed": BODY[::-1]}
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            body = bodies.get(self.path.removeprefix(FOLDER_URL + "/"))
            self.send_response(200 if body else 404)
            self.send_header("Content-Length", str(len(BODY) if body else 0))
            self.end_headers()
            self.wfile.write(body or b"")

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield SimpleNamespace(url=f"http://127.0.0.1:{http.server_port}", asked=asked)
        http.shutdown()


def test_downloads_by_commit_once_and_gives_credit(server, tmp_path, capsys):
    for _ in range(2):
        assert download_all({"a.csv": SOURCE}, server.url, tmp_path / "new") == 0
    assert (tmp_path / "new" / "a.csv").read_bytes() == BODY
    assert server.asked == [f"{FOLDER_URL}/scope%20files/a.csv"]
    assert "owner/traces (MIT)" in capsys.readouterr().out


def test_replaces_a_damaged_copy(server, tmp_path):
    (tmp_path / "a.csv").write_bytes(BODY[:-1])
    assert download_all({"a.csv": SOURCE}, server.url, tmp_path) == 0
    assert (tmp_path / "a.csv").read_bytes() == BODY


@pytest.mark.parametrize(
    ("path", "cause"), [("gone", "404"), ("cut", "IncompleteRead"), ("changed", "checksum")]
)
def test_a_failure_keeps_nothing_and_spares_the_rest(server, tmp_path, capsys, path, cause):
    sources = {"bad.csv": {**SOURCE, "path": path}, "a.csv": SOURCE}
    assert download_all(sources, server.url, tmp_path) == 1
    assert [file.name for file in tmp_path.iterdir()] == ["a.csv"]
    assert cause in capsys.readouterr().err


def test_offline_asks_for_nothing(server, tmp_path, monkeypatch):
    monkeypatch.setenv("PICOFILTER_OFFLINE", "1")
    assert download_all({"a.csv": SOURCE}, server.url, tmp_path) == 1
    assert server.asked == []


@pytest.mark.skipif(sys.platform != "linux", reason="moves the cache with XDG_CACHE_HOME")
def test_the_program_aims_every_file_at_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PICOFILTER_OFFLINE", "1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    done = subprocess.run([sys.executable, recordings.__file__], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stdout == f"0 of {len(SOURCES)} files are in {tmp_path}/picofilter/recordings\n"


def test_every_source_is_pinned_and_credited():
    for source in SOURCES.values():
        assert source.keys() == SOURCE.keys()
        assert re.fullmatch("[0-9a-f]{40} [0-9a-f]{64}", f"{source['commit']} {source['sha256']}")


def test_tests_use_the_cache_or_skip_and_say_why(tmp_path, monkeypatch):
    monkeypatch.delenv("PICOFILTER_RECORDINGS", raising=False)
    monkeypatch.setattr(recordings, "cache_folder", lambda: tmp_path)
    (tmp_path / "a.cfg").touch()
    with pytest.raises(pytest.skip.Exception, match="`make recordings` downloads it"):
        recording_path("a.cfg")
    (tmp_path / "a.dat").touch()
    assert recording_path("a.cfg") == tmp_path / "a.cfg"

    monkeypatch.setenv("PICOFILTER_RECORDINGS", str(tmp_path / "elsewhere"))
    with pytest.raises(pytest.skip.Exception, match="which PICOFILTER_RECORDINGS names"):
        recording_path("a.cfg")
