"""What a board makes of a type 4 frame: gains, brightness and each chip's rounding."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from picodim.optics.levels import Floats, Levels

_FULL = 32767  # the firmware's light
_UNIT = 32768  # a gain of 1
_WHOLE = 65536  # a scale of 1
_FINE_BITS = 12  # chips with fewer can be dithered
_DITHER_BITS = 8
_SHORTFALL = 0.996  # a duty is rounded up, unless the step below is this near: half a top step
_LIGHTS = np.rint((np.arange(256) / 255) ** 2 * 65535).astype(np.int64) >> 1


class Channel(NamedTuple):
    zone: int
    bits: int = 12
    top: int = 4095  # its highest code
    lit: bool = True  # False once its string has been switched off
    least: int = 1  # a lower code is too short a pulse for it, and is sent as 0


def brightness_scale(percent: float) -> int:
    """`brightness` is CIE L*. This is the board's factor for it, in 65536ths."""
    tenths = round(percent * 10)
    return tenths * _WHOLE // 9033 if tenths <= 80 else (tenths + 160) ** 3 * _WHOLE // 1160**3


class Drive:
    """Duties here are grids of 0-1 as the picture sees them: before gains and brightness.

    `brightness` and `power_limit` are the board's settings, in percent.
    """

    def __init__(
        self,
        grid: tuple[int, int],
        channels: Sequence[Channel],
        gains: ArrayLike = 1,
        brightness: float = 100,
        power_limit: float = 100,
        dither: bool = False,
    ) -> None:
        self.grid = grid
        zones = grid[0] * grid[1]
        self._zone, self._bits, self._top, self._lit, self._least = np.array(channels, np.int64).T
        self._counts = np.bincount(self._zone, minlength=zones)
        self._gains = np.rint(np.broadcast_to(np.ravel(gains), zones) * _UNIT).astype(np.int64)
        self._scale = brightness_scale(brightness)
        # An 8-bit chip is fully on at code 255; the others count a period of 2**bits.
        self._period = np.where(self._bits == 8, 255, 1 << self._bits)
        self._extra_bits = np.where(dither & (self._bits < _FINE_BITS), _DITHER_BITS, 0)
        self.costs: Floats = (self._gains / _UNIT * self._scale / _WHOLE).reshape(grid)
        """The duty that each zone's chip gets for a duty of 1."""
        self.present = (self._counts > 0).reshape(grid)
        self.budget = self._budget(power_limit, dither)
        """The most that duties x `costs` may sum to before the board would scale them down."""
        self._working = self._by_zone(self._lit)
        self._codes = self._by_zone(1 << self._bits + self._extra_bits) * self.costs
        self._fewest = self._by_zone(self._least)
        self.ceilings = np.minimum(self.duties(np.full(grid, 255, np.uint8)), 1)
        """The highest duty that each zone can give: 0 where it is absent or switched off."""

    @classmethod
    def ideal(cls, present: np.ndarray, power_limit: float = 100) -> Self:
        """16-bit chips and no gains, behind the places of a grid that are True."""
        channels = [Channel(int(zone), 16, 65535) for zone in np.flatnonzero(present)]
        return cls((present.shape[0], present.shape[1]), channels, power_limit=power_limit)

    def chip_duties(self, frame: Levels) -> Floats:
        """The duties that the chips run for a frame's bytes, if those are within the budget."""
        light = _LIGHTS[frame.ravel()] * self._gains >> 15
        fine = light[self._zone] * self._scale >> 31 - self._bits - self._extra_bits
        codes = np.minimum(fine / (1 << self._extra_bits), self._top)
        return self._by_zone(codes / self._period * self._lit * (fine >= self._least))

    def duties(self, frame: Levels) -> Floats:
        """The duties that compensation must assume for a frame's bytes."""
        return self.before_gains(self.chip_duties(frame))

    def before_gains(self, chip_duties: ArrayLike) -> Floats:
        """Gains make the zones equal and brightness dims them all, so neither shapes the light."""
        return _ratio(np.reshape(chip_duties, self.grid), self.costs)

    def power(self, chip_duties: ArrayLike) -> float:
        """The mean duty of the zones that have an LED."""
        return float(np.reshape(chip_duties, self.grid)[self.present].mean())

    def frame(self, duties: Floats) -> Levels:
        """The bytes that give at least about `duties`, or as much of them as the budget allows."""
        at_ceiling = duties >= self.ceilings * _SHORTFALL
        asked = _ratio(np.where(at_ceiling, duties, duties * _SHORTFALL), self._working)
        # The chips round down, so ask for the next whole code.
        codes = np.maximum(np.ceil(asked * self._codes), self._fewest * (asked > 0))
        asked = _ratio(codes, self._codes)
        roots = np.minimum(np.ceil(255 * np.sqrt(asked)), 255)
        spent = float(np.sum(_LIGHTS[roots.astype(np.uint8)] / _FULL * self.costs))
        if spent > self.budget:
            roots = np.floor(roots * math.sqrt(self.budget / spent))
        return np.asarray(roots, np.uint8)

    def _by_zone(self, by_channel: np.ndarray) -> Floats:
        sums = np.bincount(self._zone, by_channel, minlength=len(self._counts))
        return (sums / np.maximum(self._counts, 1)).reshape(self.grid)

    def _budget(self, power_limit: float, dither: bool) -> float:
        if power_limit >= 100:
            return math.inf
        limit, bits = power_limit / 100, int(self._bits.min())
        if bits < _FINE_BITS:  # the board's own allowance for coarse codes
            limit -= limit / 128 + dither / 2**bits
        return max(limit - 8 / _WHOLE, 0) * int(self.present.sum())  # and for its integers


def _ratio(above: Floats, below: Floats) -> Floats:
    """0 where `below` is."""
    return np.asarray(np.divide(above, below, out=np.zeros(below.shape), where=below > 0))
