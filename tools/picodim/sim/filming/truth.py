"""The panel as it really is: where each channel's LED sits, how bright it is, how it spreads."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import PchipInterpolator
from scipy.signal import fftconvolve

from picodim.board import CompiledBoard
from picodim.errors import PicodimError
from picodim.link.wall.layout import Layout
from picodim.sim.sim2 import PROFILE

Field = NDArray[np.float64]

_LOG_SIM2 = PchipInterpolator(list(PROFILE), np.log(list(PROFILE.values())), extrapolate=False)

SHAPES: dict[str, Callable[[Field], Field]] = {
    "gaussian": lambda r: np.exp(-(r**2) / 2),
    "sim2": lambda r: np.nan_to_num(np.exp(_LOG_SIM2(r))),
    "long-tail": lambda r: (1 + (r / 1.1) ** 2) ** -1.75,
    "cone": lambda r: np.maximum(1 - r / 2.2, 0) + 0.02 * np.exp(-r / 2),
}

_LEAST_SAMPLES = 160  # along the panel's longer side


class TruePanel:
    """`keys` is a scene's [panel]. `places` and `brightness` go by the board file's zones."""

    def __init__(
        self,
        board: CompiledBoard,
        keys: dict[str, Any],
        samples: int = 0,
        layout: Layout | None = None,
    ) -> None:
        """`samples`, an odd number, is how many points across a zone the light is worked out at."""
        self.grid = rows, columns = board["panel"]["rows"], board["panel"]["columns"]
        zones = rows * columns
        if any(zone >= zones for zone in keys["dead"]):
            raise PicodimError(f"[panel]: dead must list zones from 0 to {zones - 1}")
        chance = np.random.default_rng(keys["seed"])
        present = np.setdiff1d(np.arange(zones), board["panel"]["absent"])
        self.places = np.arange(zones)
        if keys["wiring"] == "random":
            owners = np.array([layout.locate(zone)[0] if layout else 0 for zone in present])
            for own in (present[owners == owner] for owner in np.unique(owners)):  # in a wall
                self.places[own] = chance.permutation(own)
        self.brightness = np.zeros(zones)
        self.brightness[present] = np.maximum(chance.normal(1, keys["unequal"], len(present)), 0.1)
        self.brightness[keys["dead"]] = 0

        self._samples = samples or max(7, _LEAST_SAMPLES // max(self.grid)) | 1
        down, across = (np.arange(1 - n * self._samples, n * self._samples) for n in self.grid)
        distances = np.hypot(down[:, None], across) / self._samples
        self._spot = SHAPES[keys["shape"]](distances / keys["width"])
        all_on = self._spread(np.isin(np.arange(zones), present).astype(float))
        self._white = np.maximum(all_on, 1e-9) if keys["edges"] == "even" else all_on.max()

    def light(self, duties: ArrayLike) -> Field:
        """The screen's luminance, with white near 1, for a duty on each of the board's zones."""
        by_place = np.bincount(self.places, self.brightness * np.asarray(duties), len(self.places))
        return np.asarray(self._spread(by_place) / self._white)

    def _spread(self, by_place: NDArray[Any]) -> Field:
        step = self._samples
        points = np.zeros((self.grid[0] * step, self.grid[1] * step))
        points[step // 2 :: step, step // 2 :: step] = by_place.reshape(self.grid)
        return np.asarray(np.maximum(fftconvolve(points, self._spot, "same"), 0))
