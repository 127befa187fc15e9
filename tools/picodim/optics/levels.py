"""Between a pixel's level (0-255), its luminance (linear, 1 for white) and its lightness."""

import math
from functools import cache
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating]
Levels: TypeAlias = NDArray[np.uint8]
FineLevels: TypeAlias = NDArray[np.uint16]  # levels in 257ths, so that 65535 is white
Gamma: TypeAlias = float | Literal["srgb"]

FINE_TOP = 65535

_LIGHTNESS_KNEE = 216 / 24389  # CIE L* is linear below this luminance
_LIGHTNESS_SLOPE = 24389 / 27
_ENCODE_STEPS = 65535


def decode(levels: ArrayLike, gamma: Gamma = "srgb") -> Floats:
    """Levels, whole or not, to luminance."""
    levels = np.asarray(levels)
    if levels.dtype == np.uint8:
        return np.asarray(_decoding_table(gamma).take(levels))
    coded: Floats = levels / 255
    if gamma != "srgb":
        return coded**gamma
    return np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)


def encode(luminance: Floats, gamma: Gamma = "srgb") -> Levels:
    """Luminance to the nearest level."""
    return np.asarray(_encoding_table(gamma).take(_steps(luminance)))


def encode_finely(luminance: Floats, gamma: Gamma = "srgb") -> FineLevels:
    return np.asarray(_fine_table(gamma).take(_steps(luminance)))


def encode_exactly(luminance: Floats, gamma: Gamma = "srgb") -> Floats:
    """The inverse of `decode`: levels that are neither rounded nor held to 255."""
    if gamma != "srgb":
        return np.asarray(255 * luminance ** (1 / gamma))
    upper = 1.055 * luminance ** (1 / 2.4) - 0.055
    return 255 * np.where(luminance <= 0.0031308, 12.92 * luminance, upper)


def _steps(luminance: Floats) -> NDArray[np.uint16]:
    return np.asarray(np.sqrt(np.clip(luminance, 0, 1)) * _ENCODE_STEPS + 0.5).astype(np.uint16)


@cache
def _decoding_table(gamma: Gamma) -> Floats:
    return decode(np.arange(256), gamma).astype(np.float32)


@cache
def _encoding_table(gamma: Gamma) -> Levels:
    """Quicker than the power law. It goes by the root of luminance, to resolve the shadows."""
    luminances = np.linspace(0, 1, _ENCODE_STEPS + 1) ** 2
    return np.searchsorted(decode(np.arange(255) + 0.5, gamma), luminances).astype(np.uint8)


@cache
def _fine_table(gamma: Gamma) -> FineLevels:
    luminances = np.linspace(0, 1, _ENCODE_STEPS + 1) ** 2
    halves = decode((np.arange(FINE_TOP) + 0.5) * 255 / FINE_TOP, gamma)
    return np.searchsorted(halves, luminances).astype(np.uint16)


def brightest_channel(pixels: Floats) -> Floats:
    """Many times faster than max(axis=2), which runs a loop of three for every pixel."""
    return np.maximum(np.maximum(pixels[..., 0], pixels[..., 1]), pixels[..., 2])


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


def pu21(nits: Floats) -> Floats:
    """A scale for HDR on which equal steps look alike, and 100 nits is 256.

    From R. Mantiuk and M. Azimi, "PU21", Picture Coding Symposium 2021.
    """
    power = np.clip(nits, 0.005, 10_000) ** 0.9062562627
    ratio = (0.353487901 + 0.3734658629 * power) / (1 + 0.00008277049286 * power)
    return np.asarray(596.3148142 * (ratio**0.09150303166 - 0.9099517204))


def psnr_db(error: float, peak: float = 100) -> float:
    """PSNR for a mean squared error. The default peak is that of L*."""
    return 10 * math.log10(peak**2 / error) if error else math.inf
