"""`play` beside other senders, and on a wall."""

import sys

import numpy as np
import pytest

from films import grid_board
from picodim.board import load_board
from picodim.cli import main
from picodim.link.wall.layout import Wall
from picodim.optics import Solver
from picodim.quality import solved
from picodim.quality.pictures import STANDARD, load_levels
from picodim.quality.rig import Rig
from picodim.sim.wall import VirtualWall

PICODIM = (sys.executable, "-m", "picodim")


def test_play_takes_the_light_from_the_desktops_stream_and_gives_it_back(desk, photo):
    desk.start_board("fald16")
    assert desk.run("xdotool", "mousemove", 9, 9).wait() == 0
    desk.player = stream = desk.run(*PICODIM, "stream", "screen", "--wait", "--port", desk.port)
    desk.wait_for(lambda: 0 < np.count_nonzero(desk.duties()) < 16)  # black, and the pointer
    desk.play(photo[0], "--mpv", "osd-level=0")
    desk.wait_for(desk.is_solved, photo[1])
    desk.player.kill()
    desk.player.wait()
    assert desk.run("xdotool", "mousemove", 9, 9).wait() == 0  # the middle would light every zone
    desk.wait_for(lambda: np.count_nonzero(desk.duties()) < 16)
    desk.play(photo[0], "--mpv", "osd-level=0")
    desk.wait_for(desk.is_solved, photo[1])
    stream.kill()
    assert stream.communicate()[0] == ""
    assert main(["console", "--port", desk.port, "brightness 50"]) == 0
    desk.wait_for(lambda: 0 < desk.duties().max() < 0.19)
    desk.press("q")
    assert "without it" not in desk.finish()


def test_a_wall_is_solved_as_one_and_round_a_board_whose_cable_is_pulled(desk, photo):
    desk.start_board("fald16", "--wall", "2x1", grid=(4, 8))
    desk.sim.read_until("Here")
    left, right, cable = f"{desk.port}-0", f"{desk.port}-1", desk.folder / "cable"
    relay = desk.run(sys.executable, "-c", RELAY, right, cable)
    relay.stdout.readline()
    desk.port = cable
    desk.play(photo[0], "--mpv", "osd-level=0", "--wall", "2x1", "--port", left)
    desk.wait_for(lambda: desk.is_solved(photo[1]) and desk.duties()[:, 4:].mean() < 0.8)
    cable.unlink()  # or it would lead to whoever gets that terminal next
    relay.kill()
    desk.wait_for(lambda: desk.duties()[:, 4:].min() > 0.97)
    desk.wait_for(lambda: desk.fidelity_db(photo[1]) >= 50 and desk.duties()[:, :4].mean() < 0.8)
    desk.run(sys.executable, "-c", RELAY, right, cable)
    desk.wait_for(lambda: desk.is_solved(photo[1]) and desk.duties()[:, 4:].mean() < 0.8)


# A cable that can be pulled while its board runs on.
RELAY = """
import os, select, sys, tty
board, (ours, theirs) = os.open(sys.argv[1], os.O_RDWR | os.O_NOCTTY), os.openpty()
tty.setraw(theirs)
os.symlink(os.ttyname(theirs), sys.argv[2])
print(flush=True)
while True:
    for end in select.select([board, ours], [], [])[0]:
        os.write(board + ours - end, os.read(end, 4096))
"""


def test_play_simulates_a_wall(desk, photo):
    desk.play(photo[0], "--simulate", "--board", "fald16", "--wall", "2x2", "--seconds", 1)
    assert "mean power" in desk.finish()


def test_preview_gives_a_wall_the_duties_of_one_board_of_its_size(tmp_path, photo):
    grid_board(tmp_path / "whole.toml", 8, 4)
    duties = []
    for flags in (["--board", "fald16", "--wall", "2x1"], ["--board", tmp_path / "whole.toml"]):
        outputs = ["-o", tmp_path / "sheet.png", "--duties", tmp_path / "duties.csv"]
        assert main(list(map(str, ["preview", photo[0], "--solve", *flags, *outputs]))) == 0
        duties.append(np.loadtxt(tmp_path / "duties.csv", delimiter=","))
    assert duties[0] == pytest.approx(duties[1], abs=0.01)


def test_two_fald384_score_as_one_board_of_768_zones(tmp_path):
    pictures, scores = load_levels(STANDARD, (128, 384)), []
    whole = grid_board(tmp_path / "whole.toml", 48, 16)
    for board, wall in ((load_board("fald384"), Wall(2, 1)), (whole, None)):
        with VirtualWall.open(board, wall) as virtual:
            rig = Rig(virtual)
            described = rig.describe()
            scores.append(solved.stills(rig, pictures, Solver(described.optics, described.drive)))
    print(scores)
    assert scores[0].compensated_db == pytest.approx(scores[1].compensated_db, abs=0.5)
    assert scores[0].compensated_db > 50
