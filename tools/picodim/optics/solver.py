"""From a picture's pixels to the duties that light it best, given that its pixels will be raised.

The solver minimises, over the picture's cells,

    (the L* that the brightest pixels lack)^2 + (the L* that leaks through the darkest)^2
    + power_weight x the mean duty + a cost on changing a duty from the last frame's

by the primal-dual method of Chambolle and Pock. The first term is thousands of times stiffer in
shadows than in highlights, which stalls gradient descent; as a dual variable it costs no steps.
"""

import math
from typing import NamedTuple

import numpy as np

from picodim.errors import PicodimError
from picodim.optics.cells import Cells, by_zone, cell_grid, reduce_cells
from picodim.optics.drive import Drive
from picodim.optics.levels import Floats, Levels, decode, lightness_slope
from picodim.optics.motion import Motion
from picodim.optics.panel import Optics, Panel

POWER_WEIGHT = 1.0
POWER_WEIGHTS = (0.01, 1000.0)  # its limits

_USUAL_WIDTH = 0.7
_WIDTH_POWER = 0.18

_CUT_STEPS = 28
_FOLLOWING_STEPS = 14
_STEPS_A_LEAK = 7  # leakage changes so slowly with the duties that it is seldom worked out again
_PRIMAL_STEP = 0.06  # as a share of the light around a zone
_DUAL_STEP = 1.25  # the method is stable below 4/3
_LARGEST_CLAIM = 1.2  # a cell's claim on that step, before it is raised to the fourth power
_LEAST_CLAIM = 0.05
_NEAR = 0.002  # a zone is near those that give this share of the light around it
_DIM = 0.01  # a duty below which steps shrink no further
# How many of a cell's pixels count as being at its peak: all of its upper part if it spans few
# levels, and less if it spans many, but enough that a lone star is still lit.
_SPAN_LEVELS = 10
_AT_PEAK = 0.6
_LEAST_AT_PEAK = 0.12

_INERTIA = 0.002  # the share of a late frame's squared error that a change is charged
_LEAST_INERTIA = 10.0
# The pull that a duty resists without moving, in power weights: where the picture moves, and not.
_FRICTION = 0.15
_FRICTION_AT_REST = 30.0


class Solution(NamedTuple):
    frame: Levels  # the bytes of a type 4 frame, as a grid
    duties: Floats  # what they give after the chips' rounding, before gains and brightness

    @property
    def sent(self) -> Floats:
        """The duties that the bytes stand for."""
        return (self.frame / 255) ** 2


class _Needs(NamedTuple):
    """By cell. A weight is the second derivative of the cost with respect to the light."""

    least: Floats  # the light below which the brightest pixel falls short
    lack_weights: Floats
    most: Floats  # the light above which the darkest pixel leaks
    leak_weights: Floats


class _Resistance(NamedTuple):
    """By zone: the costs of the square of a change of duty, and of its size."""

    inertia: Floats
    friction: Floats


class Solver:
    """Solves one picture after another. A higher `power_weight` saves power and loses fidelity."""

    def __init__(self, optics: Optics, drive: Drive, power_weight: float = POWER_WEIGHT) -> None:
        if not POWER_WEIGHTS[0] <= power_weight <= POWER_WEIGHTS[1]:
            limits = "{:g} to {:g}".format(*POWER_WEIGHTS)
            raise PicodimError(f"the power weight must be from {limits}, not {power_weight:g}")
        self.optics = optics
        self.drive = drive
        self.power_weight = power_weight
        # Wide light makes each decibel dearer, so the same setting leans a little more to power.
        self._weight = power_weight * max(optics.width / _USUAL_WIDTH, 1) ** _WIDTH_POWER
        self.shape = cell_grid(drive.grid)
        self._panel = Panel(drive.grid, self.shape, optics)
        self._cells_a_zone = math.prod(self.shape) // math.prod(drive.grid)
        self._areas = np.maximum(self._panel.gather(np.ones(self.shape, np.float32)), 1e-6)
        self._ceilings = drive.ceilings.astype(np.float32)
        self._costs = drive.costs.astype(np.float32)
        self._luminances = decode(np.arange(256, dtype=np.uint8), optics.gamma)
        self._stiffness = 2 * lightness_slope(self._luminances) ** 2 / self._cells_a_zone
        self._motion = Motion(drive.grid)
        self._duties: Floats = np.zeros(drive.grid, np.float32)
        self._pulls: Floats = np.zeros(self.shape, np.float32)  # each cell's dual variable
        self._price = 0.0  # the power limit's

    def solve(self, picture: Levels | Cells) -> Solution:
        """For a picture on its own, whatever came before."""
        self._motion.forget()
        return self.follow(picture)

    def follow(self, picture: Levels | Cells) -> Solution:
        """For the next frame of a video: the light moves gently, unless the frame is a cut.

        `picture` is pixels, or their `Cells` on a grid of `self.shape`.
        """
        cells = picture if isinstance(picture, Cells) else reduce_cells(picture, self.shape)
        needs = self._needs(cells)
        if self._motion.is_cut(cells):
            self._start(needs)
            self._iterate(needs, _CUT_STEPS, None)
            if self._price:  # the steps were sized before it was known
                self._iterate(needs, _CUT_STEPS, None)
        else:
            self._iterate(needs, _FOLLOWING_STEPS, self._resistance(cells, needs))
        frame = self.drive.frame(self._duties)
        return Solution(frame, self.drive.duties(frame))

    @property
    def settled(self) -> bool:
        """False while the light is still on its way, so a paused picture should be given again."""
        return self._motion.at_rest

    def _needs(self, cells: Cells) -> _Needs:
        """A cell is taken for a mix of its two extremes, in the proportion that gives its mean."""
        spans = cells.peaks.astype(np.float32) - cells.floors
        upper = (cells.means.astype(np.float32) - cells.floors + 1) / (spans + 1)
        at_peak = np.maximum(upper / (1 + spans / _SPAN_LEVELS), upper * _AT_PEAK)
        at_peak = np.maximum(at_peak, _LEAST_AT_PEAK)
        at_floor = 1 - upper + 1 / (spans + 1)
        leakage = np.float32(self.optics.leakage)
        return _Needs(
            self._luminances.take(cells.peaks),
            self._stiffness.take(cells.peaks) * at_peak,
            self._luminances.take(cells.floors) / leakage,
            self._stiffness.take(cells.floors) * at_floor * leakage**2,
        )

    def _resistance(self, cells: Cells, needs: _Needs) -> _Resistance:
        panel = self._panel
        light = np.maximum(panel.backlight(self._duties), needs.least) + _DIM / 10
        openings = self._luminances.take(cells.means) / light
        lateness = panel.gather(self._stiffness.take(cells.means) * openings**2)
        near_motion = self._around(self._motion.moving(cells)) > _NEAR
        friction = np.where(near_motion, np.float32(_FRICTION), np.float32(_FRICTION_AT_REST))
        return _Resistance(
            _INERTIA * lateness + _LEAST_INERTIA * self._weight, friction * self._weight
        )

    def _start(self, needs: _Needs) -> None:
        """From each zone's peak, scaled down to the power limit if need be."""
        self._duties = np.minimum(by_zone(needs.least, self.drive.grid).max(axis=0), self._ceilings)
        self._pulls, self._price = np.zeros_like(self._pulls), 0.0
        spent = float(np.vdot(self._duties, self._costs))
        if spent > self.drive.budget:
            self._duties *= self.drive.budget / spent
            lack = np.maximum(needs.least - self._panel.backlight(self._duties), 0)
            self._pulls = lack * needs.lack_weights
            self._price = float(self._panel.gather(self._pulls).sum() / self._costs.sum())

    def _iterate(self, needs: _Needs, steps: int, resistance: _Resistance | None) -> None:
        panel = self._panel
        last = duties = ahead = self._duties
        pulls, zeros = self._pulls, np.zeros_like(self._pulls)  # quicker in maximum() than 0
        dark = np.zeros_like(last)
        primal, dual = self._step_sizes(needs)
        damping = 1 / (1 + dual / needs.lack_weights)
        grip = resistance and primal * resistance.friction
        give = 1 / (1 + primal * resistance.inertia) if resistance else np.float32(1)

        def allowed(wanted: Floats) -> Floats:
            if grip is not None:
                change = wanted - last
                wanted = last + (change - np.minimum(np.maximum(change, -grip), grip)) * give
            return np.minimum(np.maximum(wanted, dark), self._ceilings)

        by_price = primal * self._costs
        price_step = 1 / max(float(np.vdot(by_price * give, self._costs)), 1e-12)
        for step in range(steps):
            light = panel.backlight(ahead)
            if step % _STEPS_A_LEAK == 0:
                leaks = np.maximum(light - needs.most, zeros) * needs.leak_weights
                pushes = panel.gather(leaks) + self._weight
            lack = np.subtract(needs.least, light, out=light)  # in place, as this is the hot spot
            lack *= dual
            pulls += lack
            np.maximum(pulls, zeros, out=pulls)
            pulls *= damping
            wanted = duties - primal * (pushes - panel.gather(pulls))
            if self.drive.budget < math.inf:  # a Newton step on the price that keeps within it
                spent = float(np.vdot(allowed(wanted - self._price * by_price), self._costs))
                self._price = max(self._price + price_step * (spent - self.drive.budget), 0)
                wanted -= self._price * by_price
            moved = allowed(wanted)
            duties, ahead = moved, moved + moved - duties
        self._duties, self._pulls = duties, pulls

    def _step_sizes(self, needs: _Needs) -> tuple[Floats, Floats]:
        """A zone's step is in proportion to the light around it.

        The cells share out the largest dual step that is stable with that, and most of it goes to
        those that are bright for their surroundings, since only they will lack light.
        """
        panel = self._panel
        peaks = by_zone(needs.least, self.drive.grid).max(axis=0)
        light = panel.backlight(peaks)
        around = panel.gather(light) / self._areas
        leaking = panel.gather(needs.leak_weights * (needs.most < 1)) * around
        force = self._weight + self._price * self._costs + leaking
        primal = _PRIMAL_STEP * (np.maximum(around, peaks) + _DIM) / force
        claims = np.minimum(needs.least / (light + _DIM / 100), _LARGEST_CLAIM) ** 2
        claims = claims**2 + _LEAST_CLAIM
        shared = np.maximum(panel.backlight(primal * panel.gather(claims)), 1e-12)
        return primal, _DUAL_STEP * claims / shared

    def _around(self, zones: np.ndarray) -> Floats:
        """For each zone, the mean of `zones` over those that light the same cells."""
        return self._panel.gather(self._panel.backlight(zones)) / self._areas


def solve(
    pixels: Levels, grid: tuple[int, int], optics: Optics, power_weight: float = POWER_WEIGHT
) -> Floats:
    """The duties, as a grid of (rows, columns), for one picture on a board with ideal chips."""
    return Solver(optics, Drive.ideal(optics.present(grid)), power_weight).solve(pixels).duties
