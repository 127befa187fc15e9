"""Scores a dimming method that is no part of the package."""

import importlib
import runpy
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from picodim.board import CompiledBoard, load_board
from picodim.errors import PicodimError
from picodim.optics import Drive, Optics, Panel, Solution, WallDrive
from picodim.optics.levels import Floats
from picodim.quality.methods import Method
from picodim.quality.pictures import load_levels
from picodim.quality.rig import Rig
from picodim.quality.scores import Score
from picodim.quality.solved import score_solutions
from picodim.sim.virtual import open_board
from picodim.sources.zones import Pixels, pixel_levels


def score_method(
    method: Method,
    board: str | Path | CompiledBoard = "fald384",
    pictures: Sequence[Pixels] | None = None,
) -> Score:
    """Scores `method(levels, panel)` just as the solver is scored, on a virtual board.

    `pictures` are arrays of one size, grey or RGB. The default is the standard set.
    """
    levels = load_levels() if pictures is None else [pixel_levels(one) for one in pictures]
    if len({one.shape for one in levels}) != 1:
        raise PicodimError("give one picture or more, all of one size")
    with open_board(board if isinstance(board, dict) else load_board(board)) as virtual:
        return score_on(Rig(virtual), method, levels)


def score_on(
    rig: Rig, method: Method, pictures: Sequence[Pixels], optics: Optics | None = None
) -> Score:
    board = rig.describe()
    panel = Panel(
        board.drive.grid, pictures[0].shape[:2], optics or replace(board.optics, peak_nits=None)
    )
    solutions = [_solution(_duties(method, one, panel), board.drive) for one in pictures]
    return score_solutions(rig, pictures, solutions, panel)


def load_method(name: str) -> Method:
    """`name` is FILE.py:FUNCTION or MODULE:FUNCTION."""
    where, _, function = name.rpartition(":")
    if not (where and function.isidentifier()):
        raise PicodimError(f"{name}: expected FILE.py:FUNCTION or MODULE:FUNCTION")
    if where.endswith(".py"):
        names = runpy.run_path(where)
    else:
        try:
            names = vars(importlib.import_module(where))
        except ModuleNotFoundError as error:
            raise PicodimError(f"{name}: {error}") from error
    if not callable(names.get(function)):
        raise PicodimError(f"{where}: has no function named {function}")
    method: Method = names[function]
    return method


def _duties(method: Method, levels: Pixels, panel: Panel) -> Floats:
    """A method's own exceptions pass through, since its author needs the traceback."""
    duties = np.asarray(method(levels.copy(), panel), float)
    name = getattr(method, "__name__", "the method")
    if duties.shape not in (panel.grid, (panel.present.size,)):
        raise PicodimError(f"{name} gave an array of shape {duties.shape}, not {panel.grid}")
    if not np.all((duties >= -1e-6) & (duties <= 1 + 1e-6)):
        raise PicodimError(
            f"{name} gave duties of {duties.min():g} to {duties.max():g}, not 0 to 1"
        )
    return np.asarray(np.clip(duties, 0, 1)).reshape(panel.grid)


def _solution(duties: Floats, drive: Drive | WallDrive) -> Solution:
    frame = drive.frame(duties)
    return Solution(frame, drive.duties(frame))
