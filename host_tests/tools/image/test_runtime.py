import hashlib
import struct
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from picodim.cli import main
from picodim.errors import PicodimError
from picodim.image import runtime as runtimes
from picodim.image.runtime import cached_runtime, download_runtime, find_runtime, read_runtime

STOCK = b"stands for the stock runtime" * 100


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(404 if self.path == "/missing" else 200)
        self.send_header("Content-Length", str(len(STOCK)))
        self.end_headers()
        with suppress(OSError):  # the client gives up on some of these
            if self.path == "/silent":
                time.sleep(1)
            elif self.path == "/trickle":
                for _ in range(50):
                    self.wfile.write(b".")
                    time.sleep(0.02)
            else:
                self.wfile.write({"/cut": STOCK[:99], "/other": STOCK[::-1]}.get(self.path, STOCK))

    def log_message(self, *_):
        """Keeps the requests out of the test's output."""


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A loopback server in place of the download site, and an empty cache."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.requests, httpd.url = [], f"http://127.0.0.1:{httpd.server_port}"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        monkeypatch.delenv("PICODIM_RUNTIME", raising=False)
        monkeypatch.setattr(runtimes, "STOCK_URL", f"{httpd.url}/stock")
        monkeypatch.setattr(runtimes, "STOCK_SHA256", hashlib.sha256(STOCK).hexdigest())
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield httpd
        httpd.shutdown()


def test_the_runtime_command_downloads_once(server, tmp_path, capsys):
    path = tmp_path / "cache/picodim/RPI_PICO-20250415-v1.25.0.uf2"
    assert main(["runtime"]) == main(["runtime"]) == 0
    assert capsys.readouterr().out == f"{path}\n" * 2
    assert server.requests == ["/stock"]
    assert list(path.parent.iterdir()) == [path]
    assert find_runtime().read_bytes() == STOCK


def test_a_damaged_cache_is_refused_and_then_mended(server):
    download_runtime(server.url).write_bytes(STOCK[:-1])
    assert cached_runtime() is None
    with pytest.raises(PicodimError, match="fails its checksum: run `picodim runtime`"):
        find_runtime()
    assert main(["runtime"]) == 0
    assert cached_runtime().read_bytes() == STOCK


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("/missing", "HTTP Error 404"),
        ("/cut", "the 99 bytes fail their checksum"),
        ("/other", "fail their checksum"),
        ("/silent", "timed out"),
        ("/trickle", "timed out"),
    ],
)
def test_a_failed_download_leaves_nothing(server, tmp_path, path, message):
    with pytest.raises(PicodimError, match=message):
        download_runtime(server.url + path, timeout_s=0.3 if message == "timed out" else 30)
    assert not (tmp_path / "cache").exists()


def test_build_never_downloads(server, tmp_path, capsys):
    assert main(["build", "fald16", "-o", str(tmp_path / "x.uf2")]) == 1
    assert "is missing: run `picodim runtime`" in capsys.readouterr().err
    assert server.requests == []


def test_the_flag_beats_the_variable_which_beats_the_cache(server, make_runtime, monkeypatch):
    download_runtime(server.url)
    runtime = make_runtime()
    monkeypatch.setenv("PICODIM_RUNTIME", str(runtime))
    assert find_runtime() == runtime
    monkeypatch.setenv("PICODIM_RUNTIME", "absent.uf2")
    assert find_runtime(runtime) == runtime
    with pytest.raises(PicodimError, match=r"absent\.uf2: cannot read the runtime"):
        find_runtime()


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ({"name": "blink"}, "is not MicroPython"),
        ({"version": "v1.24.1"}, "is MicroPython 1.24; picodim needs 1.25 or newer"),
        ({"version": "v1.9.4"}, "is MicroPython 1.9;"),
        ({"classes": b"UART\0"}, "was built without machine.USBDevice"),
        ({"tag": b"XX"}, "does not say where its filesystem is"),
        ({"address": 0x10000000}, "names an impossible filesystem"),
    ],
)
def test_other_programs_are_refused(make_runtime, description, message):
    with pytest.raises(PicodimError, match=message):
        find_runtime(make_runtime(**description))


def word(value):
    return struct.pack("<I", value)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda uf2: b"<html>", "is not a UF2 file"),
        (lambda uf2: uf2[:1000], "is cut off in the middle of a block"),
        (lambda uf2: uf2[:1024], "is cut off: it has 2 of its 16 blocks"),
        (lambda uf2: uf2[:512] + bytes(512) + uf2[1024:], "is damaged at block 1"),
        (lambda uf2: uf2.replace(word(0xE48BFF56), word(0xE48BFF59)), "is not for the RP2040"),
        (lambda uf2: uf2.replace(word(0x10000100), word(0x20000100)), "block 1 is not a page"),
        (lambda uf2: uf2.replace(word(0x7188EBF2), word(0)), "is not MicroPython"),
        (lambda uf2: uf2.replace(word(0x10000310), word(0x10900000)), "is damaged: its desc"),
    ],
)
def test_spoilt_files_are_refused(make_runtime, spoil, message):
    path = make_runtime()
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(PicodimError, match=f"^{path}: {message}"):
        find_runtime(path)


def test_the_real_runtime_has_the_picos_filesystem(runtime):
    _, info = read_runtime(runtime)
    assert (info.filesystem_address, info.filesystem_bytes) == (0x100A0000, 352 * 4096)
