"""Chooses the lobes with which `picodim.optics` best predicts the measured light for pictures."""

import numpy as np
from scipy import ndimage
from scipy.optimize import approx_fprime, least_squares

from picodim.board.syntax.kinds import Lobe as LobeKind
from picodim.calibrate.glow import Glow, Spot
from picodim.optics import Lobe, Optics, Panel
from picodim.optics.levels import Floats, lightness

_MOST_LOBES = 4
_SCENES = 24
_NUDGE = 0.01
_CELLS_A_ZONE = 3
_DARKEST = 0.02  # no pixel that matters is lit by less
# Each lobe costs the player time, so it must take this share and this much L* off the rms error.
_WORTHWHILE = 0.05, 0.03


def best_optics(spot: Spot, grid: tuple[int, int], absent: tuple[int, ...]) -> Optics:
    cells = grid[0] * _CELLS_A_ZONE, grid[1] * _CELLS_A_ZONE
    present = ~np.isin(np.arange(grid[0] * grid[1]), absent)
    glow, scenes = Glow(spot, grid, cells), _scenes(grid)
    all_on = glow.light(present.astype(float))
    lit = all_on > 0.1 * np.median(all_on)
    wanted = _seen(glow.light(scenes.reshape(_SCENES, -1) * present)[:, lit] / all_on[lit])

    def optics(logs: Floats) -> Optics:
        lobes = np.exp(logs.reshape(-1, 3))
        lobes[:, 0] /= lobes[:, 0].sum()
        lobes[:, 1:] = np.clip(lobes[:, 1:], LobeKind.SIGMA.low, LobeKind.SIGMA.high)
        rounded = (Lobe(*np.maximum(lobe.round(4), LobeKind.SHARE.low).tolist()) for lobe in lobes)
        return Optics(tuple(sorted(rounded, key=lambda lobe: lobe.across)), absent=absent)

    def errors(logs: Floats, start: Floats) -> Floats:
        light = Panel(grid, cells, optics(logs)).backlight(scenes)[:, lit]
        # The slight pull to the start settles what makes no difference, such as a strip's height.
        pull = 0.003 * (logs - start)
        return np.concatenate([(_seen(light) - wanted).ravel() / np.sqrt(wanted.size), pull])

    def slopes(logs: Floats, start: Floats) -> Floats:
        return np.asarray(approx_fprime(logs, errors, _NUDGE, start))

    best, least = Optics(()), np.inf
    for count in range(1, _MOST_LOBES + 1):
        sigmas = spot.width * np.geomspace(1.1 - 0.1 * count, 1.6 * count, count)
        stretches = np.exp(np.array([1, -1]) * spot.stretch / 2)
        start = np.log(np.c_[0.6 ** np.arange(count), np.outer(sigmas, stretches)]).ravel()
        found = least_squares(errors, start, slopes, args=[start], ftol=1e-3, max_nfev=25)
        error = np.sqrt(2 * found.cost)
        if error < min(least * (1 - _WORTHWHILE[0]), least - _WORTHWHILE[1]):
            best, least = optics(found.x), error
    return best


def _seen(light: Floats) -> Floats:
    return lightness(np.maximum(light, 0) + _DARKEST)


def _scenes(grid: tuple[int, int]) -> Floats:
    """Duties such as pictures ask for: large areas of light and dark, with some finer detail."""
    chance = np.random.default_rng(0)
    noise = np.zeros((_SCENES, *grid))
    for sigma in (0.5, 1, 2, 4):
        white = chance.standard_normal(noise.shape)
        noise += sigma * ndimage.gaussian_filter(white, (0, sigma, sigma), mode="wrap")
    return np.asarray(np.clip(0.5 + 0.5 * noise / noise.std(), 0, 1), np.float32)
