"""Tells cuts and movement in a video from noise."""

import numpy as np
from numpy.typing import NDArray

from picodim.optics.cells import Cells, by_zone
from picodim.optics.levels import Floats

_CUT_LEVELS = 12  # the zones' mean levels changed by this much on average
# The changes that noise may make, in levels: of a zone's mean, a cell's mean and a cell's peak.
_ZONE_NOISE = 4.5
_CELL_NOISE = 12
_PEAK_NOISE = 32
_SETTLING_FRAMES = 30  # a zone counts as moving for this long after it last changed


class Motion:
    """Give every frame to `is_cut`, and then those that are not cuts to `moving`."""

    def __init__(self, grid: tuple[int, int]) -> None:
        self._grid = grid
        self._levels: Floats | None = None  # each zone's mean in the last frame
        # Peaks and means as they were when their zone last changed, so that a slow fade adds up.
        self._anchor = np.zeros(0, np.int16)
        self._frames_left = np.zeros(grid, int)

    @property
    def at_rest(self) -> bool:
        return not self._frames_left.any()

    def forget(self) -> None:
        """Makes the next frame a cut."""
        self._levels = None

    def is_cut(self, cells: Cells) -> bool:
        now = self._by_zone(cells)
        before, self._levels = self._levels, now[1].mean(axis=0)
        if before is not None and np.abs(self._levels - before).mean() <= _CUT_LEVELS:
            return False
        self._anchor = now
        self._frames_left[:] = 0
        return True

    def moving(self, cells: Cells) -> NDArray[np.bool_]:
        now = self._by_zone(cells)
        peaks, means = now - self._anchor
        changed = (
            (np.abs(means.mean(axis=0)) > _ZONE_NOISE)
            | (np.abs(means).max(axis=0) > _CELL_NOISE)
            | (np.abs(peaks).max(axis=0) > _PEAK_NOISE)
        )
        self._anchor = np.where(changed, now, self._anchor)
        self._frames_left = np.where(
            changed, _SETTLING_FRAMES, np.maximum(self._frames_left - 1, 0)
        )
        return self._frames_left > 0

    def _by_zone(self, cells: Cells) -> NDArray[np.int16]:
        return np.array(
            [by_zone(part, self._grid) for part in (cells.peaks, cells.means)], np.int16
        )
