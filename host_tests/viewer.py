"""What a viewer gets from pixels and duties, worked out with none of the package's optics."""

import numpy as np


def luminance(levels, gamma=None):
    coded = np.asarray(levels) / 255
    if gamma:
        return coded**gamma
    return np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)


def light(duties, size, lobes=((1, 0.7, 0.7),), present=1):
    """Each lobe is a Gaussian whose integral is its share, and all on is 1."""

    def bell(axis, sigma):
        zones = np.shape(duties)[axis]
        offsets = (np.arange(size[axis])[:, None] + 0.5) * zones / size[axis] - np.arange(zones)
        return np.exp(-(((offsets - 0.5) / sigma) ** 2) / 2) / sigma

    def total(grid):
        return sum(
            share * bell(0, down) @ grid @ bell(1, across).T for share, across, down in lobes
        )

    return total(np.asarray(duties) * present) / total(np.ones(np.shape(duties)) * present)


def seen(pixels, backlight, gamma=None, contrast=1000):
    openings = 1 / contrast + (1 - 1 / contrast) * luminance(pixels, gamma)
    return openings * (backlight[..., None] if openings.ndim == 3 else backlight)


def psnr_db(shown, source, gamma=None):
    """Of L*, colour by colour, between a luminance and the levels that it should match."""

    def lightness(y):
        return np.where(y > (6 / 29) ** 3, 116 * np.cbrt(y) - 16, y * (29 / 3) ** 3)

    error = np.mean((lightness(shown) - lightness(luminance(source, gamma))) ** 2)
    return 10 * np.log10(100**2 / max(error, 1e-9))
