"""Whatever goes wrong outside the program, the command gives one clear line and fails."""

import errno
import fcntl
import os

import numpy as np
import pytest
import serial
from PIL import Image

from picodim.cli import main

PORT_COMMANDS = pytest.mark.parametrize(
    "words", [("console", "status"), ("stream", "good.png"), ("flash", "fald16")], ids=" ".join
)


@pytest.fixture
def failure(tmp_path, monkeypatch, capsys):
    """Runs a command that must fail, in a folder that holds good.png, and gives its one line."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (64, 64), np.uint8)).save("good.png")

    def run(*words):
        assert main(list(map(str, words))) == 1
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return run


@PORT_COMMANDS
def test_a_missing_port(failure, words):
    assert failure(*words, "--port", "absent") == "absent: no such port; is the board plugged in?"


@PORT_COMMANDS
def test_a_busy_port(failure, fake, words):
    other = os.open(fake.port, os.O_RDWR | os.O_NOCTTY)
    fcntl.flock(other, fcntl.LOCK_EX)
    assert failure(*words, "--port", fake.port).startswith(f"{fake.port}: busy; close the other")
    os.close(other)


@PORT_COMMANDS
def test_a_port_without_permission(failure, monkeypatch, words):
    def refuse(*args, **kwargs):  # file modes would not stop a test run by root
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    assert failure(*words, "--port", "tty").startswith("tty: no permission; on Linux, join")


@pytest.mark.parametrize("command", ["stream", "preview"])
@pytest.mark.parametrize(
    ("name", "cause"), [("cut.png", "damaged picture"), ("junk.mp4", "not a picture or video")]
)
def test_a_damaged_source(failure, tmp_path, command, name, cause):
    (tmp_path / "cut.png").write_bytes((tmp_path / "good.png").read_bytes()[:900])
    (tmp_path / "junk.mp4").write_bytes(bytes(range(256)))
    assert failure(command, name).startswith(f"{name}: {cause}")


def test_a_damaged_picture_met_in_mid_stream(failure, fake, tmp_path):
    (tmp_path / "later.png").write_text("<html>")
    line = failure("stream", ".", "--hold", "0.05", "--loop", "--port", fake.port)
    assert line.startswith("later.png: not a picture")


def test_no_display(failure, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    assert failure("stream", "screen").startswith("screen: no display to capture")


@pytest.mark.parametrize("words", [("build", "-o", "out.uf2"), ("sim",), ("sim", "--blank")])
def test_a_wrong_or_cut_off_runtime(failure, runtime, tmp_path, words):
    (tmp_path / "cut.uf2").write_bytes(runtime.read_bytes()[:102_400])
    for name in ("cut.uf2", "good.png"):
        line = failure(*words, "fald16", "--runtime", name)
        assert line.startswith(f"{name}: ")
        assert line.endswith("expected a MicroPython UF2 for the Pico")
    assert not (tmp_path / "out.uf2").exists()


@pytest.mark.parametrize(
    "words", [("preview", "good.png", "-o"), ("demo", "-o"), ("sim", "fald16", "--vcd")]
)
def test_an_output_that_cannot_be_written(failure, words):
    assert failure(*words, "good.png/out.png") == "good.png: is a file, not a folder"
