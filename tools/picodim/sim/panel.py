"""An LCD in front of a zoned backlight: what the eye gets for a picture and a set of duties.

Luminance is linear, with 1 for white under a fully lit backlight. Levels are sRGB-coded, 0-255.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating]

LEAKAGE = 0.001  # what a closed pixel lets through: a native contrast of 1000:1

_LIGHTNESS_KNEE = 216 / 24389  # CIE L* is linear below this luminance
_LIGHTNESS_SLOPE = 24389 / 27


def decode(levels: ArrayLike) -> Floats:
    """sRGB levels, whole or not, to luminance."""
    levels = np.asarray(levels)
    if levels.dtype == np.uint8:
        return np.asarray(_DECODED.take(levels))
    coded: Floats = levels / 255
    return np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)


_DECODED = decode(np.arange(256)).astype(np.float32)

# A table is several times quicker than the power law, and this one is within 0.03 of a level.
_ENCODE_STEPS = 65535
_ENCODED = np.searchsorted(
    decode(np.arange(255) + 0.5), np.linspace(0, 1, _ENCODE_STEPS + 1)
).astype(np.uint8)


def encode(luminance: Floats) -> NDArray[np.uint8]:
    """Luminance to the nearest sRGB level."""
    steps = np.clip(luminance * _ENCODE_STEPS + 0.5, 0, _ENCODE_STEPS)
    return np.asarray(_ENCODED.take(steps.astype(np.uint16)))


class Panel:
    """`grid` is (rows, columns), `size` is (height, width), `spread` is in zone pitches."""

    def __init__(self, grid: tuple[int, int], size: tuple[int, int], spread: float) -> None:
        self.grid = grid
        self.size = size
        self.spread = spread
        # A Gaussian is separable, and so is its normalisation: two small products light the panel.
        self._down = _light_shares(grid[0], size[0], spread)
        self._across = _light_shares(grid[1], size[1], spread)

    def backlight(self, duties: ArrayLike) -> Floats:
        """The light behind each pixel, for duties of 0-1 given flat or as a grid."""
        return self._down @ np.reshape(np.asarray(duties, np.float32), self.grid) @ self._across.T

    def gather(self, pixels: Floats) -> Floats:
        """The transpose of `backlight`: turns a gradient by pixel into a gradient by zone."""
        return self._down.T @ pixels @ self._across


def _light_shares(zones: int, pixels: int, spread: float) -> Floats:
    """Along one axis, the share of each pixel's light (rows) that each zone (columns) gives."""
    positions = (np.arange(pixels) + 0.5) * zones / pixels
    squares = (positions[:, None] - (np.arange(zones) + 0.5)) ** 2
    squares -= squares.min(axis=1, keepdims=True)  # or a narrow spread would underflow to 0 / 0
    weights = np.exp(-squares / (2 * max(spread, 1e-3) ** 2))
    weights[weights < 1e-9] = 0  # denormal floats would slow every product
    shares: Floats = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    return shares


def show_plain(target: Floats, backlight: Floats, leakage: float = LEAKAGE) -> Floats:
    """The luminance when the pixels know nothing of the dimming."""
    return backlight * (leakage + (1 - leakage) * target)


def show_compensated(target: Floats, backlight: Floats, leakage: float = LEAKAGE) -> Floats:
    """The luminance when each pixel opens as far as it must, and can, to reach its target."""
    return np.asarray(np.minimum(np.maximum(target, leakage * backlight), backlight))


def compensate(target: Floats, backlight: Floats) -> NDArray[np.uint8]:
    """The levels to send to a plain panel for it to show `show_compensated`."""
    transmission = target / np.maximum(backlight, 1e-9)
    return encode((transmission - LEAKAGE) / (1 - LEAKAGE))


def lightness(luminance: Floats) -> Floats:
    """CIE L*, 0-100."""
    return np.where(
        luminance > _LIGHTNESS_KNEE, 116 * np.cbrt(luminance) - 16, _LIGHTNESS_SLOPE * luminance
    )


def lightness_slope(luminance: Floats) -> Floats:
    """The derivative of `lightness`, which is constant below the knee."""
    return np.asarray(116 / 3 / np.cbrt(np.maximum(luminance, _LIGHTNESS_KNEE)) ** 2)


def lightness_error(shown: Floats, target: Floats) -> float:
    """The mean squared error of L*."""
    return float(np.mean((lightness(shown) - lightness(target)) ** 2, dtype=np.float64))


def psnr_db(error: float) -> float:
    """PSNR for a mean squared error of L*, whose peak is 100."""
    return 10 * math.log10(100**2 / error) if error else math.inf
