"""Raises a picture's pixels to make up for a dimmed backlight.

`play/shaders.py` does the same on the GPU.
"""

import numpy as np
from numpy.typing import ArrayLike

from picodim.optics.levels import Floats, Levels, brightest_channel, decode, encode
from picodim.optics.panel import Optics, Panel

DARKEST_LIGHT = 1e-9

_BAND_ROWS = 64


def compensate(pixels: Levels, duties: ArrayLike, optics: Optics) -> Levels:
    """The pixels that give `pixels` back when lit by a grid of `duties`.

    `pixels` is (height, width, 3), or (height, width) for grey.
    """
    duties = np.asarray(duties)
    panel = Panel((duties.shape[0], duties.shape[1]), (pixels.shape[0], pixels.shape[1]), optics)
    return raise_pixels(pixels, panel.backlight(duties), optics)


def raise_pixels(pixels: Levels, light: Floats, optics: Optics) -> Levels:
    """As `compensate`, given the light behind each pixel. Bands bound the memory that it takes."""
    raised = np.empty(pixels.shape, np.uint8)
    for top in range(0, len(pixels), _BAND_ROWS):
        rows = slice(top, top + _BAND_ROWS)
        target = decode(pixels[rows], optics.gamma)
        raised[rows] = encode(openings(target, light[rows], optics.leakage), optics.gamma)
    return raised


def openings(target: Floats, light: Floats, leakage: float) -> Floats:
    """How far each pixel must open.

    Where the brightest colour cannot open far enough, all three fall short alike: that keeps hue.
    """
    light = np.maximum(light, DARKEST_LIGHT)
    if target.ndim > light.ndim:
        light = np.maximum(light, brightest_channel(target))[..., None]
    return np.asarray(np.clip((target / light - leakage) / (1 - leakage), 0, 1))
