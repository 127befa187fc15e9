"""The ways of lighting a picture that the player can switch between."""

from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from picodim.link import frames
from picodim.link.describe import Description
from picodim.optics import Drive, Solution, Solver, WallDrive
from picodim.optics.cells import Cells, by_zone
from picodim.optics.lettering import Lettering
from picodim.optics.levels import Floats, encode

_LONGEST_STEP_S = 0.15  # so that light still leaves gently when a still picture changes
_SWEEP_S = 1.5  # so each place flashes less than once a second, however wrong the delay is
_BAR_WIDTH = 0.5  # of the panel, from foot to foot
_BAR_DUTY = 0.8
_GROUND_DUTY = 0.2


class Mode(Enum):
    SOLVED = "solved"
    PRESET = "the board's preset"
    UNIFORM = "uniform"


class Light(NamedTuple):
    """A frame for the board."""

    kind: int
    payload: bytes
    duties: Floats | None = None  # what to raise the pixels for; None leaves them plain


def uniform(grid: tuple[int, int]) -> Light:
    return Light(frames.ROOT_DUTIES, b"\xff" * (grid[0] * grid[1]))


def by_preset(cells: Cells, grid: tuple[int, int], *, with_means: bool) -> Light:
    """What `stream` would send."""
    if cells.fine:
        cells = Cells(*((part >> 8).astype(np.uint8) for part in cells))
    peaks = by_zone(cells.peaks, grid).max(axis=0).tobytes()
    if not with_means:
        return Light(frames.PEAKS, peaks)
    means = np.rint(by_zone(cells.means, grid).mean(axis=0)).astype(np.uint8)
    return Light(frames.PEAKS_AND_MEANS, peaks + means.tobytes())


def solved(solution: Solution) -> Light:
    return Light(frames.ROOT_DUTIES, solution.frame.tobytes(), solution.duties)


class Solving:
    """Light that suits the picture."""

    def __init__(self, board: Description, power_weight: float) -> None:
        self._solver = Solver(board.optics, board.drive, power_weight)
        self._time_s: float | None = None

    @property
    def settled(self) -> bool:
        return self._solver.settled

    @cached_property
    def lettering(self) -> Lettering:
        return Lettering(self._solver)

    def light(self, cells: Cells, time_s: float) -> Light:
        before, self._time_s = self._time_s or time_s, time_s
        return solved(self._solver.follow(cells, min(time_s - before, _LONGEST_STEP_S)))


class Sweeping:
    """A bar of light that crosses a grey picture, and is unseen only if the pixels keep step."""

    settled = False

    def __init__(self, board: Description) -> None:
        self._drive = board.drive

    def light(self, cells: Cells, time_s: float) -> Light:
        rows, columns = grid = self._drive.grid
        count = max(grid)
        offsets = ((np.arange(count) + 0.5) / count - time_s / _SWEEP_S + 0.5) % 1 - 0.5
        bar = np.cos(np.pi * np.clip(offsets / _BAR_WIDTH, -0.5, 0.5)) ** 2
        duties = _GROUND_DUTY * (_BAR_DUTY / _GROUND_DUTY) ** bar * _headroom(self._drive)
        frame = self._drive.frame(
            np.broadcast_to(duties if columns >= rows else duties[:, None], grid)
        )
        return solved(Solution(frame, self._drive.duties(frame)))


def sweep_level(board: Description) -> int:
    """The grey that `Sweeping` can always light."""
    light = 0.9 * _GROUND_DUTY * _headroom(board.drive)
    return int(encode(np.array(light / board.optics.white), board.optics.gamma))


def _headroom(drive: Drive | WallDrive) -> float:
    """What the bar must be scaled by to keep within the power limit."""
    return min(1, drive.budget / max(_BAR_DUTY * float(drive.costs.sum()), 1e-9))
