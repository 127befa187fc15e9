"""The camera's tone curve, measured from the fact that light adds up.

Two halves of a set of zones give as much light as the whole set. That holds at every level from
dark to white and needs only zones that are on or off, so neither PWM nor coarse codes disturb it.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from picodim.calibrate.sequence import Role, Step, steps_of
from picodim.optics.levels import Floats, decode

_PQ, _HLG = 16, 18  # as videos are tagged
_LEVELS = np.linspace(0, 1, 1025)
_KNOTS = 12
_MOST_SUMS = 8000
_INDEPENDENT = 300  # neighbouring cells err together, so the sums count as only this many
_LEAST_PART = 0.15
_LEAST_RISE = 0.02
_NOISE = 0.003  # of a cell's level
_STIFFNESS = 5


class Tone:
    """From a coded level, 0-1, to light in no particular unit."""

    def __init__(self, table: Floats) -> None:
        self._table = table

    def __call__(self, levels: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(levels), _LEVELS, self._table), np.float32)

    def slopes(self) -> Floats:
        return np.diff(self._table)


def tagged_tone(transfer: int) -> Tone:
    """The curve that the video claims, which phones follow only loosely."""
    light: Floats
    if transfer == _PQ:
        root = _LEVELS ** (32 / 2523)
        light = (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 299 / 16 * root)) ** (8192 / 1305)
    elif transfer == _HLG:
        upper = (np.exp((_LEVELS - 0.55991) / 0.17883) + 0.28467) / 12
        light = np.where(_LEVELS < 0.5, _LEVELS**2 / 3, upper)
    else:
        light = decode(255 * _LEVELS)
    return Tone(light + 1e-5 * _LEVELS)


def sums(steps: Sequence[Step]) -> Iterator[tuple[int, int, int, int]]:
    """The steps that make two halves, their whole, and the dark that is nearest in time."""
    halves, darks = steps_of(steps, Role.HALF), steps_of(steps, Role.DARK)
    for one, other in zip(halves[::2], halves[1::2], strict=True):
        both = steps[one].duties + steps[other].duties
        wholes = [n for n in steps_of(steps, Role.HALF, Role.WHITE) if all(steps[n].duties == both)]
        whole, dark = (
            options[np.argmin(abs(np.array(options) - one))] for options in (wholes, darks)
        )
        yield one, other, whole, dark


def measure_tone(levels: Floats, steps: Sequence[Step], tagged: Tone) -> Tone:
    """`levels` goes by step, then by cell."""
    seen = levels[np.array(list(sums(steps)), int).reshape(-1, 4).T].reshape(4, -1)
    # Where one half gives nearly all the light, any curve fits, and noise would choose among them.
    lesser, whole = seen[:2].min(axis=0) - seen[3], seen[2] - seen[3]
    seen = seen[:, (lesser > _LEAST_PART * whole) & (whole > _LEAST_RISE)]
    if seen.shape[1] < _INDEPENDENT:
        return tagged  # as for a lone zone, which has no halves
    seen = seen[:, :: seen.shape[1] // _MOST_SUMS + 1]
    knots = np.linspace(np.percentile(seen, 0.1), np.percentile(seen, 99.9), _KNOTS)
    middles = (_LEVELS[1:] + _LEVELS[:-1]) / 2
    index = np.minimum(seen * len(middles), len(middles) - 1).astype(int)
    beyond = seen * len(middles) - index

    def slopes(bends: Floats) -> Floats:
        return np.asarray(tagged.slopes() * np.exp(np.interp(middles, knots, bends)))

    def misfit(bends: Floats) -> Floats:
        rises = slopes(bends)
        light = (np.cumsum(rises) - rises)[index] + beyond * rises[index]
        excess = light[0] + light[1] - light[2] - light[3]
        # In levels, as the noise is; or a flat curve would fit best.
        errors = excess / np.sqrt((rises[index] ** 2).sum(axis=0)) / len(middles) / _NOISE
        errors /= (1 + (errors / 3) ** 2) ** 0.25
        errors *= np.sqrt(_INDEPENDENT / len(errors))
        return np.concatenate([errors, _STIFFNESS * np.diff(bends, 2), bends])

    bends = least_squares(misfit, np.zeros(_KNOTS), ftol=1e-4, max_nfev=30).x
    return Tone(np.concatenate([[0], np.cumsum(slopes(bends))]))
