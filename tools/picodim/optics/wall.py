"""Equal boards side by side, driven as one panel. Each keeps its own power limit."""

import math
from collections.abc import Callable, Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from picodim.optics.drive import Drive
from picodim.optics.levels import Floats, Levels


class WallDrive:
    """As `Drive`, over the grid of the whole wall. `drives` holds a list for each row of boards.

    The boards in `uniform`, as (row, column), are out of reach and show their uniform light.
    """

    def __init__(
        self, drives: Sequence[Sequence[Drive]], uniform: Collection[tuple[int, int]] = ()
    ) -> None:
        self.drives = [drive for row in drives for drive in row]
        self.boards = (len(drives), len(drives[0]))
        self._block = self.drives[0].grid
        self.grid = (self.boards[0] * self._block[0], self.boards[1] * self._block[1])
        self._stuck = {
            drive_index: _uniform_frame(self.drives[drive_index])
            for drive_index in (row * self.boards[1] + column for row, column in uniform)
        }
        self.costs: Floats = self.join([one.costs for one in self.drives]).astype(np.float32)
        self.present = self.join([one.present for one in self.drives])
        self.budget = sum(one.budget for one in self.drives)
        self.floors = self.duties(self.frame(np.zeros(self.grid)))
        """The lowest duty that each zone can give."""
        ceilings = self.join([one.ceilings for one in self.drives])
        self.ceilings: Floats = np.where(self.floors > 0, self.floors, ceilings)
        self.limited = any(one.budget < math.inf for one in self.drives)
        zones = math.prod(self._block)
        shares = [np.full(self._block, min(one.budget / zones, 1)) for one in self.drives]
        self.allowances: Floats = self.join(shares).astype(np.float32)
        """Each board's budget, shared out over its zones."""

    def split(self, grid: ArrayLike) -> list[np.ndarray]:
        """Each board's block of the wall's grid, in reading order."""
        rows = np.split(np.reshape(grid, self.grid), self.boards[0])
        return [block for row in rows for block in np.split(row, self.boards[1], axis=1)]

    def join(self, blocks: Sequence[ArrayLike]) -> np.ndarray:
        return (
            np.reshape(np.array(blocks), (*self.boards, *self._block))
            .swapaxes(1, 2)
            .reshape(self.grid)
        )

    def frame(self, duties: Floats) -> Levels:
        frames = [
            one.frame(part) for one, part in zip(self.drives, self.split(duties), strict=True)
        ]
        return self.join([self._stuck.get(index, one) for index, one in enumerate(frames)])

    def chip_duties(self, frame: Levels) -> Floats:
        return self._each(Drive.chip_duties, frame)

    def duties(self, frame: Levels) -> Floats:
        return self._each(Drive.duties, frame)

    def before_gains(self, chip_duties: ArrayLike) -> Floats:
        return self._each(Drive.before_gains, chip_duties)

    def power(self, chip_duties: ArrayLike) -> float:
        return float(np.reshape(chip_duties, self.grid)[self.present].mean())

    def ratio(self, above: Floats, below: Floats) -> Floats:
        """For each zone, the sum of `above` over its board divided by that of `below`."""
        ratios = self._sums(above) / np.maximum(self._sums(below), 1e-12)
        return np.asarray(ratios.repeat(self._block[0], axis=0).repeat(self._block[1], axis=1))

    def within_limits(self, lower: Floats, duties: Floats) -> Floats:
        """`duties`, moved towards `lower` as far as each board's power limit needs."""
        if not self.limited:
            return duties
        extra = duties - lower
        share = self.ratio(self.allowances - lower * self.costs, extra * self.costs)
        return np.asarray(lower + extra * np.clip(share, 0, 1))

    def _sums(self, zones: Floats) -> Floats:
        blocks = zones.reshape(self.boards[0], self._block[0], self.boards[1], self._block[1])
        return np.asarray(blocks.sum(axis=(1, 3)))

    def _each(self, method: Callable[[Drive, np.ndarray], Floats], grid: ArrayLike) -> Floats:
        return self.join(list(map(method, self.drives, self.split(grid))))


def _uniform_frame(drive: Drive) -> Levels:
    """What a board falls back to: every zone on, scaled down to its power limit."""
    return drive.frame(np.ones(drive.grid))
