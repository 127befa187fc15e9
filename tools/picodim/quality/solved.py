"""Scores a method that sends duties and raises the pixels, as a viewer would get it.

The pixels are rounded to 8 bits, for the light that the PC expects. The light that they are shown
under comes from the chip models, after the frame has been through the firmware.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from picodim.optics import Drive, Panel, Solution, Solver, WallDrive
from picodim.optics.levels import Floats, decode, lightness_error, psnr_db
from picodim.optics.panel import show_plain
from picodim.quality import sim2
from picodim.quality.off_model import Lighting, by_lobes, true_lights
from picodim.quality.rig import Rig
from picodim.quality.scores import Score, errors_of, mean_power, raised_openings, score_of
from picodim.sources.zones import Pixels

_PAN_PIXELS = 2
_PAN_FRAMES = 24
_PAN_SCORED = 4  # every so many frames go through the firmware, with the one before
_NOISE_LEVELS = 2
_NOISY_FRAMES = 24


class Pan(NamedTuple):
    in_step_db: float
    off_model_db: float
    late_db: float  # with each frame's pixels under the light of the frame before
    power: float


def score_solutions(
    rig: Rig,
    pictures: Sequence[Pixels],
    solutions: Sequence[Solution],
    panel: Panel,
    lighting: Lighting = by_lobes,
) -> Score:
    drive, optics = rig.describe().drive, panel.optics
    duties = [through(rig, drive, solution) for solution in solutions]
    all_lights, errors = true_lights(np.array(duties), panel, lighting), []
    for levels, solution, lights in zip(pictures, solutions, all_lights, strict=True):
        raised = raised_openings(levels, panel.backlight(solution.duties), optics)
        errors.append(errors_of(decode(levels, optics.gamma), raised, lights, optics))
    return score_of(errors, mean_power(duties, panel))


def stills(rig: Rig, pictures: Sequence[Pixels], solver: Solver) -> Score:
    solutions = [solver.solve(levels) for levels in pictures]
    return score_solutions(rig, pictures, solutions, _panel(solver, pictures))


def on_sim2(rig: Rig, pictures: Sequence[Pixels], like: Solver) -> Score:
    """Solved and compensated with three lobes, and shown on the profile that those fit."""
    solver = Solver(replace(like.optics, lobes=sim2.LOBES), like.drive, like.power_weight)
    panel = _panel(solver, pictures)
    solutions = [solver.solve(levels) for levels in pictures]
    return score_solutions(rig, pictures, solutions, panel, sim2.light)


def panning(rig: Rig, pictures: Sequence[Pixels], solver: Solver) -> Pan:
    """Each picture slides to the right, and what leaves comes in again on the left."""
    panel, optics, errors, duties = _panel(solver, pictures), solver.optics, [], []
    for picture in pictures:
        solution = solver.solve(picture)
        for frame in range(1, _PAN_FRAMES + 1):
            levels = np.roll(picture, frame * _PAN_PIXELS, axis=1)
            before, solution = solution, solver.follow(levels)
            if frame % _PAN_SCORED == 0:
                late, in_step = (through(rig, solver.drive, one) for one in (before, solution))
                target, (lights,) = decode(levels, optics.gamma), true_lights(in_step[None], panel)
                raised = raised_openings(levels, panel.backlight(solution.duties), optics)
                on_model, _, off_model = errors_of(target, raised, lights, optics)
                lagging = show_plain(raised, panel.backlight(late), optics.leakage)
                errors.append([on_model, off_model, lightness_error(lagging, target)])
                duties.append(in_step)
    in_step_db, off_model_db, late_db = map(psnr_db, np.mean(errors, axis=0))
    return Pan(in_step_db, off_model_db, late_db, mean_power(duties, panel))


def flicker(pictures: Sequence[Pixels], solver: Solver) -> float:
    """The largest step of any duty, under noise on each pixel and a wobble of each zone."""
    random, largest = np.random.default_rng(0), 0.0
    for levels in pictures:
        history = []
        rows, columns = (
            np.arange(pixels) * zones // pixels
            for pixels, zones in zip(levels.shape, solver.drive.grid, strict=True)
        )
        for frame in range(_NOISY_FRAMES):
            wobble = random.uniform(-_NOISE_LEVELS, _NOISE_LEVELS, solver.drive.grid)
            noise = wobble[rows][:, columns] + random.normal(0, _NOISE_LEVELS, levels.shape)
            noisy = np.clip(np.rint(levels + noise), 0, 255).astype(np.uint8)
            history.append((solver.follow if frame else solver.solve)(noisy).duties)
        largest = max(largest, float(np.abs(np.diff(history, axis=0)).max()))
    return largest


def through(rig: Rig, drive: Drive | WallDrive, solution: Solution) -> Floats:
    return drive.before_gains(rig.show_frame(solution.frame))


def _panel(solver: Solver, pictures: Sequence[Pixels]) -> Panel:
    return Panel(solver.drive.grid, pictures[0].shape[:2], solver.optics)
