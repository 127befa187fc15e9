"""The panel model's names from before it moved to `picodim.optics`, for programs that use them."""

import numpy as np

from picodim.optics.compensation import openings
from picodim.optics.levels import (
    Floats,
    Levels,
    decode,
    encode,
    lightness,
    lightness_error,
    lightness_slope,
    psnr_db,
)
from picodim.optics.panel import LEAKAGE, Panel, show_compensated, show_plain

__all__ = [
    "LEAKAGE",
    "Floats",
    "Panel",
    "compensate",
    "decode",
    "encode",
    "lightness",
    "lightness_error",
    "lightness_slope",
    "psnr_db",
    "show_compensated",
    "show_plain",
]


def compensate(target: Floats, backlight: Floats) -> Levels:
    """The levels to send to a plain panel for it to show `show_compensated`, colour by colour."""
    target, backlight = np.broadcast_arrays(target, backlight)
    return encode(openings(target, backlight, LEAKAGE))
