"""What a PSNR hides: small highlights, black bars, cuts and flicker, under the rig's preset."""

import math
from typing import NamedTuple

import numpy as np

from picodim.optics import Optics, Panel
from picodim.quality.rig import BLACK, Rig
from picodim.sources.zones import Pixels, reduce_zones

_WHITE = np.full((1, 1), 255, np.uint8)
_ZONE_PIXELS = 16
_NOISE_LEVELS = 2
_NOISY_FRAMES = 24
_CUT_FRAMES = 60
_CUT_PHASES = 8


class Square(NamedTuple):
    luminance: float  # the mean over the square, where a fully lit panel gives 1
    power: float


def white_square(rig: Rig, spread: Optics | float) -> Square:
    """One white zone in the middle of a black picture."""
    rows, columns = grid = rig.status.grid
    levels = np.zeros(grid, np.uint8)
    levels[rows // 2, columns // 2] = 255
    levels = levels.repeat(_ZONE_PIXELS, axis=0).repeat(_ZONE_PIXELS, axis=1)
    duties = rig.cut_to(levels)
    drive = rig.describe().drive
    light = Panel(grid, levels.shape, spread).backlight(drive.before_gains(duties))
    return Square(float(light[levels > 0].mean()), drive.power(duties))


def letterbox_duty(rig: Rig) -> float:
    """The highest duty in the top and bottom rows, for a white 2.39:1 film on a 16:9 screen."""
    bar = round((1080 - 1920 / 2.39) / 2)
    screen = np.zeros((1080, 1920), np.uint8)
    screen[bar:-bar] = 255
    return float(rig.cut_to(screen)[[0, -1]].max())


def cut_to_white(rig: Rig) -> float:
    """PWM periods from a white frame's last byte to 90% light: the worst of several phases."""
    full = rig.cut_to(_WHITE).mean()
    return max(_periods_to(rig, 0.9 * full, phase / _CUT_PHASES) for phase in range(_CUT_PHASES))


def _periods_to(rig: Rig, light: float, phase: float) -> float:
    rig.cut_to(BLACK)
    rig.run_until((math.ceil(rig.board.now / rig.period_s) + phase) * rig.period_s)
    rig.send(_WHITE)
    start = rig.board.now
    while (periods := (rig.board.now - start) / rig.period_s) < _CUT_FRAMES:
        if rig.duties().mean() >= light:
            return periods
        rig.board.run(rig.period_s / 32)
    return math.inf


def flicker(rig: Rig, levels: Pixels) -> float:
    """The largest step of any duty from one PWM frame to the next, under noise.

    The noise is added to whole zones. That is the worst case: on single pixels it mostly cancels.
    """
    peaks = reduce_zones(levels, rig.status.grid).peaks
    random = np.random.default_rng(0)
    history = [rig.cut_to(peaks)]
    for _ in range(_NOISY_FRAMES):
        start = rig.board.now
        noise = random.integers(-_NOISE_LEVELS, _NOISE_LEVELS, peaks.shape, endpoint=True)
        rig.send(np.clip(peaks + noise, 0, 255).astype(np.uint8))
        for frame in (1, 2):
            rig.run_until(start + frame * rig.period_s)
            history.append(rig.duties())
    return float(np.abs(np.diff(history, axis=0)).max())
