"""What a viewer gets from pixels and duties, worked out with none of the package's optics."""

import numpy as np


def luminance(levels, gamma=None):
    coded = np.asarray(levels) / 255
    if gamma:
        return coded**gamma
    return np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)


def light(duties, size, lobes=((1, 0.7, 0.7),), present=1, shift=(0, 0)):
    """Each lobe is a Gaussian whose integral is its share, and all on is 1."""

    def bell(axis, sigma):
        zones = np.shape(duties)[axis]
        offsets = (np.arange(size[axis])[:, None] + 0.5) * zones / size[axis] - np.arange(zones)
        return np.exp(-(((offsets - 0.5 - shift[axis]) / sigma) ** 2) / 2) / sigma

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


def wrong_lights(duties, size):
    """Four panels a little off a sigma of 0.7: seen from aside, wider, narrower, and a mixture."""
    gains = np.random.default_rng(1).normal(1, 0.02, np.shape(duties))
    return [
        light(duties, size, shift=(0, 0.2)),
        light(duties, size, [(1, 0.805, 0.805)]),
        light(duties, size, [(1, 0.595, 0.595)]),
        light(duties * gains, size, [(1, 0.77, 0.77)], shift=(0.05, 0.15)),
    ]


def pq(nits):
    """The signal, 0-1, of ITU-R BT.2100."""
    power = (np.asarray(nits) / 10_000) ** (2610 / 16384)
    return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375


def hdr_psnr_db(shown_nits, source_nits):
    def pu21(nits):
        y = np.clip(nits, 0.005, 10_000) ** 0.9062562627
        ratio = (0.353487901 + 0.3734658629 * y) / (1 + 0.00008277049286 * y)
        return 596.3148142 * (ratio**0.09150303166 - 0.9099517204)

    return 10 * np.log10(256**2 / np.mean((pu21(shown_nits) - pu21(source_nits)) ** 2))
