"""Simulated films of the calibration sequence, made without running a board, and their scoring."""

from contextlib import closing

import numpy as np
from PIL import Image

from picodim.calibrate.sequence import STEP_S, sequence
from picodim.optics import Optics, compensate, solve
from picodim.optics.levels import decode, lightness_error, psnr_db
from picodim.quality.pictures import load_levels
from picodim.sim.filming.camera import Camera
from picodim.sim.filming.scene import load_scene
from picodim.sim.filming.truth import TruePanel


def true_panel(board, **keys):
    return TruePanel(board, {**load_scene(None)["panel"], **keys})


def film(path, panel, *, step_s=STEP_S, jitter=0.1, lead_s=1.0, part=slice(None), **keys):
    """Each step's length is off by `jitter`, rms. White comes before and after, as on a board."""
    zones, chance = len(panel.places), np.random.default_rng(1)
    with closing(Camera(panel, {**load_scene(None)["camera"], **keys}, path)) as camera:
        camera.watch(0, np.ones(zones))
        now_s = lead_s
        for step in sequence(zones)[part]:
            camera.watch(now_s, step.duties)
            now_s += step_s * np.exp(chance.normal(0, jitter))
        camera.watch(now_s, np.ones(zones))
    return path


def evened(fitted, panel):
    """The true light of each place that has any, once the fitted gains are applied."""
    gains = np.array(fitted["panel"]["gains"])
    light = gains * np.bincount(panel.places, panel.brightness, len(gains))
    return light[light > 0]


def unevenness(fitted, panel):
    return evened(fitted, panel).std() / evened(fitted, panel).mean()


def solved_db(fitted, panel):
    """What a viewer gets on the true panel from pictures solved with the fitted file."""
    optics, gains = Optics.from_board(fitted), np.array(fitted["panel"]["gains"])
    level = evened(fitted, panel).mean()
    errors = []
    for levels in load_levels():
        duties = solve(levels, panel.grid, optics)
        light = panel.light((duties.ravel() * gains)[panel.places]) / level
        light = np.asarray(Image.fromarray(light).resize(levels.shape[::-1], Image.BICUBIC))
        shown = light * (0.001 + 0.999 * decode(compensate(levels, duties, optics)))
        errors.append(lightness_error(shown, decode(levels)))
    return psnr_db(np.mean(errors))
