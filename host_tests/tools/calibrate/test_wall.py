"""Calibrating a wall from one film."""

import csv

import numpy as np
import pytest

from films import film, grid_board, run, true_panel
from picodim.board import load_board
from picodim.calibrate.sequence import Role, sequence
from simulator import simulator


def test_each_board_gets_a_file_and_the_gains_even_the_whole_wall(tmp_path):
    guess, video, truth = (tmp_path / name for name in ("guess.toml", "film.mp4", "truth.csv"))
    grid_board(guess, 2, 2)
    (tmp_path / "scene.toml").write_text("[camera]\nsize = [256, 144]")
    filming = ("--film", video, "--scene", tmp_path / "scene.toml", "--truth", truth)
    with simulator(guess, "--wall", "2x1", *filming) as sim:
        second = sim.read_until("uart: ")[-1].removeprefix("uart: ")
        assert run("calibrate", "show", "--port", sim.uart, "--port", second, "--wall", "2x1") == 0
    fitting = (video, "--board", guess, "--wall", "2x1", "-o", tmp_path / "new.toml")
    assert run("calibrate", "fit", *fitting) == 0
    fitted, light = [load_board(tmp_path / f"new-{n}.toml") for n in (0, 1)], []
    for led in csv.DictReader(truth.read_text().splitlines()):
        board, column = divmod(int(led["column"]), 2)
        zone = 2 * int(led["row"]) + column
        assert fitted[board]["chips"][0]["zones"][int(led["channel"])] == zone
        light.append(fitted[board]["panel"]["gains"][zone] * float(led["brightness"]))
    assert len(light) == 8
    assert np.std(light) < 0.02 * np.mean(light)


def test_ports_in_the_wrong_order_are_named(tmp_path, capsys):
    grid_board(tmp_path / "guess.toml", 3, 3)
    panel = true_panel(grid_board(tmp_path / "whole.toml", 6, 3), wiring="board")
    panel.places = np.roll(panel.places.reshape(3, 6), 3, axis=1).ravel()
    film(tmp_path / "film.mp4", panel, size=[256, 144], fps=24, step_s=0.3)
    fitting = ("--board", tmp_path / "guess.toml", "--wall", "2x1", "-o", tmp_path / "new.toml")
    assert run("calibrate", "fit", tmp_path / "film.mp4", *fitting) == 1
    assert "the board on port 0 lights place 1 of the wall" in capsys.readouterr().err
    assert not list(tmp_path.glob("new*"))


@pytest.mark.parametrize("zones", [1681, 2304, 4608])
def test_no_two_zones_share_all_their_groups(zones):
    groups = np.array([step.duties for step in sequence(zones) if step.role is Role.GROUP])
    assert len(np.unique(groups, axis=1).T) == zones
