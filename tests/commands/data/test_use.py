import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest

from limina.data import sources
from tests.support import refusal


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LIMINA_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    frame = pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, 6], "c": [7, 8, 9]})
    for name in ("small.dta", "my data, v1.dta"):
        frame.to_stata(tmp_path / name, write_index=False, data_label="Small")
    return tmp_path


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, body = self.server, self.server.files.get(self.path)
        if site.fault == "silence":
            site.released.wait(5)
            return
        tag = f'"{hash(body)}"'
        status = 404 if body is None else 304 if self.headers["If-None-Match"] == tag else 200
        site.statuses.append(503 if site.fault == "busy" else status)
        self.send_response(site.statuses[-1])
        body = body if status == 200 else b""
        self.send_header("ETag", tag)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:-9] if site.fault == "cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def site(folder):
    """A web server on this machine."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {"/small.dta": (folder / "small.dta").read_bytes()}
        server.fault, server.statuses, server.released = None, [], threading.Event()
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


@pytest.mark.parametrize(
    "name", ["small", "small.dta", '"my data, v1"', "~/small", "using small", '`"./small"\'']
)
def test_ways_to_name_a_file(session, folder, monkeypatch, name):
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("USERPROFILE", str(folder))
    assert session.run(f"use {name}").text() == "(Small)"
    assert list(session.data.b) == [4, 5, 6]


def test_part_of_a_file(session):
    session.run("use c a if b > 4 in 1/2 using small")
    assert session.data.to_dict("list") == {"a": [2], "c": [8]}
    session.run("use small")


@pytest.mark.parametrize("load", ["use small", "sysuse nlswork", "import delimited text"])
def test_changed_data_need_clear(session, folder, load):
    (folder / "text.csv").write_text("x\n1\n")
    session.run("use small\ngenerate mine = 1")
    assert refusal(session, load).code == 4
    assert "mine" in session.data
    session.run(f"{load}, clear")
    assert "mine" not in session.data


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("use", 100),
        ("use absent", 601),
        ("use my data", 198),
        ("use folder.dta", 603),
        ("use page", 610),
        ("use nothing using small", 111),
        ("use using small in 9", 198),
        ("sysuse auto", 601),
        ("webuse set ftp://127.0.0.1", 198),
    ],
)
def test_a_failed_load_leaves_the_data(session, folder, text, code):
    (folder / "page.dta").write_text("<html>Sign in</html>")
    (folder / "folder.dta").mkdir()
    session.data = pd.DataFrame({"kept": [1]})
    assert refusal(session, text).code == code
    assert list(session.data) == ["kept"]


def test_sysuse_dir_credits_the_sources(session):
    text = session.run("sysuse dir").text()
    assert all(word in text for word in ("nlswork", "Labor Statistics", "randhie", "RAND"))


def test_an_unchanged_file_is_downloaded_once(session, site):
    session.run(f"use {site.address}/small\nuse {site.address}/small.dta")
    assert site.statuses == [200, 304]
    assert list(session.data.a) == [1, 2, 3]


def test_a_changed_file_is_downloaded_again(session, site, folder):
    session.run(f"use {site.address}/small")
    pd.DataFrame({"new": [1]}).to_stata(folder / "new.dta", write_index=False)
    site.files["/small.dta"] = (folder / "new.dta").read_bytes()
    session.run(f"use {site.address}/small")
    assert list(session.data) == ["new"]
    assert len(list((folder / "cache").iterdir())) == 1


def test_the_cached_copy_serves_with_a_note_when_the_site_is_down(session, site):
    session.run(f"use {site.address}/small\nclear")
    site.fault = "busy"
    assert "earlier copy" in session.run(f"use {site.address}/small").text()
    assert len(session.data) == 3


@pytest.mark.parametrize(("fault", "code"), [("busy", 672), ("cut", 677), ("silence", 677)])
def test_a_failed_download_is_not_cached(session, site, folder, monkeypatch, fault, code):
    monkeypatch.setattr(sources, "TIMEOUT", 0.2 if fault == "silence" else 30)
    site.fault = fault
    assert refusal(session, f"use {site.address}/small").code == code
    assert not list(folder.glob("cache/*"))


def test_a_download_has_a_size_limit(session, site, monkeypatch):
    monkeypatch.setattr(sources, "MAX_DOWNLOAD", 100)
    assert "limit" in refusal(session, f"use {site.address}/small").message


def test_a_cache_that_cannot_be_written_is_no_obstacle(session, site, folder):
    (folder / "cache").write_text("a file, not a folder")
    session.run(f"use {site.address}/small")
    assert len(session.data) == 3


def test_text_from_an_address(session, site):
    site.files["/my%20text.csv"] = b"x\n7\n"
    session.run(f'import delimited "{site.address}/my text"')
    assert list(session.data.x) == [7]


def test_webuse(session, site):
    session.run(f"webuse set {site.address}\nwebuse small")
    assert len(session.data) == 3
    assert site.address in session.run("webuse query").text()
    assert refusal(session, "webuse absent").code == 601
    assert "Limina's own nlswork" in session.run("webuse nlswork").text()
    assert len(session.data) == 28534
    assert site.address not in session.run("webuse set").text()
