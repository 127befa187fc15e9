"""How bright subtitles can be without laying a cloud of light over a dark scene."""

from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from picodim.optics.cells import Cells
from picodim.optics.drive import Drive
from picodim.optics.levels import FINE_TOP, Floats, encode_exactly
from picodim.optics.solver import Solver

DIMMEST = 0.15  # of white: still easy to read on black

_EXTRA_POWER = 0.14  # of the scene's own; the real letters may take a little more than `_INK`
_LEVELS = np.geomspace(DIMMEST, 1, 32)
_INK = 0.35  # the share of a lettered cell that the letters take
_STEADY = 0.03  # a subtitle keeps its level until the scene's levels have changed by this share


class Lettering:
    """Chooses the level of subtitles that `solver` will light."""

    def __init__(self, solver: Solver) -> None:
        self._solver = Solver(solver.optics, Drive.ideal(solver.drive.present), solver.power_weight)
        self._lettered: NDArray[np.bool_] = np.zeros(0, bool)
        self._scene: Floats = np.zeros(2)  # its mean peak, in all and behind the letters
        self._level = 1.0

    def level(self, scene: Cells, lettered: NDArray[np.bool_]) -> float:
        """A share of white. `scene` has its subtitles black, and `lettered` marks their cells."""
        if not lettered.any():
            return 1
        now = np.array([scene.peaks.mean(), scene.peaks[lettered].mean()])
        steady = np.allclose(now, self._scene, rtol=_STEADY, atol=1)
        if not (steady and np.array_equal(lettered, self._lettered)):
            self._lettered, self._scene = lettered, now
            allowed = (1 + _EXTRA_POWER) * self._power(scene, 0)
            affordable = bisect_right(_LEVELS[1:], allowed, key=lambda one: self._power(scene, one))
            self._level = float(_LEVELS[affordable])
        return self._level

    def _power(self, scene: Cells, level: float) -> float:
        optics = self._solver.optics
        coded = encode_exactly(np.array(level * optics.white), optics.gamma)
        letters = self._lettered * coded * (FINE_TOP / 255 if scene.fine else 1)
        peaks = np.maximum(scene.peaks, letters)
        means = np.minimum(scene.means + _INK * letters, peaks)
        kind = scene.peaks.dtype
        cells = Cells(peaks.astype(kind), scene.floors, means.astype(kind))
        return float(self._solver.solve(cells).duties.sum())
