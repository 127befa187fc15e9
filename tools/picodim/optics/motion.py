"""Tells cuts and movement in a video from noise."""

import numpy as np
from numpy.typing import NDArray

from picodim.optics.cells import Cells, by_zone
from picodim.optics.levels import Floats
from picodim.optics.panel import Optics
from picodim.optics.perception import perception

_CUT_LEVELS = 12  # the zones' mean levels changed by this much on average
# The changes that noise may make, in levels: of a zone's mean, a cell's mean and a cell's peak.
_ZONE_NOISE = 4.5
_CELL_NOISE = 12
_PEAK_NOISE = 32


class Motion:
    def __init__(self, optics: Optics, grid: tuple[int, int]) -> None:
        self._optics, self._grid = optics, grid
        self._levels: Floats | None = None  # each zone's mean in the last picture
        # Peaks and means as they were when their zone last changed, so that a slow fade adds up.
        self._anchor: Floats = np.zeros(0)

    def forget(self) -> None:
        """Makes the next picture a cut."""
        self._levels = None

    def changed(self, cells: Cells) -> NDArray[np.bool_] | None:
        """The zones in which the picture has changed, or None for a cut. Give it every picture."""
        steps = perception(self._optics, cells.fine).steps
        now = steps.take([by_zone(part, self._grid) for part in (cells.peaks, cells.means)])
        before, self._levels = self._levels, now[1].mean(axis=0)
        if before is None or np.abs(self._levels - before).mean() > _CUT_LEVELS:
            self._anchor = now
            return None
        peaks, means = now - self._anchor
        changed: NDArray[np.bool_] = (
            (np.abs(means.mean(axis=0)) > _ZONE_NOISE)
            | (np.abs(means).max(axis=0) > _CELL_NOISE)
            | (np.abs(peaks).max(axis=0) > _PEAK_NOISE)
        )
        self._anchor = np.where(changed, now, self._anchor)
        return changed
