"""Raises a picture's pixels to make up for a dimmed backlight.

`play/shaders.py` does the same on the GPU.
"""

import numpy as np
from numpy.typing import ArrayLike

from picodim.optics.levels import FINE_TOP, Floats, Levels, brightest_channel, encode, encode_finely
from picodim.optics.panel import Optics, Panel
from picodim.optics.tone import Picture, luminance

DARKEST_LIGHT = 1e-9
BAYER = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])
"""The order in which the pixels of a 4x4 tile round up."""

_BAND_ROWS = 64


def compensate(pixels: Picture, duties: ArrayLike, optics: Optics) -> Levels:
    """The 8-bit pixels that give `pixels` back when lit by a grid of `duties`.

    `pixels` is (height, width, 3), or (height, width) for grey, or an `Hdr`.
    """
    duties = np.asarray(duties)
    panel = Panel((duties.shape[0], duties.shape[1]), (pixels.shape[0], pixels.shape[1]), optics)
    return raise_pixels(pixels, panel.backlight(duties), optics)


def raise_pixels(pixels: Picture, light: Floats, optics: Optics) -> Levels:
    """As `compensate`, given the light behind each pixel. Bands bound the memory that it takes."""
    raised = np.empty(pixels.shape, np.uint8)
    for top in range(0, len(raised), _BAND_ROWS):
        rows = slice(top, top + _BAND_ROWS)
        opened = openings(luminance(pixels[rows], optics), light[rows], optics.leakage)
        raised[rows] = rounded(opened, optics)
    return raised


def rounded(opened: Floats, optics: Optics) -> Levels:
    """To 8 bits. With `peak_nits` they are dithered, or shadows beside a highlight would band."""
    if not optics.peak_nits:
        return encode(opened, optics.gamma)
    rows, columns = (np.arange(count) % len(BAYER) for count in opened.shape[:2])
    step = FINE_TOP // 255
    offsets = ((2 * BAYER + 1) * step // (2 * BAYER.size)).astype(np.uint32)[rows][:, columns]
    fine = encode_finely(opened, optics.gamma)
    levels = (fine + (offsets[..., None] if fine.ndim == 3 else offsets)) // step
    return np.asarray(levels, np.uint8)


def openings(target: Floats, light: Floats, leakage: float) -> Floats:
    """How far each pixel must open.

    Where the brightest colour cannot open far enough, all three fall short alike: that keeps hue.
    """
    light = np.maximum(light, DARKEST_LIGHT)
    if target.ndim > light.ndim:
        light = np.maximum(light, brightest_channel(target))[..., None]
    return np.asarray(np.clip((target / light - leakage) / (1 - leakage), 0, 1))
