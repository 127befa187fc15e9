"""Four panels that are a little unlike their model. The off-model score is taken over them all."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from picodim.optics import Optics, Panel
from picodim.optics.levels import Floats


class Flaw(NamedTuple):
    width: float = 1
    shift: tuple[float, float] = (0, 0)  # down and across, in pitches
    unequal: float = 0  # the standard deviation of the LEDs' light


NO_FLAW = Flaw()
FLAWS = (Flaw(shift=(0, 0.2)), Flaw(1.15), Flaw(0.85), Flaw(1.1, (0.05, 0.15), 0.02))

Lighting: TypeAlias = Callable[[Floats, Panel, Flaw], Floats]
"""Gives the light for a stack of duties on a panel with that width and shift."""


def by_lobes(duties: Floats, panel: Panel, flaw: Flaw) -> Floats:
    return _flawed(panel.grid, panel.size, panel.optics, flaw).backlight(duties)


def true_lights(duties: Floats, panel: Panel, lighting: Lighting = by_lobes) -> Floats:
    """For a stack of duties: by picture, the light with no flaw and then with each of `FLAWS`."""
    scatter = np.random.default_rng(0).standard_normal(panel.grid)
    flaws = (NO_FLAW, *FLAWS)
    return np.stack([lighting(duties * (1 + f.unequal * scatter), panel, f) for f in flaws], axis=1)


@lru_cache(maxsize=1 + len(FLAWS))
def _flawed(grid: tuple[int, int], size: tuple[int, int], optics: Optics, flaw: Flaw) -> Panel:
    return Panel(grid, size, optics.widened(flaw.width), flaw.shift)
