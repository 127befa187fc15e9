"""What the PC expects of a type 4 frame, against the chip models behind the real firmware."""

import numpy as np
import pytest

from picodim import paths
from picodim.board import compile_board
from picodim.errors import PicodimError
from picodim.link.describe import describe
from picodim.optics import Optics
from picodim.quality.rig import Rig
from statuses import PROTOCOL_0, lines_of

RANDOM = np.random.default_rng(0)


def with_gains(name, zones):
    gains = RANDOM.uniform(0.6, 1, zones).round(3).tolist()
    text = (paths.BOARDS / f"{name}.toml").read_text()
    return compile_board(text.replace("[panel]", f"[panel]\ngains = {gains}"))


@pytest.mark.parametrize("name", ["fald16", "edge16", "sign224", "bench"])
def test_every_chip_rounds_as_the_pc_expects(start, name):
    zones = len(start(name, boot=False).circuit.zone_duties())
    rig = Rig(start(with_gains(name, zones)))
    rig.configure("set dither off")
    for command in ("brightness 100", "brightness 61", "gains off", "set power_limit 10"):
        rig.configure(command)
        drive = rig.describe().drive
        for wanted in (np.ones(drive.grid), RANDOM.random(drive.grid) ** 3):
            frame = drive.frame(wanted)
            rig.show_frame(frame)
            rig.board.run(0.05)
            assert drive.chip_duties(frame) == pytest.approx(rig.duties(), abs=1e-4), command
    assert rig.duties().mean() <= 0.1


def test_a_dim_zone_is_not_rounded_to_black_on_an_8_bit_chip(start):
    rig = Rig(start("sign224"))
    rig.configure("set dither off")
    drive = rig.describe().drive
    frame = drive.frame(np.full(drive.grid, 0.001))
    rig.show_frame(frame)
    rig.board.run(0.05)
    assert rig.duties() == pytest.approx(1 / 255)


def test_a_board_describes_its_optics_and_its_dead_strings(start):
    text = (paths.BOARDS / "fald16.toml").read_text()
    board = compile_board(f"{text}\n[optics]\nlobes = [[0.7, 0.5, 0.6], [0.3, 2, 3]]\ngamma = 2.2")
    virtual = start(board)
    virtual.circuit.inject(0, "open", 5)
    virtual.run(0.5)
    described = describe(virtual.require)
    assert described.optics == Optics(((0.7, 0.5, 0.6), (0.3, 2, 3)), 1000, 2.2)
    assert np.flatnonzero(described.drive.ceilings == 0).tolist() == [5]


def test_old_firmware_and_lost_lines_are_named(start):
    virtual = start()

    def old(line):
        return lines_of(PROTOCOL_0) if line == "status" else virtual.require(line)

    with pytest.raises(PicodimError, match="picodim flash"):
        describe(old)
    with pytest.raises(PicodimError, match="garbled"):
        describe(lambda line: virtual.require(line)[line == "wiring" :])
