"""The picture quality that the solver promises on fald384, through the firmware."""

import re
from dataclasses import replace
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest
from PIL import Image

import viewer
from picodim.bench.solver import growth, measure_solver, solver_table
from picodim.board import load_board
from picodim.cli import main
from picodim.errors import PicodimError
from picodim.optics import Optics, Panel, Solver, compensate
from picodim.quality import dark, hdr, own, pictures, sim2, solved
from picodim.quality.rig import Rig
from picodim.sim.virtual import open_board


@pytest.fixture(scope="module")
def standard():
    return pictures.load_levels()


@pytest.fixture
def rig():
    with open_board(load_board("fald384")) as board:
        yield Rig(board)


@pytest.fixture
def solver(rig):
    board = rig.describe()
    return Solver(board.optics, board.drive)


def test_stills(rig, solver, standard):
    score = solved.stills(rig, standard, solver)
    assert score.compensated_db >= 56 and score.off_model_db >= 48 and score.power <= 0.61
    score = solved.stills(rig, pictures.load_levels(pictures.HELD_OUT), solver)
    assert score.compensated_db >= 53 and score.off_model_db >= 48 and score.power <= 0.49


def test_the_off_model_score_is_that_of_a_viewer(rig, solver, standard):
    duties = solver.solve(standard[0]).duties
    raised = compensate(standard[0], duties, solver.optics)
    seen = [viewer.seen(raised, light) for light in viewer.wrong_lights(duties, raised.shape)]
    score = solved.stills(rig, standard[:1], solver)
    assert score.off_model_db == pytest.approx(viewer.psnr_db(np.array(seen), standard[0]), abs=0.5)
    assert len(score) == 3


def test_hdr(rig, solver):
    bright, sources = Solver(replace(solver.optics, peak_nits=1000), solver.drive), hdr.pictures()
    own_way, trusting, flattened, undimmed = hdr.compare(rig, sources, bright).values()
    assert own_way.on_model_db >= 47 and own_way.off_model_db >= 44 and own_way.power < 0.3
    assert trusting.off_model_db < own_way.off_model_db - 5
    assert max(flattened.on_model_db, undimmed.on_model_db) < 35
    duties = bright.solve(sources[0]).duties
    shown = viewer.seen(
        compensate(sources[0], duties, bright.optics), viewer.light(duties, (256, 384))
    )
    one = hdr.compare(rig, sources[:1], bright)["solver, tolerance 1"]
    assert one.on_model_db == pytest.approx(
        viewer.hdr_psnr_db(1000 * shown, sources[0].nits), abs=0.5
    )


def test_a_commercial_displays_spread(rig, solver, standard):
    score = solved.on_sim2(rig, standard, solver)
    assert score.compensated_db >= 50 and score.power <= 0.7


def test_panning(rig, solver, standard):
    pan = solved.panning(rig, standard, solver)
    assert pan.in_step_db >= 53 and pan.late_db >= 48 and pan.power <= 0.63
    assert pan.in_step_db > pan.late_db + 3


def test_the_score_is_of_the_chips_and_not_of_the_pcs_own_belief(rig, solver, standard):
    rig.configure("set power_limit 30")  # which the solver has not been told
    assert solved.stills(rig, standard[:1], solver).compensated_db < 25


def test_the_tabled_profile():
    duties = np.zeros((1, 41, 41))
    duties[0, 20, 20] = 1
    light = sim2.light(duties, Panel((41, 41), (41, 41), 0.7))[0]
    assert light[20, [21, 22, 24]] / light[20, 20] == pytest.approx([0.766, 0.429, 0.119], rel=1e-3)


def test_the_benchmark_has_a_time_for_each_grid():
    rows = list(solver_table(measure_solver(["camera.png"])))
    assert re.fullmatch(r"three lobes( +[\d.]+){3} +zones\^-?[\d.]+", rows[2])
    assert growth([1, 3, 10]) == pytest.approx(1)  # the last grid has ten times the zones


def test_disregarding_the_brightest_halves_a_star_fields_power(rig):
    stars, optics = dark.scenes()["star field"], Optics.gaussian(0.7)
    whole, spared = (dark.score_ignoring(rig, stars, optics, percent) for percent in (0, 0.5))
    assert spared.power < whole.power / 2
    assert spared.plain_db < whole.plain_db


def test_a_method_of_ones_own(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\n"
        "def quarter(levels, panel): return np.full(panel.grid, 0.25)\n"
        "def percent(levels, panel): return np.full(panel.grid, 25)\n"
        "def turned(levels, panel): return np.ones((3, 2))\n"
    )
    white = [np.full((8, 8, 3), 255, np.uint8)]
    score = own.score_method(own.load_method(f"{tmp_path}/mine.py:quarter"), "fald16", white)
    assert score.power == pytest.approx(0.25, abs=0.003)
    assert score.compensated_db == pytest.approx(7.35, abs=0.1)  # L* is 57.1, not 100
    for name, cause in [
        (f"{tmp_path}/mine.py:percent", "not 0 to 1"),
        (f"{tmp_path}/mine.py:turned", r"shape \(3, 2\), not \(4, 4\)"),
        (f"{tmp_path}/mine.py:absent", "no function named absent"),
        (f"{tmp_path}/mine.py", "expected FILE.py:FUNCTION"),
        ("no_such_module:f", "No module named"),
    ]:
        with pytest.raises(PicodimError, match=cause):
            own.score_method(own.load_method(name), "fald16", white)


def test_the_command_scores_the_manuals_own_method_on_a_users_picture(
    tmp_path, capsys, monkeypatch
):
    page = (Path(__file__).parents[3] / "docs" / "guides" / "research.md").read_text()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(dark, "IGNORED_PERCENTS", [0])
    Path("mine.py").write_text(dedent(re.search(r"```python(.*?)```", page, re.DOTALL)[1]))
    Image.new("L", (50, 40), 128).save("grey.png")
    assert (
        main(["quality", "fald16", "--method", "mine.py:generous", "--pictures", "grey.png"]) == 0
    )
    rows = {line[:34].strip(): line[34:].split() for line in capsys.readouterr().out.splitlines()}
    assert float(rows["mine.py:generous"][3]) == pytest.approx(1.2 * 0.216, abs=0.004)
    assert float(rows["solver, power weight 1"][3]) == pytest.approx(0.216, abs=0.004)
    assert "star field" in rows
