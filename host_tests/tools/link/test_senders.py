"""What docs/reference/streaming.md says of ambient-light programs and of star fields."""

import numpy as np
import pytest
import serial
from PIL import Image

import picodim
from picodim.cli import main
from simulator import simulator


@pytest.fixture(scope="module")
def sim():
    with simulator("fald16") as running:
        yield running


@pytest.mark.parametrize(("gamma", "percent"), [(1, 72), (1.5, 36), (2, 18), (2.2, 13)])
def test_a_senders_gamma_takes_the_light_from_grey_64(start, gamma, percent):
    board = start("fald16")
    level = round(255 * (64 / 255) ** gamma)
    board.send(b"Ada\x00\x0f\x5a" + bytes([level]) * 48)
    board.run(1.2)
    assert 100 * np.mean(board.circuit.zone_duties()) == pytest.approx(percent, abs=1)


def test_a_sender_that_behaves_as_pyadalight_does(sim):
    """It reads four bytes on opening the port, and its header holds the count, not one less."""
    sim.type("console set greeting on")
    sim.read_until("ok")
    with serial.Serial(sim.uart, 115200, timeout=60) as port:
        assert port.read(4) == b"Ada\n"
        for _ in range(40):
            port.write((b"Ada\x00\x10\x45" + bytes([64]) * 48) * 3)
            sim.type("wait 0.05")
            zones = sim.zones()
    assert zones == [[72] * 4] * 4


def test_ignoring_the_brightest_pixels_darkens_a_star_field(sim, tmp_path):
    sky = np.zeros((360, 640), np.uint8)
    sky[10::22, 10::27] = 255
    Image.fromarray(sky).save(tmp_path / "stars.png")

    def power(*options):
        words = [str(tmp_path / "stars.png"), "--port", sim.uart, "--seconds", "0.5", *options]
        assert main(["stream", *words]) == 0
        return board.status().power

    with picodim.connect(sim.usb) as board:
        board.set(timeout_ms=0, rise_ms=0, fall_ms=0)
        assert power() > 98
        assert power("--ignore-brightest", "0.5") == 0
