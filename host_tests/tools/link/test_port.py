import errno
import socket
import termios
from types import SimpleNamespace

import pytest
import serial

from picodim.link import port
from picodim.link.port import LinkError, Port, Wiring

PICO, DEBUG_PROBE = (0x2E8A, 0x0005), (0x2E8A, 0x000C)


def plug_in(monkeypatch, *usb_ids):
    ports = [
        SimpleNamespace(device=f"/dev/ttyACM{n}", vid=vid, pid=pid)
        for n, (vid, pid) in enumerate(usb_ids)
    ]
    monkeypatch.setattr(port, "comports", lambda: ports)


def test_a_lone_pico_is_found_and_told_from_an_adapter(monkeypatch):
    plug_in(monkeypatch, DEBUG_PROBE, PICO)
    assert port.find_pico() == "/dev/ttyACM1"
    assert port.wiring_of("/dev/ttyACM1") is Wiring.USB
    assert port.wiring_of("/dev/ttyACM0") is Wiring.UART


@pytest.mark.parametrize(
    ("usb_ids", "cause"), [([], "no Pico found"), ([PICO, PICO], "several.*ACM0, /dev/ttyACM1")]
)
def test_none_or_several_picos(monkeypatch, usb_ids, cause):
    plug_in(monkeypatch, *usb_ids)
    with pytest.raises(LinkError, match=cause):
        port.find_pico()


def test_a_second_opener_is_told_the_port_is_busy(fake):
    first = Port(fake.port, 115200)
    with pytest.raises(LinkError, match="busy"):
        Port(fake.port, 115200)
    first.close()


def test_names_that_are_no_port(tmp_path):
    (tmp_path / "file").touch()
    for name, cause in [
        (tmp_path / "absent", "no such port"),
        (tmp_path / "file", "not a serial port"),
        (tmp_path, "not a serial port"),
        ("sokcet://", "'sokcet' not known"),
        ("socket://127.0.0.1", "expected socket://HOST:PORT"),
    ]:
        with pytest.raises(LinkError, match=cause):
            Port(str(name), 115200)


def test_no_permission(monkeypatch, tmp_path):
    def refuse(*args, **kwargs):  # file modes would not stop a test run by root
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(LinkError, match=r"no permission.*dialout"):
        Port(str(tmp_path / "tty"), 115200)


def test_a_socket_from_refusal_to_hanging_up():
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with pytest.raises(LinkError, match="nothing is listening"):
            Port(url, 115200)
        server.listen()
        link = Port(url, 115200)
        with server.accept()[0] as peer:
            link.write(b"ping")
            assert peer.recv(9) == b"ping"
        with pytest.raises(LinkError, match="disconnected"):
            for _ in range(500):
                link.read()
        link.close()


@pytest.mark.parametrize(
    ("refusal", "cause"),
    [
        ("FileNotFoundError(2, 'The system cannot find the file specified.', None, 2)", "no such"),
        ("PermissionError(13, 'Access is denied.', None, 5)", "busy"),
    ],
)
def test_windows_errors_have_no_errno(monkeypatch, refusal, cause):
    def refuse(*args, **options):
        raise serial.SerialException(f"could not open port 'COM3': {refusal}")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(LinkError, match=f"COM3: {cause}"):
        Port("COM3", 115200)


def test_a_termios_error_is_a_failure_of_the_port(monkeypatch, fake):
    def refuse(*args):
        raise termios.error(errno.EINVAL, "Invalid argument")

    opened = Port(fake.port, 115200)
    monkeypatch.setattr(termios, "tcsetattr", refuse)
    assert not opened.set_baud(921600)
    opened.close()
    with pytest.raises(LinkError, match="cannot open"):
        Port(fake.port, 921600)
