"""Scores zone duties against the pictures they were made for."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from picodim.optics.compensation import openings, raise_pixels
from picodim.optics.levels import Floats, decode, lightness_error, psnr_db
from picodim.optics.panel import Optics, Panel, show_plain
from picodim.optics.tone import Picture
from picodim.quality.off_model import true_lights
from picodim.sources.zones import Pixels


class _Fields(NamedTuple):
    compensated_db: float
    plain_db: float
    power: float


class Score(_Fields):
    """`off_model_db` is no field, so that a score unpacks into three values."""

    off_model_db = math.nan
    """As `compensated_db`, on panels that are a little unlike the model."""


def score(pictures: Sequence[Pixels], duties: Sequence[Floats], panel: Panel) -> Score:
    """With ideal pixels, which are not rounded."""
    optics, errors = panel.optics, []
    for levels, zones in zip(pictures, duties, strict=True):
        (lights,) = true_lights(np.reshape(zones, (1, *panel.grid)), panel)
        target = decode(levels, optics.gamma)
        errors.append(
            errors_of(target, openings(target, lights[0], optics.leakage), lights, optics)
        )
    return score_of(errors, mean_power(duties, panel))


def errors_of(target: Floats, raised: Floats, lights: Floats, optics: Optics) -> list[float]:
    """Raised, plain and off-model, for one picture's `true_lights`."""
    return [
        lightness_error(show_plain(pixels, light, optics.leakage), target)
        for pixels, light in ((raised, lights[0]), (target, lights[0]), (raised, lights[1:]))
    ]


def score_of(errors: Sequence[list[float]], power: float) -> Score:
    """Errors are averaged over the set before the logarithm, so one bad picture shows."""
    raised_db, plain_db, off_model_db = map(psnr_db, np.mean(errors, axis=0))
    result = Score(raised_db, plain_db, power)
    result.off_model_db = off_model_db
    return result


def mean_power(duties: Sequence[Floats], panel: Panel) -> float:
    """The mean duty of the zones that have an LED."""
    return float(np.reshape(duties, (-1, *panel.grid))[:, panel.present].mean())


def raised_openings(picture: Picture, assumed: Floats, optics: Optics) -> Floats:
    """What a viewer gets: 8-bit pixels, raised for an `assumed` light."""
    return decode(raise_pixels(picture, assumed, optics), optics.gamma)


def scale_to_power(duties: Sequence[Floats], power: float) -> list[Floats]:
    """Multiplies the whole set by the one gain that gives `power`, clipping at full duty."""
    stack = np.asarray(duties, float)
    low, high = 0.0, 1e4
    for _ in range(50):
        gain = (low + high) / 2
        scaled = np.minimum(stack * gain, 1)
        low, high = (gain, high) if scaled.mean() < power else (low, gain)
    return list(scaled)
