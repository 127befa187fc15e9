"""Finds the place that each of the board's zones lights."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import linear_sum_assignment, nnls

from picodim.calibrate.glow import Spot
from picodim.calibrate.model import Fitter, Links, Model
from picodim.calibrate.sequence import ROUNDS
from picodim.calibrate.view import View
from picodim.optics.levels import Floats

# Shares of the usual LED's brightness
DEAD = 0.12
_SECOND_PLACE = 0.4

_TRIAL_SIGMAS = (0.35, 0.5, 0.7, 1, 1.4, 2, 2.8)


def first_guess(fitter: Fitter, groups: list[int], whites: list[int], view: View) -> Model:
    """Gives each zone a place of its own, by the light that its three groups have in common."""
    white = np.maximum(fitter.light[whites].mean(axis=0), 0.05)
    shares = (fitter.light[groups] / white)[:, fitter.visible]
    common = _standardised(np.array([shares[own].min(axis=0) for own in _own(fitter, groups)]))
    zones = np.arange(len(common))
    guesses = []
    for sigma in _TRIAL_SIGMAS:
        model = Model(Links(zones, zones), np.ones(len(zones)), Spot.typical(sigma), view)
        likeness = common @ _standardised(fitter.spots(model)[:, fitter.visible]).T
        _, places = linear_sum_assignment(likeness, maximize=True)
        guesses.append((likeness[zones, places].sum(), replace(model, links=Links(zones, places))))
    return max(guesses, key=lambda guess: guess[0])[1]


def rewired(fitter: Fitter, groups: list[int], model: Model) -> Model:
    """Explains each group as a few LEDs, anywhere. A zone lights what most of its groups show."""
    spots = fitter.spots(model).reshape(fitter.duties.shape[1], -1)
    overlaps = (spots @ spots.T).astype(float)
    root = cholesky(overlaps + 1e-4 * overlaps.diagonal().mean() * np.eye(len(spots)))
    targets = solve_triangular(root, spots @ fitter.light[groups].reshape(len(groups), -1).T, "T")
    found = np.array([nnls(root, target, maxiter=30 * len(root))[0] for target in targets.T])
    strengths = np.median(found[_own(fitter, groups)], axis=1)
    best = strengths.max(axis=1, keepdims=True)
    usual = np.percentile(best, 80)
    zones, places = np.nonzero(
        strengths > usual * np.where(strengths == best, DEAD / 2, _SECOND_PLACE)
    )
    return replace(model, links=Links(zones, places), brightness=strengths[zones, places])


def without_ghosts(model: Model) -> Model:
    """Drops the links that the fit has left with next to no light."""
    (zones, places), brightness = model.links, model.brightness
    best = np.zeros(zones.max() + 1)
    np.maximum.at(best, zones, brightness)
    least = np.median(brightness) * np.where(brightness == best[zones], DEAD, _SECOND_PLACE)
    kept = brightness > least
    return replace(model, links=Links(zones[kept], places[kept]), brightness=brightness[kept])


def _own(fitter: Fitter, groups: list[int]) -> NDArray[np.intp]:
    """Each zone's three groups."""
    return np.nonzero(fitter.duties[groups].T)[1].reshape(-1, ROUNDS)


def _standardised(rows: Floats) -> Floats:
    rows = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-9))
