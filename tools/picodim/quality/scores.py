"""Scores zone duties against the pictures they were made for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from picodim.optics.compensation import raise_pixels
from picodim.optics.levels import Floats, decode, lightness_error, psnr_db
from picodim.optics.panel import Optics, Panel, show_compensated, show_plain
from picodim.sources.zones import Pixels


class Score(NamedTuple):
    compensated_db: float
    plain_db: float
    power: float


def score(pictures: Sequence[Pixels], duties: Sequence[Floats], panel: Panel) -> Score:
    """Errors are averaged over the set before the logarithm, so one bad picture shows."""
    errors = []
    for levels, zones in zip(pictures, duties, strict=True):
        target, light = decode(levels, panel.optics.gamma), panel.backlight(zones)
        errors.append(
            [
                lightness_error(show(target, light, panel.optics.leakage), target)
                for show in (show_compensated, show_plain)
            ]
        )
    compensated, plain = np.mean(errors, axis=0)
    return Score(psnr_db(compensated), psnr_db(plain), mean_power(duties, panel))


def mean_power(duties: Sequence[Floats], panel: Panel) -> float:
    """The mean duty of the zones that have an LED."""
    return float(np.reshape(duties, (-1, *panel.grid))[:, panel.present].mean())


def shown_error(levels: Pixels, assumed: Floats, light: Floats, optics: Optics) -> float:
    """The error that a viewer gets: 8-bit pixels, raised for an `assumed` light, under `light`."""
    openings = decode(raise_pixels(levels, assumed, optics), optics.gamma)
    shown = show_plain(openings, light, optics.leakage)
    return lightness_error(shown, decode(levels, optics.gamma))


def scale_to_power(duties: Sequence[Floats], power: float) -> list[Floats]:
    """Multiplies the whole set by the one gain that gives `power`, clipping at full duty."""
    stack = np.asarray(duties, float)
    low, high = 0.0, 1e4
    for _ in range(50):
        gain = (low + high) / 2
        scaled = np.minimum(stack * gain, 1)
        low, high = (gain, high) if scaled.mean() < power else (low, gain)
    return list(scaled)
