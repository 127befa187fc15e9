import os
import socket
from contextlib import closing

import pytest

from picodim.errors import PicodimError
from picodim.sim.serve.endpoints import LoopbackSocket, PseudoTerminal


def address_of(endpoint):
    host, port = endpoint.name.removeprefix("socket://").split(":")
    return host, int(port)


def test_a_socket_is_bound_to_loopback_and_serves_one_host_at_a_time():
    with closing(LoopbackSocket(0)) as endpoint:
        assert endpoint._listener.getsockname()[0] == "127.0.0.1"
        with socket.create_connection(address_of(endpoint), 60) as first:
            endpoint.read(60)
            with socket.create_connection(address_of(endpoint), 60) as second:
                endpoint.read(60)
                assert second.recv(9) == b""
            first.sendall(b"one")
            assert endpoint.read(60) == b"one"
        with socket.create_connection(address_of(endpoint), 60) as third:
            third.sendall(b"two")
            assert b"".join(endpoint.read(60) for _ in range(3)) == b"two"
            endpoint.write(b"back")
            assert third.recv(9) == b"back"


def test_a_port_in_use_is_named():
    with closing(LoopbackSocket(0)) as endpoint:
        port = address_of(endpoint)[1]
        with pytest.raises(PicodimError, match=f"port {port}: in use"):
            LoopbackSocket(port)


def test_a_pty_passes_every_byte_unchanged_and_never_waits_for_a_reader():
    with closing(PseudoTerminal(None)) as endpoint:
        host = os.open(endpoint.name, os.O_RDWR | os.O_NOCTTY)
        os.write(host, bytes(range(256)))
        assert endpoint.read(60) == bytes(range(256))
        for _ in range(1000):
            endpoint.write(bytes(range(256)))
        assert os.read(host, 256) == bytes(range(256))
        os.close(host)


def test_a_link_replaces_only_an_earlier_runs_link(tmp_path):
    link = tmp_path / "tty"
    link.symlink_to("/dev/pts/99999")
    with closing(PseudoTerminal(link)):
        assert link.is_char_device()
    assert not link.is_symlink()
    link.write_text("notes")
    with pytest.raises(PicodimError, match="exists already"):
        PseudoTerminal(link)
    assert link.read_text() == "notes"
