"""Reduces a picture to what the board needs: each zone's peak and mean level."""

from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from picodim.errors import PicodimError

Pixels: TypeAlias = NDArray[np.uint8]

MOST_IGNORED_PERCENT = 50
_CHUNK_PIXELS = 16384  # a larger scratch array would be paged in afresh at every call


class Zones(NamedTuple):
    """Levels by row and column."""

    peaks: Pixels
    means: Pixels


def pixel_levels(pixels: Pixels) -> Pixels:
    """max(R, G, B) of (height, width, 3) pixels; a (height, width) array already holds levels."""
    if pixels.ndim == 2:
        return pixels
    packed = [(pixels.shape[1] * step, step, way) for step in (3, 4) for way in (1, -1)]
    if (
        pixels.size
        and pixels.shape[2] == 3
        and pixels.dtype == np.uint8
        and pixels.strides in packed
    ):
        return _packed_levels(pixels)
    # Many times faster than max(axis=2), which runs a loop of three for every pixel.
    levels: Pixels = np.maximum(pixels[..., 0], pixels[..., 1])
    return np.maximum(levels, pixels[..., 2], out=levels)


def _packed_levels(pixels: Pixels) -> Pixels:
    """For RGB or BGR in 3 or 4 bytes a pixel, with no gap between rows.

    NumPy is vectorised only over adjacent bytes. Taking the greatest of every three in a row, and
    keeping those that start at a pixel, is more work, and takes half the time.
    """
    height, width, _ = pixels.shape
    _, step, way = pixels.strides
    levels = np.empty(height * width, np.uint8)
    first = pixels[..., 0 if way == 1 else 2]
    run = as_strided(first, ((levels.size - 1) * step + 3,), (1,), writeable=False)
    scratch = np.empty(_CHUNK_PIXELS * step, np.uint8)
    kept = scratch.view("<u4") if step == 4 else scratch[::3]
    for start in range(0, levels.size, _CHUNK_PIXELS):
        chunk = levels[start : start + _CHUNK_PIXELS]
        part = run[start * step : (start + chunk.size - 1) * step + 3]
        greatest = np.maximum(part[:-2], part[1:-1], out=scratch[: part.size - 2])
        np.maximum(greatest, part[2:], out=greatest)
        chunk[:] = kept[: chunk.size]
    return levels.reshape(height, width)


def reduce_zones(pixels: Pixels, grid: tuple[int, int], *, ignore_percent: float = 0) -> Zones:
    """Stretches `grid` (rows, columns) over the picture. Every pixel counts: none is sampled.

    A zone's peak disregards its brightest pixels, up to `ignore_percent` of the zone's area.
    """
    if not 0 <= ignore_percent <= MOST_IGNORED_PERCENT:
        raise PicodimError(f"ignore_percent is {ignore_percent}; expected 0-{MOST_IGNORED_PERCENT}")
    peaks, sums = [], []
    bands = _spans(pixels.shape[0], grid[0])
    for top, bottom in bands:
        band = pixel_levels(pixels[top:bottom])  # a band at a time stays in the cache
        peaks.append(band.max(axis=0))
        wide = np.uint16 if len(band) * 255 <= 0xFFFF else np.uint32  # the narrower is quicker
        sums.append(band.sum(axis=0, dtype=wide).astype(np.uint32))
    columns = _spans(pixels.shape[1], grid[1])
    lefts = columns[:, 0]
    areas = np.outer(np.diff(bands), np.diff(columns))
    totals = np.add.reduceat(sums, lefts, axis=1, dtype=np.int64)
    means = ((totals + areas // 2) // areas).astype(np.uint8)
    highest = np.maximum.reduceat(peaks, lefts, axis=1)
    ignored = (areas * ignore_percent / 100).astype(np.int64)
    if not ignored.any():
        return Zones(highest, means)
    for row, (top, bottom) in enumerate(bands):
        band = pixel_levels(pixels[top:bottom])
        for column, (left, right) in enumerate(columns):
            # NumPy's partition is several times quicker on 32 bits than on 8.
            levels = band[:, left:right].astype(np.int32).ravel()
            rank = levels.size - 1 - ignored[row, column]
            levels.partition(rank)
            highest[row, column] = levels[rank]
    return Zones(highest, np.minimum(means, highest))  # the board blends from the peak downwards


def _spans(pixels: int, zones: int) -> NDArray[np.int64]:
    """Each zone's first pixel and the one past its last. Zones share pixels if there are few."""
    edges = [zone * pixels // zones for zone in range(zones + 1)]
    return np.array([(start, max(end, start + 1)) for start, end in pairwise(edges)])
