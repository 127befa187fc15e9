from dataclasses import replace

import numpy as np
import pytest

import viewer
from picodim.errors import PicodimError
from picodim.optics import Channel, Drive, Optics, Solver, WallDrive, compensate, solve
from picodim.quality import pictures

GRID = (16, 24)
OPTICS = Optics.gaussian(0.7)
ALL = np.ones(GRID, bool)


@pytest.fixture(scope="module")
def photos():
    return pictures.load_levels(["coffee.png", "rocket.jpg"])


def flat(level):
    return np.full(pictures.SIZE, level, np.uint8)


def fidelity_db(levels, duties, optics=OPTICS, present=1, assumed=None):
    raised = compensate(levels, duties if assumed is None else assumed, optics)
    light = viewer.light(duties, levels.shape, present=present)
    return viewer.psnr_db(viewer.seen(raised, light), levels)


@pytest.mark.parametrize("level", [0, 10, 60, 160, 255])
def test_a_flat_field_gets_just_its_own_luminance(level):
    luminance = float(viewer.luminance(level))
    assert solve(flat(level), GRID, OPTICS) == pytest.approx(luminance, rel=0.03, abs=0.0005)


def test_the_weight_trades_power_against_fidelity(photos):
    solved = [solve(photos[0], GRID, OPTICS, weight) for weight in (0.1, 1, 10, 100)]
    assert (np.diff([duties.mean() for duties in solved]) < -0.01).all()
    assert (np.diff([fidelity_db(photos[0], duties) for duties in solved]) < 0).all()
    with pytest.raises(PicodimError, match=r"from 0\.01 to 1000, not 0"):
        solve(photos[0], GRID, OPTICS, 0)


def test_tolerance_buys_a_picture_that_holds_on_a_wrong_panel(photos):
    def scores(tolerance):
        duties = solve(photos[0], GRID, replace(OPTICS, tolerance=tolerance))
        raised = compensate(photos[0], duties, OPTICS)
        seen = [viewer.seen(raised, light) for light in viewer.wrong_lights(duties, raised.shape)]
        return viewer.psnr_db(np.array(seen), photos[0]), duties.mean()

    (trusting, usual, wary), powers = np.transpose([scores(one) for one in (0, 1, 3)])
    assert trusting + 6 < usual < wary - 2
    assert usual > 48
    assert (np.diff(powers) > 0).all()
    with pytest.raises(PicodimError, match="tolerance must be from 0 to 3, not 4"):
        replace(OPTICS, tolerance=4)


def test_each_board_of_a_wall_keeps_its_own_power_limit(photos):
    halves = [Drive.ideal(ALL[:, :12], power_limit) for power_limit in (100, 30)]
    solver = Solver(OPTICS, WallDrive([halves]))
    free = solve(photos[0], GRID, OPTICS)
    for shift in (0, 2, 4):
        duties = solver.follow(np.roll(photos[0], shift, axis=1)).duties
        assert 0.28 < duties[:, 12:].mean() <= 0.3
        assert duties[:, :8].mean() == pytest.approx(free[:, :8].mean(), abs=0.03)


def test_a_wall_is_solved_round_a_lost_boards_uniform_light(photos):
    wall = WallDrive([[Drive.ideal(ALL[:8])], [Drive.ideal(ALL[8:])]], uniform={(1, 0)})
    duties = Solver(OPTICS, wall).solve(photos[1]).duties
    assert duties[8:].min() > 0.999
    assert duties[:4].mean() < 0.4
    assert fidelity_db(photos[1], duties) > 53


def test_a_power_limit_is_spent_where_it_helps_most(photos):
    free = solve(photos[0], GRID, OPTICS)
    solver = Solver(OPTICS, Drive.ideal(ALL, power_limit=55))
    limited = solver.solve(photos[0]).duties
    assert 0.53 < limited.mean() <= 0.55 < free.mean()
    scaled = free * 0.55 / free.mean()  # which is what the board would do
    assert fidelity_db(photos[0], limited) > fidelity_db(photos[0], scaled) + 2
    for shift in range(2, 30, 2):
        assert solver.follow(np.roll(photos[0], shift, axis=1)).duties.mean() <= 0.55


def test_neighbours_and_pixels_make_up_for_a_dead_string():
    channels = [Channel(zone, lit=zone != 8 * 24 + 12) for zone in range(384)]
    aware = Solver(OPTICS, Drive(GRID, channels)).solve(flat(160)).duties
    assumed = solve(flat(160), GRID, OPTICS)
    assert aware[8, 12] == 0
    assert aware[8, 11] > 1.3 * assumed[8, 11]
    assert fidelity_db(flat(160), aware) > 55
    assert fidelity_db(flat(160), assumed * (aware > 0), assumed=assumed) < 48


def test_absent_places_get_no_duty_and_leave_no_shadow(photos):
    optics = Optics(OPTICS.lobes, absent=(0, 1, 24, 11, 12, 383))
    duties = solve(photos[0], GRID, optics)
    assert not duties.flat[list(optics.absent)].any()
    assert fidelity_db(photos[0], duties, optics, optics.present(GRID)) > 54


def test_a_cut_is_taken_at_once(photos):
    solver = Solver(OPTICS, Drive.ideal(ALL))
    for picture in (photos[0], photos[1], flat(0), flat(255), photos[0]):
        assert np.array_equal(solver.follow(picture).duties, solve(picture, GRID, OPTICS))


def test_a_highlight_is_lit_at_once_and_its_light_leaves_gently():
    solver, lit = Solver(OPTICS, Drive.ideal(ALL)), flat(100)
    lit[112:144, 176:208] = 230
    ground = solver.solve(flat(100)).duties[8, 12]
    assert fidelity_db(lit, solver.follow(lit).duties) > 44
    assert fidelity_db(lit, solver.follow(lit).duties) > 55
    history = [solver.follow(lit).duties[8, 12]]
    history += [solver.follow(flat(100)).duties[8, 12] for _ in range(60)]
    assert history[0] > 0.8
    assert np.diff(history).min() > -0.15
    assert history[-1] < 1.3 * ground
    assert solver.settled


@pytest.mark.parametrize("sigma", [1, 2, 4])
def test_a_noisy_still_does_not_flicker(photos, sigma):
    random, solver = np.random.default_rng(0), Solver(OPTICS, Drive.ideal(ALL))
    frames = [
        np.clip(photos[0] + random.normal(0, sigma, pictures.SIZE), 0, 255).astype(np.uint8)
        for _ in range(20)
    ]
    followed = [solver.follow(frame).duties for frame in frames]
    afresh = [solver.solve(frame).duties for frame in frames[:3]]
    assert np.abs(np.diff(followed, axis=0)).max() < 0.01 < np.abs(np.diff(afresh, axis=0)).max()


@pytest.mark.parametrize("direction", [1, -1])
def test_a_slow_fade_is_followed(photos, direction):
    solver = Solver(OPTICS, Drive.ideal(ALL))
    for count, gain in enumerate(np.linspace(0.3, 1, 150)[::direction]):
        levels = np.rint(photos[0] * gain).astype(np.uint8)
        duties = solver.follow(levels).duties
        if count % 10 == 9:
            assert fidelity_db(levels, duties) > 50
    assert duties.mean() == pytest.approx(solve(levels, GRID, OPTICS).mean(), abs=0.03)


@pytest.mark.parametrize(
    ("grid", "spread"), [((1, 1), 0.7), ((1, 16), 0.7), ((4, 4), 0.01), ((9, 2), 8)]
)
def test_any_grid_and_spread(photos, grid, spread):
    optics = Optics.gaussian(spread)
    duties = solve(photos[1], grid, optics)
    light = viewer.light(duties, pictures.SIZE, [(1, max(spread, 0.03), max(spread, 0.03))])
    assert viewer.psnr_db(viewer.seen(compensate(photos[1], duties, optics), light), photos[1]) > 45
    assert duties.mean() < 0.95
