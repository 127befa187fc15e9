"""Cuts a wall's frame into its boards', and carries a highlight's halo over the seams.

A board lights the neighbours of a highlight, but knows nothing of the board beside it. So the zones
along each seam are sent at least the level that gives them their share of the light across it.
"""

import math
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from picodim.board.compiling.spread import lobes_spread, rounds_for
from picodim.link import frames
from picodim.link.wall.layout import Layout
from picodim.optics.levels import decode

_DECODED = {"linear": 0, "soft": 0.5, "srgb": 1}  # how much of sRGB's decoding a curve applies


class Halo(NamedTuple):
    """A board's spatial stage, as docs/reference/dimming.md describes it."""

    share: float = 1  # of a zone's light, for its neighbour
    reach: int = 1
    curve: str = "linear"
    knee: float = 100

    @classmethod
    def of(cls, settings: dict[str, str], optics: dict[str, str]) -> Self:
        """From the replies to `get` and `optics`. The oldest firmware has no `optics`."""
        lobes = optics.get("lobes", "1,0.7,0.7").split(";")
        spread = lobes_spread([[float(part) for part in lobe.split(",")] for lobe in lobes])
        own = 1 / sum(math.exp(-(n**2) / (2 * spread**2)) for n in range(-6, 7))
        lacking = math.sqrt(float(settings["halo"]) / 100) - own
        share = lacking / (1 - own) if lacking > 0.001 else 0
        return cls(share, rounds_for(spread), settings["curve"], float(settings["knee"]))


def split(layout: Layout, halo: Halo, kind: int, payload: bytes) -> list[tuple[int, bytes]]:
    """Each board's frame, in reading order."""
    planes = np.frombuffer(payload, "<u2" if kind == frames.DUTIES else np.uint8)
    planes = planes.reshape(-1, *layout.grid).copy()
    if kind in (frames.PEAKS, frames.PEAKS_AND_MEANS):
        _carry(planes, layout.columns, halo)
        _carry(planes.swapaxes(1, 2), layout.rows, halo)  # and so round the corners too
    bands = np.split(planes, layout.wall.rows, axis=1)
    blocks = (block for band in bands for block in np.split(band, layout.wall.columns, axis=2))
    return [(kind, block.tobytes()) for block in blocks]


def _carry(planes: NDArray[np.uint8], width: int, halo: Halo) -> None:
    own = planes.copy()
    for seam in range(width, planes.shape[2], width):
        for distance in range(1, min(halo.reach, width) + 1):
            levels = _levels_for(halo, distance)
            for edge, far in ((seam, seam - distance), (seam - 1, seam - 1 + distance)):
                np.maximum(planes[..., edge], levels[own[..., far]], out=planes[..., edge])


@cache
def _levels_for(halo: Halo, distance: int) -> NDArray[np.uint8]:
    """By a zone's level, the lowest level that gives the light of its halo at that distance."""
    scaled = np.minimum(np.arange(256) / 2.55 / halo.knee, 1)
    decoded = _DECODED[halo.curve]
    light = (1 - decoded) * scaled + decoded * decode(255 * scaled)
    return np.searchsorted(light, light * halo.share**distance - 1e-9).astype(np.uint8)
