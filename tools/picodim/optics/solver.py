"""From a picture's pixels to the duties that light it best, given that its pixels will be raised.

The solver minimises the picture's `Cost` + power_weight x the duties, by projected gradient
descent with momentum. The cost is thousands of times stiffer in shadows than in highlights, so
each zone's step is a share of the light around it, divided by its own curvature.

Every picture is solved from scratch, in a fixed number of steps. The light therefore depends on
no earlier picture, except through the `Easing` of a video.
"""

from typing import NamedTuple

import numpy as np

from picodim.errors import PicodimError
from picodim.optics.cells import Cells, by_zone, cell_grid, reduce_cells
from picodim.optics.cost import Cost, Needs
from picodim.optics.drive import Drive
from picodim.optics.easing import Easing
from picodim.optics.levels import Floats, Levels
from picodim.optics.panel import Optics, Panel
from picodim.optics.tone import Picture, panel_levels
from picodim.optics.wall import WallDrive

POWER_WEIGHT = 1.0
POWER_WEIGHTS = (0.01, 1000.0)  # its limits
FILM_FRAME_S = 1 / 24

_PRICE = 1.3  # of a zone at full duty, in squared lightness, at a power weight of 1
_USUAL_WIDTH = 0.7
_WIDTH_POWER = 0.18

_STEPS = 16
_STEPS_A_CURVATURE = 4
_START_BLURS = 4  # light falls away more quickly than it spreads, so the start is a wide one
_BLUR = 0.8  # in pitches
_AROUND = 0.3  # a dark zone's step is at least that of this share of its neighbours' duty
_DIM = 1e-4  # a duty below which steps shrink no further
_MOST_RISE, _MOST_FALL = 0.5, 0.3  # in one step
_PRICE_ROUNDS = 3


class Solution(NamedTuple):
    frame: Levels  # the bytes of a type 4 frame, as a grid
    duties: Floats  # what they give after the chips' rounding, before gains and brightness

    @property
    def sent(self) -> Floats:
        """The duties that the bytes stand for."""
        return (self.frame / 255) ** 2


class Solver:
    """Solves one picture after another. A higher `power_weight` saves power and loses fidelity."""

    def __init__(
        self, optics: Optics, drive: Drive | WallDrive, power_weight: float = POWER_WEIGHT
    ) -> None:
        if not POWER_WEIGHTS[0] <= power_weight <= POWER_WEIGHTS[1]:
            limits = "{:g} to {:g}".format(*POWER_WEIGHTS)
            raise PicodimError(f"the power weight must be from {limits}, not {power_weight:g}")
        self.optics = optics
        self.drive = drive
        self.power_weight = power_weight
        # Wide light makes each decibel dearer, so the same setting leans a little more to power.
        self._price = _PRICE * power_weight * max(optics.width / _USUAL_WIDTH, 1) ** _WIDTH_POWER
        self.shape = cell_grid(drive.grid)
        self._wall = drive if isinstance(drive, WallDrive) else WallDrive([[drive]])
        self._floors = self._wall.floors.astype(np.float32)
        self._ceilings = self._wall.ceilings.astype(np.float32)
        self._cost = Cost(optics, drive.grid, self.shape)
        self._blur = Panel(drive.grid, drive.grid, _BLUR).backlight
        self._easing = Easing(optics, self._cost.panel, self._wall)
        self._last: tuple[Cells, Floats] | None = None

    def cells(self, picture: Picture) -> Cells:
        return reduce_cells(panel_levels(picture, self.optics), self.shape)

    def solve(self, picture: Picture | Cells) -> Solution:
        """For a picture on its own, whatever came before."""
        self._easing.forget()
        self._last = None
        return self.follow(picture)

    def follow(self, picture: Picture | Cells, elapsed_s: float = FILM_FRAME_S) -> Solution:
        """For the next picture of a video: the light leaves gently, unless the picture is a cut.

        `picture` is pixels, or their `Cells`. `elapsed_s` is the time since the one before.
        """
        cells = picture if isinstance(picture, Cells) else self.cells(picture)
        if self._last is None or not all(map(np.array_equal, cells, self._last[0])):
            self._last = cells, self._minimise(self._cost.needs(cells))
        frame = self.drive.frame(self._easing.towards(*self._last, elapsed_s))
        return Solution(frame, self.drive.duties(frame))

    @property
    def settled(self) -> bool:
        """False while the light is still on its way, so a paused picture should be given again."""
        return self._easing.settled

    def _minimise(self, needs: Needs) -> Floats:
        wall = self._wall
        before = duties = self._start(needs)
        surcharge: Floats = np.zeros_like(duties)  # the price of each board's power limit
        for step in range(_STEPS):
            momentum = step / (step + 3)
            ahead = self._bounded(duties * ((duties + _DIM) / (before + _DIM)) ** momentum)
            gradient, fresh = self._cost.slopes(needs, ahead, step % _STEPS_A_CURVATURE == 0)
            gradient += self._price
            if wall.limited and not step:  # that at which neither more light nor less would pay
                surcharge = np.maximum(-wall.ratio(gradient * ahead, wall.costs * ahead), 0)
            if fresh is not None:
                curvature = fresh + 2 * (self._price + surcharge * wall.costs)
            reach = np.maximum(ahead, self._blur(ahead) * _AROUND) + _DIM
            for _ in range(_PRICE_ROUNDS if wall.limited else 1):
                fall = (gradient + surcharge * wall.costs) / curvature
                moved = self._bounded(
                    ahead - reach * np.minimum(np.maximum(fall, -_MOST_RISE), _MOST_FALL)
                )
                if wall.limited:  # a Newton step towards spending just what is allowed
                    excess = moved * wall.costs - wall.allowances
                    rise = wall.ratio(excess, reach * wall.costs**2 / curvature)
                    surcharge = np.maximum(surcharge + rise, 0)
            before, duties = duties, wall.within_limits(self._floors, moved)
        return duties

    def _start(self, needs: Needs) -> Floats:
        duties = by_zone(needs.least, self.drive.grid).max(axis=0)
        for _ in range(_START_BLURS if self.optics.tolerance else 0):
            duties = np.maximum(duties, self._blur(duties))
        return self._wall.within_limits(self._floors, self._bounded(duties))

    def _bounded(self, duties: Floats) -> Floats:
        return np.minimum(np.maximum(duties, self._floors), self._ceilings)


def solve(
    pixels: Picture, grid: tuple[int, int], optics: Optics, power_weight: float = POWER_WEIGHT
) -> Floats:
    """The duties, as a grid of (rows, columns), for one picture on a board with ideal chips."""
    return Solver(optics, Drive.ideal(optics.present(grid)), power_weight).solve(pixels).duties
