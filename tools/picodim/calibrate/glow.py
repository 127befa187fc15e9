"""One LED's light, in a form free enough to follow what a board file's lobes cannot.

Real spots have flat tops and rings, and the walls of a backlight reflect. If those were left to
the lobes, the difference would end up in the gains of the zones along the edges.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from picodim.optics.levels import Floats

# Gaussians of these widths, with shares of either sign, add up to almost any round spot.
_LADDER = np.array([0.5, 0.7, 0.95, 1.3, 1.9, 2.9, 4.6, 8])
_TYPICAL_SHARES = np.array([0, 0, 0.45, 0.15, 0.2, 0.1, 0.1, 0])
_FAINTEST = 1e-9  # denormal floats would slow every product


@dataclass(frozen=True)
class Spot:
    width: float  # in zone pitches; it scales the ladder, and is not fitted
    shares: Floats
    stretch: float = 0  # the logarithm of how much wider than tall it is
    mirror: float = 0  # the share of the light that the walls send back

    UNKNOWNS = len(_LADDER) + 2

    @classmethod
    def typical(cls, width: float) -> Self:
        return cls(width, _TYPICAL_SHARES)

    def moved(self, step: Floats) -> Self:
        return replace(
            self,
            shares=self.shares + step[:-2],
            stretch=float(np.clip(self.stretch + step[-2], -3, 3)),
            mirror=float(np.clip(self.mirror + step[-1], -0.2, 1.2)),
        )


class Glow:
    """The light in each cell, with a mean of 1 when every zone is on."""

    def __init__(self, spot: Spot, grid: tuple[int, int], cells: tuple[int, int]) -> None:
        self._grid, self._cells = grid, cells
        down, across = (
            _profiles(
                zones, count, _LADDER * spot.width * np.exp(sign * spot.stretch / 2), spot.mirror
            )
            for zones, count, sign in zip(grid, cells, (-1, 1), strict=True)
        )
        mean = spot.shares @ (down.sum(axis=2).mean(axis=1) * across.sum(axis=2).mean(axis=1))
        down *= (spot.shares / mean)[:, None, None]
        self._down = down.transpose(1, 2, 0).reshape(cells[0], -1)
        self._across = across.transpose(2, 0, 1).reshape(grid[1], -1)

    def light(self, duties: Floats) -> Floats:
        """For duties by place, or a stack of them."""
        stack = duties.shape[:-1]
        by_row = duties.astype(np.float32).reshape(-1, self._grid[1]) @ self._across
        return self._down @ by_row.reshape(*stack, -1, self._cells[1])

    def gather(self, lights: Floats) -> Floats:
        """The transpose of `light`, for a stack."""
        by_row = (self._down.T @ lights).reshape(-1, self._across.shape[1])
        return (by_row @ self._across.T).reshape(len(lights), -1)


def _profiles(zones: int, cells: int, sigmas: Floats, mirror: float) -> Floats:
    """Along one axis, by sigma, cell and zone."""
    at, leds = (np.arange(cells)[:, None] + 0.5) * zones / cells, np.arange(zones) + 0.5
    widths = sigmas[:, None, None]
    direct, left, right = (
        np.exp(-(((at - source) / widths) ** 2) / 2) / widths
        for source in (leds, -leds, 2 * zones - leds)
    )
    light = direct + mirror * (left + right)
    return np.asarray(np.where(abs(light) > _FAINTEST, light, 0), np.float32)
