"""`calibrate fit` on simulated films, judged against the true panel."""

import tracemalloc

import numpy as np
import pytest
from PIL import Image

from films import film, grid_board, run, solved_db, true_panel, true_zones, unevenness
from picodim.board import load_board
from picodim.calibrate.film import Film
from picodim.calibrate.footage import Footage
from picodim.calibrate.sequence import sequence

QUICK = {"size": [320, 180], "fps": 24, "step_s": 0.3}


def fit(folder, *options):
    words = (folder / "film.mp4", "--board", folder / "guess.toml", "-o", folder / "new.toml")
    assert run("calibrate", "fit", *words, *options) == 0
    return load_board(folder / "new.toml")


def zones_of(board):
    return [each["zones"] for each in board["chips"]]


@pytest.mark.parametrize(
    ("grid", "shape", "camera"),
    [
        ((12, 8), {"shape": "gaussian", "width": 0.5}, {**QUICK, "curve": "hlg", "turn": 90}),
        ((24, 16), {"shape": "sim2"}, {"size": [480, 270], "fps": 24}),
        ((8, 6), {"shape": "cone"}, {**QUICK, "fps": 60, "curve": "pq", "jitter": 0.25}),
    ],
    ids=["narrow", "sim2", "cone"],
)
def test_an_unknown_panel_gets_its_board_file(tmp_path, grid, shape, camera):
    guess = grid_board(tmp_path / "guess.toml", *grid)
    panel = true_panel(guess, **shape)
    film(tmp_path / "film.mp4", panel, **camera)
    fitted = fit(tmp_path)
    assert zones_of(fitted) == true_zones(guess, panel)
    assert unevenness(fitted, panel) < 0.02
    assert solved_db(tmp_path / "new.toml", panel, tmp_path) > 42
    assert np.asarray(Image.open(tmp_path / "new.png")).std() > 20


def test_dead_doubled_and_faint_channels_are_named(tmp_path, capsys):
    guess = grid_board(tmp_path / "guess.toml", 6, 4, absent=[0])
    panel = true_panel(guess, shape="gaussian", width=0.6, edges="dim", dead=[3])
    emptied = sorted([0, panel.places[3], panel.places[9]])
    panel.places[9] = panel.places[20]
    panel.brightness[12] = 0.3
    film(tmp_path / "film.mp4", panel, **QUICK)
    fitted, said = fit(tmp_path), capsys.readouterr().out
    assert zones_of(fitted) == true_zones(guess, panel)
    assert fitted["panel"]["absent"] == emptied
    assert "dead: chip 0 channel 2 gives" in said
    assert "doubled: chip 0 channel 8 and chip 1 channel 3 light the same place" in said
    assert "faint: chip 0 channel 11 gives" in said
    assert np.median(fitted["panel"]["gains"]) > 0.8
    panel.brightness[12] = 0
    assert unevenness(fitted, panel) < 0.02


def test_a_channel_that_lights_two_places_is_named(tmp_path, capsys):
    panel = true_panel(grid_board(tmp_path / "guess.toml", 4, 4), wiring="board", dead=[14])
    alone, panel.brightness[14] = panel.light, 1
    panel.light = lambda duties: alone([*duties[:14], duties[1], duties[15]])
    film(tmp_path / "film.mp4", panel, **QUICK)
    fit(tmp_path)
    said = capsys.readouterr().out
    assert "chip 0 channel 1 lights zone 1 (column 1, row 0) and zone 14 (column 2, row 3)" in said


def test_rough_corners_and_turns_say_which_way_up_the_panel_is(tmp_path):
    panel = true_panel(grid_board(tmp_path / "guess.toml", 4, 4), wiring="board")
    film(tmp_path / "film.mp4", panel, **QUICK, slant=0, curve="srgb")
    # The panel is 144 pixels square about (160, 90). These are some pixels out, and mirrored.
    mirrored = fit(tmp_path, "--corners", "237,23", "92,13", "83,161", "232,167")
    assert zones_of(mirrored) == [np.arange(16).reshape(4, 4)[:, ::-1].ravel().tolist()]
    panel.places = np.array(zones_of(mirrored)[0])
    assert unevenness(mirrored, panel) < 0.02
    # A clockwise turn takes the top left to the top right.
    assert zones_of(fit(tmp_path, "--turn", 90, "--force"))[0][:4] == [3, 7, 11, 15]


def test_memory_does_not_grow_with_the_clip(tmp_path, monkeypatch):
    monkeypatch.setattr("picodim.calibrate.timeline._WINDOW", 600)
    panel = true_panel(grid_board(tmp_path / "guess.toml", 2, 2))
    peaks = []
    for lead_s in (30, 150):
        path = film(tmp_path / f"{lead_s}.mp4", panel, size=[96, 64], fps=20, lead_s=lead_s)
        tracemalloc.start()
        footage = Footage(Film(path), sequence(4), (2, 2))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert footage.span_s[0] == pytest.approx(lead_s, abs=1)
    assert peaks[1] < 1.05 * peaks[0]
