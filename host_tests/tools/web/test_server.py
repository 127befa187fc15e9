"""The page's server, without a browser."""

import http.client
import io
import json
import re
import time
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import serial
from PIL import Image

import picodim
from picodim.errors import PicodimError
from picodim.web import server
from waiting import wait_for

JSON = {"Content-Type": "application/json"}
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


def request(url, path, body=None, headers=JSON):
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers


def command(url, line, **headers):
    status, text, _ = request(url, "/command", json.dumps({"line": line}), JSON | headers)
    return status, text


def encoded(format, size=(8, 8)):
    Image.new("L", size).save(file := io.BytesIO(), format)
    return file.getvalue()


def test_it_listens_on_loopback_and_says_when_the_port_is_taken():
    with server.listen((0,)) as first:
        address, port = first.getsockname()
        assert address == "127.0.0.1"
        with pytest.raises(PicodimError, match=f"port {port}: in use; choose another"):
            server.listen((port,))
        server.listen((port, 0)).close()


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1.other.example:PORT"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_a_foreign_host_or_origin_is_refused_everywhere(sim, headers):
    port = str(urlsplit(sim.url).port)
    headers = {name: value.replace("PORT", port) for name, value in headers.items()}
    sim.type("console on", "console fill 100", "wait 0.1")
    assert command(sim.url, "off", **headers)[0] == 403
    assert request(sim.url, "/", None, headers)[0] == 403
    assert request(sim.url, "/live", None, UPGRADE | headers)[0] == 403
    assert request(sim.url, "/picture", encoded("PNG"), headers)[0] == 403
    assert sim.zones()[0][0] > 90


def test_its_own_origin_is_served_under_either_name(sim):
    host = f"localhost:{urlsplit(sim.url).port}"
    assert command(sim.url, "on", Host=host, Origin=f"http://{host}")[0] == 200
    assert request(sim.url, "/live", None, UPGRADE)[0] == 101
    policy = request(sim.url, "/")[2]["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "frame-ancestors 'none'" in policy


def test_the_files_name_no_other_site():
    text = "".join(path.read_text() for path in Path(server.__file__).with_name("static").iterdir())
    assert set(re.findall(r"https?://[^\"\s]+", text)) == {"http://www.w3.org/2000/svg"}


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("/command", '{"line": "bootloader"}', 400, "does not run 'bootloader'"),
        ("/command", '{"line": "set knee 5\\nrepl"}', 422, "one line of plain ASCII"),
        ("/command", '{"line": "set knee 0"}', 422, "knee must be a number from 1 to 100"),
        ("/command", '{"line": 5}', 400, "expected a command"),
        ("/command", "[", 400, "expected a JSON object"),
        ("/command", " " * 2000, 413, "size"),
        ("/fault", '{"do": "inject", "chip": 7, "kind": "open"}', 400, "no chip 7"),
        ("/fault", '{"do": "inject", "chip": "0", "kind": []}', 400, "by number"),
        ("/picture", b"words", 400, "not a picture"),
        ("/picture", encoded("EPS"), 400, "EPS pictures are not taken"),
        ("/server.py", None, 404, "Not Found"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_request_gets_its_cause(sim, path, body, status, cause):
    answer = request(sim.url, path, body)
    assert (answer[0], cause in answer[1]) == (status, True), answer[1]


def test_an_upload_is_limited_whether_or_not_it_states_its_size(sim):
    stated = {"Content-Length": str(server.MOST_UPLOAD_BYTES + 1)}
    assert request(sim.url, "/picture", b"", stated)[0] == 413
    assert request(sim.url, "/picture", (bytes(10**6) for _ in range(33)))[0] == 413
    assert request(sim.url, "/picture", encoded("BMP", (2000, 2000)))[0] == 200
    assert request(sim.url, "/release", "{}")[0] == 200


def test_under_sim_the_hosts_on_both_ports_see_nothing_of_the_page(sim):
    with picodim.connect(sim.uart) as board, serial.Serial(sim.usb, timeout=0.3) as terminal:
        terminal.write(b"get kn")  # half a line, as a person would leave it
        time.sleep(0.1)
        for knee in (20, 30, 40):
            assert command(sim.url, f"set knee {knee}")[0] == 200
            assert board.get()["knee"] == knee
        terminal.timeout = 60
        terminal.write(b"ee\n")
        assert terminal.read_until(b"ok\r\n") == b"get knee\r\nknee=40\r\nok\r\n"


def test_the_page_interrupts_a_stream_and_hands_it_back(sim, launch, tmp_path):
    def settles_at(duty):
        wait_for(lambda: abs(sim.zones()[0][0] - duty) <= 1)
        sim.type("wait 0.6")  # longer than a stream waits to repeat its picture
        return abs(sim.zones()[0][0] - duty) <= 1

    (tmp_path / "black.png").write_bytes(encoded("PNG"))
    _, url = launch("stream", tmp_path / "black.png", "--port", sim.uart, "--web-port", 0)
    assert settles_at(0)
    assert command(url, "fill 40")[0] == 200
    assert settles_at(40)
    assert request(url, "/release", "{}")[0] == 200
    assert settles_at(0)
    assert "only under `picodim sim --web`" in request(url, "/fault", '{"do": "heal"}')[1]
