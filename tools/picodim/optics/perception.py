"""How much a viewer minds an error at each level: by CIE L* for SDR, and by PU21 for HDR."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from picodim.optics.levels import FINE_TOP, Floats, decode, lightness_slope, pu21
from picodim.optics.panel import Optics

_PU21_TO_LIGHTNESS = 100 / 256  # the ratio of the peaks that their PSNRs are taken against
_DARKEST_NITS = 0.02  # PU21 flattens out below this, though a glow on black is no less unwelcome


class Perception(NamedTuple):
    """Tables by a cell's level."""

    luminances: Floats
    slopes: Floats  # of lightness, against luminance
    steps: Floats  # the level on a scale whose unit looks like one level of SDR


@lru_cache(maxsize=8)
def perception(optics: Optics, fine: bool) -> Perception:
    levels = np.linspace(0, 255, (FINE_TOP if fine else 255) + 1)
    luminances = decode(levels, optics.gamma)
    if optics.peak_nits:
        nits = np.maximum(luminances * optics.peak_nits, _DARKEST_NITS)
        by_nits = (pu21(nits) - pu21(nits * 0.99)) / (nits * 0.01)
        slopes, steps = by_nits * optics.peak_nits * _PU21_TO_LIGHTNESS, pu21(nits)
    else:
        slopes, steps = lightness_slope(luminances), levels
    return Perception(*(table.astype(np.float32) for table in (luminances, slopes, steps)))
