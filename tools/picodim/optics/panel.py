"""An LCD in front of a zoned backlight: the light behind each pixel for a set of duties."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from picodim.errors import PicodimError
from picodim.optics.levels import Floats, Gamma

LEAKAGE = 0.001  # what a closed pixel lets through: a native contrast of 1000:1
REFERENCE_WHITE_NITS = 203  # ITU-R BT.2408
LIMITS = {"tolerance": (0, 3), "peak_nits": (50, 10_000), "white_nits": (10, 10_000)}

_NARROWEST_SIGMA = 1e-3
_FAINTEST = 1e-12  # fainter shares are dropped, because denormal floats would slow every product


class Lobe(NamedTuple):
    """A Gaussian whose integral is `share`. The sigmas are in zone pitches."""

    share: float
    across: float
    down: float


@dataclass(frozen=True)
class Optics:
    """How one zone's light spreads, and what the LCD does with it."""

    lobes: tuple[Lobe, ...]
    contrast: float = 1 / LEAKAGE
    gamma: Gamma = "srgb"
    absent: tuple[int, ...] = ()  # places in the grid with no LED
    tolerance: float = 1  # how far the solver distrusts the lobes
    peak_nits: float | None = None  # white at full duty; without it, HDR is tone-mapped to SDR
    white_nits: float = REFERENCE_WHITE_NITS

    def __post_init__(self) -> None:
        for name, (least, most) in LIMITS.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise PicodimError(f"{name} must be from {least} to {most}, not {value:g}")

    @classmethod
    def gaussian(cls, spread: float) -> Self:
        return cls((Lobe(1, spread, spread),))

    @classmethod
    def from_board(cls, board: Mapping[str, Any]) -> Self:
        """`board` is a compiled board, as `picodim.board.load_board` gives."""
        optics = board["optics"]
        lobes = tuple(Lobe(*lobe) for lobe in optics["lobes"])
        absent = tuple(board["panel"]["absent"])
        further = {name: optics[name] for name in LIMITS if name in optics}
        return cls(lobes, optics["contrast"], optics["gamma"], absent, **further)

    @property
    def white(self) -> float:
        """The luminance of SDR's white, as a share of the panel's peak."""
        return min(self.white_nits / self.peak_nits, 1) if self.peak_nits else 1

    @property
    def leakage(self) -> float:
        return 1 / self.contrast

    @property
    def width(self) -> float:
        """The lobes' mean sigma."""
        shares, across, down = np.array(self.lobes, float).T
        return float(np.average(np.sqrt(across * down), weights=shares))

    def widened(self, factor: float) -> Self:
        lobes = (Lobe(share, across * factor, down * factor) for share, across, down in self.lobes)
        return replace(self, lobes=tuple(lobes))

    def present(self, grid: tuple[int, int]) -> NDArray[np.bool_]:
        """Which places of the grid have an LED."""
        present = np.ones(grid, bool)
        present.flat[list(self.absent)] = False
        return present


def as_optics(spread: Optics | float) -> Optics:
    """A number is the sigma of one Gaussian, in zone pitches."""
    return spread if isinstance(spread, Optics) else Optics.gaussian(spread)


class Panel:
    """`grid` is (rows, columns) and `size` is (height, width).

    `shift` moves the light behind the pixels, down and across in pitches, as leaning aside does.
    """

    def __init__(
        self,
        grid: tuple[int, int],
        size: tuple[int, int],
        spread: Optics | float,
        shift: tuple[float, float] = (0, 0),
    ) -> None:
        self.grid = grid = (grid[0], grid[1])
        self.size = size
        self.optics = optics = as_optics(spread)
        self.present = optics.present(grid)
        shares, across, down = np.array(optics.lobes, float).T
        self.spread = float(np.sqrt(across * down).min())  # of the narrowest lobe
        # Each lobe is separable. Side by side, they light the panel in two matrix products.
        downs, down_scales = _profiles(grid[0], size[0], down, shares, shift[0])
        self._down = np.ascontiguousarray(downs.transpose(1, 2, 0)).reshape(size[0], -1)
        acrosses, across_scales = _profiles(
            grid[1], size[1], across, np.ones_like(shares), shift[1]
        )
        self._across = np.ascontiguousarray(acrosses.transpose(2, 0, 1)).reshape(grid[1], -1)
        self._up, self._back = self._down.T.copy(), self._across.T.copy()  # quicker than views
        self._mask = self.present.astype(np.float32)
        all_on = np.maximum(self._spread(self._mask), np.float32(1e-30))
        self._evenness: Floats = 1 / all_on
        self.all_on: Floats = all_on * np.outer(down_scales, across_scales) / (2 * np.pi)
        """The light with every zone on, before it is normalised: the sum of shares, mid-panel."""

    def backlight(self, duties: ArrayLike) -> Floats:
        """The light behind each pixel, for duties of 0-1 given flat or as a grid. All on is 1.

        A stack of grids gives a stack of lights.
        """
        duties = np.asarray(duties, np.float32)
        if duties.shape[-2:] != self.grid:
            duties = duties.reshape(self.grid)
        light = self._spread(duties * self._mask if self.optics.absent else duties)
        light *= self._evenness
        return light

    def gather(self, pixels: Floats) -> Floats:
        """The transpose of `backlight`: turns a gradient by pixel into a gradient by zone."""
        by_row = self._up.dot(pixels * self._evenness).reshape(self.grid[0], -1)
        by_zone: Floats = by_row.dot(self._back)
        return by_zone * self._mask if self.optics.absent else by_zone

    def _spread(self, duties: Floats) -> Floats:
        return self._down @ (duties @ self._across).reshape(*duties.shape[:-2], -1, self.size[1])


class Variants:
    """Panels of one grid and size that differ in their light, worked on together for speed."""

    def __init__(self, panels: Sequence[Panel]) -> None:
        self.first = panels[0]
        self._down = np.array([one._down for one in panels])
        self._across = np.array([one._across for one in panels])
        self._up = np.array([one._up for one in panels])
        self._back = np.array([one._back for one in panels])
        self._evenness = np.array([one._evenness for one in panels])

    def backlights(self, duties: Floats) -> Floats:
        """Each panel's light, for duties that are 0 where there is no LED."""
        by_row = (duties @ self._across).reshape(len(self._down), -1, self.first.size[1])
        lights: Floats = self._down @ by_row
        lights *= self._evenness
        return lights

    def gather(self, pixels: Floats) -> Floats:
        """The transpose of `backlights`."""
        by_row = (self._up @ (pixels * self._evenness)).reshape(len(pixels), self.first.grid[0], -1)
        return np.asarray((by_row @ self._back).sum(axis=0))


def _profiles(
    zones: int, pixels: int, sigmas: Floats, shares: Floats, shift: float
) -> tuple[Floats, Floats]:
    """Along one axis, the light by lobe, pixel and zone; and the factor taken out of each pixel."""
    positions = (np.arange(pixels) + 0.5) * zones / pixels - shift
    sigmas = np.maximum(sigmas, _NARROWEST_SIGMA)[:, None, None]
    offsets = (positions[:, None] - (np.arange(zones) + 0.5)) / sigmas
    logs = np.log(np.maximum(shares, _FAINTEST)[:, None, None] / sigmas) - offsets**2 / 2
    # A factor for each pixel cancels on normalising. Without it, narrow lobes would give 0 / 0.
    largest = logs.max(axis=(0, 2))
    weights = np.exp(logs - largest[:, None])
    weights[weights < _FAINTEST] = 0
    return weights.astype(np.float32), np.exp(largest)


def show_plain(target: Floats, backlight: Floats, leakage: float = LEAKAGE) -> Floats:
    """The luminance when the pixels know nothing of the dimming."""
    return backlight * (leakage + (1 - leakage) * target)


def show_compensated(target: Floats, backlight: Floats, leakage: float = LEAKAGE) -> Floats:
    """The luminance when each pixel opens as far as it must, and can, to reach its target."""
    return np.asarray(np.minimum(np.maximum(target, leakage * backlight), backlight))
