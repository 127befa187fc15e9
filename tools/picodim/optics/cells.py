"""Reduces a picture to what the solver needs: three levels for each of a zone's few cells."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from picodim.optics.levels import FineLevels, Levels

_CELLS_ACROSS_A_ZONE = 4
_FEWEST_CELLS = 32  # along an axis, so that a strip of zones still sees the picture's shapes


class Cells(NamedTuple):
    """The highest, lowest and mean of max(R, G, B), by row and column."""

    peaks: Levels | FineLevels
    floors: Levels | FineLevels
    means: Levels | FineLevels

    @property
    def fine(self) -> bool:
        return self.peaks.dtype == np.uint16


def cell_grid(grid: tuple[int, int]) -> tuple[int, int]:
    rows, columns = (n * max(_CELLS_ACROSS_A_ZONE, -(-_FEWEST_CELLS // n)) for n in grid)
    return rows, columns


def by_zone(cells: np.ndarray, grid: tuple[int, int]) -> np.ndarray:
    """A grid of cells, rearranged so that each zone's lie along the first axis."""
    blocks = cells.reshape(grid[0], -1, grid[1], cells.shape[1] // grid[1])
    return blocks.transpose(1, 3, 0, 2).reshape(-1, *grid)


def reduce_cells(pixels: Levels | FineLevels, shape: tuple[int, int]) -> Cells:
    """Stretches `shape` (rows, columns) over the picture. Every pixel counts: none is sampled."""
    levels = pixels
    if pixels.ndim == 3:
        levels = np.maximum(np.maximum(pixels[..., 0], pixels[..., 1]), pixels[..., 2])
    bands = levels[_members(levels.shape[0], shape[0])]
    columns = _members(levels.shape[1], shape[1])
    # NumPy reduces quickly only along the first axis, so the picture is turned between passes.
    peaks = bands.max(axis=0).T[columns].max(axis=0)
    floors = bands.min(axis=0).T[columns].min(axis=0)
    sums = bands.sum(axis=0, dtype=np.uint32).T[columns].sum(axis=0, dtype=np.uint64)
    count = len(bands) * len(columns)
    means = ((sums + count // 2) // count).astype(levels.dtype)
    return Cells(*(np.ascontiguousarray(part.T) for part in (peaks, floors, means)))


def _members(pixels: int, cells: int) -> NDArray[np.intp]:
    """Each cell's pixels, down a column. A cell with fewer than the rest repeats its last."""
    edges = np.arange(cells + 1) * pixels // cells
    lasts = np.maximum(edges[1:] - 1, edges[:-1])
    return np.asarray(np.minimum(edges[:-1] + np.arange(-(-pixels // cells))[:, None], lasts))
