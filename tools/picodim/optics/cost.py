"""What a set of duties costs one picture, in squared lightness summed over the zones.

Three things go wrong for a viewer whose pixels are raised. The brightest pixels of a cell can
lack light. Light can leak through its darkest. And wherever the light is uneven, a panel that is
not quite its model shows mottle, since the pixels cancel a pattern that is not quite there.
"""

import math
from typing import NamedTuple

import numpy as np

from picodim.optics.cells import Cells
from picodim.optics.levels import Floats
from picodim.optics.panel import Optics, Panel, Variants
from picodim.optics.perception import perception

# The errors that a tolerance of 1 allows for: the light shifted, in pitches, and made wider.
SHIFT_ACROSS, SHIFT_DOWN, WIDENING = 0.1, 0.05, 0.07
_PROBE = 0.2  # of those errors: small enough that either direction costs the same

# How many of a cell's pixels count as being at its peak: all of its upper part if it spans few
# levels, and less if it spans many, but enough that a lone star is still lit.
_SPAN_LEVELS = 10
_AT_PEAK = 0.6
_LEAST_AT_PEAK = 0.12

# Curvatures set the size of a step. Both are well below their worst case, which would be slow.
_LACK_CURVATURE = 0.35
_USUAL_SIGMA, _MOST_SHARPNESS = 0.7, 3  # narrower light changes more steeply, up to a point
_FAINT = 1e-5


class Needs(NamedTuple):
    """By cell. A weight is the second derivative of the cost with respect to the light."""

    least: Floats  # the light below which the brightest pixel falls short
    lack_weights: Floats
    most: Floats  # the light above which the darkest pixel leaks
    leak_weights: Floats
    # These two are by patch. Light is so smooth that half the cells along each axis will do.
    mottle_weights: Floats  # for a relative change of the light
    faint: Floats  # light that is too little to matter beside the pixels' own


class Cost:
    """For pictures whose cells have this `shape`."""

    def __init__(self, optics: Optics, grid: tuple[int, int], shape: tuple[int, int]) -> None:
        self._optics = optics
        self.panel = Panel(grid, shape, optics)
        self._cells_a_zone = math.prod(shape) // math.prod(grid)
        self._zeros = np.zeros(shape, np.float32)  # quicker in maximum() than 0
        sharpness = np.clip(_USUAL_SIGMA / self.panel.spread, 1, _MOST_SHARPNESS)
        self._mottle_curvature = float(sharpness * _PROBE * SHIFT_ACROSS) ** 2
        self._rows, self._columns = (_pairs(cells) for cells in shape)
        patches = (len(self._rows), len(self._columns))
        self._variants = Variants(
            [
                Panel(grid, patches, optics),
                Panel(grid, patches, optics, shift=(0, _PROBE * SHIFT_ACROSS)),
                Panel(grid, patches, optics, shift=(_PROBE * SHIFT_DOWN, 0)),
                Panel(grid, patches, optics.widened(1 + _PROBE * WIDENING)),
            ]
        )

    def needs(self, cells: Cells) -> Needs:
        """A cell is taken for a mix of its two extremes, in the proportion that gives its mean."""
        luminances, slopes, steps = perception(self._optics, cells.fine)
        peaks, floors, means = (luminances.take(part) for part in cells)
        stiffness = [slopes.take(part) ** 2 * (2 / self._cells_a_zone) for part in cells]
        lowest = steps.take(cells.floors)
        spans = steps.take(cells.peaks) - lowest
        upper = (steps.take(cells.means) - lowest + 1) / (spans + 1)
        at_peak = np.maximum(upper / (1 + spans / _SPAN_LEVELS), upper * _AT_PEAK)
        at_floor = 1 - upper + 1 / (spans + 1)
        leakage = self._optics.leakage
        return Needs(
            peaks,
            stiffness[0] * np.maximum(at_peak, _LEAST_AT_PEAK),
            floors / leakage,
            stiffness[1] * at_floor * leakage**2,
            self._by_patch(stiffness[2] * means**2) * (self._optics.tolerance / _PROBE) ** 2,
            self._by_patch(means) / 40 + _FAINT,
        )

    def slopes(self, needs: Needs, duties: Floats, curved: bool) -> tuple[Floats, Floats | None]:
        """The gradient by zone. If `curved`, also how much it grows when all the light doubles."""
        panel = self.panel
        light = panel.backlight(duties)
        leak = np.maximum(light - needs.most, self._zeros)
        lack = np.maximum(needs.least - light, self._zeros)
        gradient = panel.gather(leak * needs.leak_weights - lack * needs.lack_weights)
        curvature = None
        if curved:  # a cell counts as soon as it nearly lacks light, or a step would overshoot
            nearly = np.clip(needs.least / (light + _FAINT), 0.1, 1) ** 2
            lacking = needs.lack_weights * (nearly**2) ** 2 * _LACK_CURVATURE
            curvature = panel.gather((lacking + needs.leak_weights * (leak > 0)) * light)
        if self._optics.tolerance:
            lights = self._variants.backlights(duties)
            inverse = 1 / (lights[0] + needs.faint)
            weights = needs.mottle_weights * inverse
            changes = (lights[1:] - lights[0]) * inverse
            pulls = lights  # in place, as this is the hot spot
            np.multiply(changes, weights, out=pulls[1:])
            pulls[0] = -((changes + 1) * pulls[1:]).sum(axis=0)
            gradient += self._variants.gather(pulls)
            if curvature is not None:
                curvature += self._variants.first.gather(weights) * self._mottle_curvature
        return gradient, curvature

    def _by_patch(self, by_cell: Floats) -> Floats:
        return np.asarray(self._rows @ by_cell @ self._columns.T)


def _pairs(cells: int) -> Floats:
    """A matrix that sums cells two by two."""
    patches = np.arange(-(-cells // 2))
    return np.asarray(patches[:, None] == np.arange(cells) // 2, np.float32)
