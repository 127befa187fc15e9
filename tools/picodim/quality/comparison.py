"""Scores the firmware, the reference methods and the optimum on one set of pictures."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from picodim.optics import Panel
from picodim.quality import methods
from picodim.quality.rig import Rig
from picodim.quality.scores import Score, scale_to_power, score
from picodim.sources.zones import Pixels

PRESETS = ("live", "compensated")
POWER_WEIGHTS = (10, 3, 1, 0.3)


class Comparison(NamedTuple):
    firmware: dict[str, Score]  # by preset
    references: dict[str, Score]
    optimum: dict[float, Score]  # by power weight
    matched_peak: Score  # zone peak at the power of the `compensated` preset
    peak_curve: list[Score]  # zone peak at a range of powers


def compare(rig: Rig, pictures: Sequence[Pixels], panel: Panel) -> Comparison:
    firmware = {preset: score_firmware(rig, preset, pictures, panel) for preset in PRESETS}
    references = {
        name: score(pictures, [method(levels, panel) for levels in pictures], panel)
        for name, method in methods.REFERENCES.items()
    }
    optimum = {
        weight: score(pictures, [methods.optimum(one, panel, weight) for one in pictures], panel)
        for weight in POWER_WEIGHTS
    }
    powers = [firmware["compensated"].power, *np.linspace(0.3, 0.9, 13)]
    matched, *curve = score_scaled_peak(pictures, panel, powers)
    return Comparison(firmware, references, optimum, matched, curve)


def score_firmware(rig: Rig, preset: str, pictures: Sequence[Pixels], panel: Panel) -> Score:
    rig.configure(f"preset {preset}")
    drive = rig.describe().drive
    return score(pictures, [drive.before_gains(rig.cut_to(one)) for one in pictures], panel)


def score_scaled_peak(
    pictures: Sequence[Pixels], panel: Panel, powers: Iterable[float]
) -> list[Score]:
    peaks = [methods.zone_peak(levels, panel) for levels in pictures]
    return [score(pictures, scale_to_power(peaks, power), panel) for power in powers]
