"""The Johns Hopkins loader, against a loopback server of invented counts."""

import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pooch
import pytest

import helpers as h
from epibook.io.cases import jhu

HEADER = "Province/State,Country/Region,Lat,Long,2/29/20,3/1/20\n"
COUNTS = {"confirmed": "10,30", "recovered": "1,5", "deaths": "0,2"}
TABLES = {jhu.FILES[x]: f"{HEADER},India,0,0,{row}\n".encode() for x, row in COUNTS.items()}
REAL_HASHES = jhu.INDIA_HASHES
FOLDER = os.environ.get("EPIBOOK_DATA")


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = TABLES[self.path[1:]]
        fault = self.server.fault if "deaths" in self.path else None
        body = {"a sign-in page": b"<html>", "half a row": body[:-5]}.get(fault, body)
        body = body.replace(b",2\n", b",3\n") if fault == "another count" else body
        self.send_response(404 if fault == "not found" else 200)
        self.send_header("Content-Length", str(len(body) + 50 * (fault in ("cut", "silence"))))
        self.end_headers()
        self.wfile.write(body)
        if fault == "silence":
            self.server.finished.wait()

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.asked, server.fault, server.finished = [], None, threading.Event()
        monkeypatch.setattr(jhu, "PUBLISHER", f"http://127.0.0.1:{server.server_port}/")
        hashes = {name: jhu.india_hash(table) for name, table in TABLES.items()}
        monkeypatch.setattr(jhu, "INDIA_HASHES", hashes)
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / name)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("EPIBOOK_DATA", raising=False)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


def test_the_files_are_downloaded_once_and_quietly(server, tmp_path, capfd):
    assert not h.jhu_available() and not server.asked
    assert h.jhu_cases("India")["active"].tolist() == [9, 23]
    assert h.jhu_available() and h.jhu_folder() == tmp_path / "epibook"
    assert len(server.asked) == 3 and capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "fault", ["not found", "cut", "silence", "a sign-in page", "half a row", "another count"]
)
def test_a_failed_download_keeps_no_partial_file_and_can_be_resumed(server, tmp_path, fault):
    h.jhu_folder().joinpath(jhu.FILES["deaths"]).unlink()
    server.fault = fault
    with pytest.raises(h.ModelError, match="deaths_global.csv failed.*EPIBOOK_DATA"):
        h.jhu_folder(timeout=0.2 if fault == "silence" else 30)
    kept = {path.name for path in (tmp_path / "epibook").iterdir()}
    assert kept == {jhu.FILES["confirmed"], jhu.FILES["recovered"]} and not h.jhu_available()
    server.fault = None
    assert {path.name: path.read_bytes() for path in h.jhu_folder().iterdir()} == TABLES
    assert sum("confirmed" in path for path in server.asked) == 1


def test_a_named_folder_is_read_and_never_downloaded_into(server, tmp_path, monkeypatch):
    monkeypatch.setenv("EPIBOOK_DATA", str(tmp_path))
    with pytest.raises(h.ModelError, match="EPIBOOK_DATA names .* lacks time_series"):
        h.jhu_cases("India")
    assert not h.jhu_available() and not list(tmp_path.iterdir())
    for name, table in TABLES.items():
        (tmp_path / name).write_bytes(table)
    assert h.jhu_available() and h.jhu_cases("india", first="2020-03-01")["deaths"].tolist() == [2]
    assert not server.asked


@pytest.mark.skipif(not FOLDER, reason="EPIBOOK_DATA names no folder")
def test_the_hashes_are_those_of_the_real_counts():
    found = {name: jhu.india_hash(Path(FOLDER, name).read_bytes()) for name in TABLES}
    assert found == REAL_HASHES
