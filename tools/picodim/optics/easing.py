"""Takes the light of a video from one picture's solution to the next.

Light comes at once, since a highlight cannot be shown without it, and leaves gently. Where the
picture changes by no more than noise does, it stands still, but never far from the solution.
"""

import math

import numpy as np
from numpy.typing import NDArray

from picodim.optics.cells import Cells
from picodim.optics.levels import Floats
from picodim.optics.motion import Motion
from picodim.optics.panel import Optics, Panel
from picodim.optics.wall import WallDrive

_FALL_S = 0.15  # the time constant
_FASTEST_FALL = 3.3  # of full duty, in a second
_AWAKE_S = 1.25  # a zone follows the solution for this long after a change near it
_NEAR = 0.002  # a zone is near those that give this share of the light around it
# How far the light may stand from the solution's: a share of that, plus a share of SDR's white.
_ADRIFT, _ADRIFT_IN_THE_DARK = 0.08, 0.008
_JITTERS = 3  # and, while noise shakes the solution, this many of its recent changes


class Easing:
    """`panel` gives the light by cell."""

    def __init__(self, optics: Optics, panel: Panel, wall: WallDrive) -> None:
        self._panel, self._wall = panel, wall
        self._slack = _ADRIFT_IN_THE_DARK * optics.white
        self._areas = np.maximum(panel.gather(np.ones(panel.size, np.float32)), 1e-6)
        self._motion = Motion(optics, wall.grid)
        self._duties: Floats = np.zeros(wall.grid, np.float32)
        self._awake_s: Floats = np.zeros(wall.grid)
        self._wanted: Floats = np.zeros(panel.size)  # the last solution's light
        self._jitter: Floats = np.zeros(panel.size)

    @property
    def settled(self) -> bool:
        return not (self._awake_s > 0).any()

    def forget(self) -> None:
        """Makes the next picture a cut."""
        self._motion.forget()

    def towards(self, cells: Cells, solved: Floats, elapsed_s: float) -> Floats:
        """The duties for a picture with these cells, whose own solution is `solved`."""
        changed = self._motion.changed(cells)
        before, self._wanted = self._wanted, self._panel.backlight(solved)
        if changed is None:
            self._duties, self._awake_s = solved, np.zeros(solved.shape)
            self._jitter = np.zeros_like(self._wanted)
            return solved
        kept = math.exp(-elapsed_s / _FALL_S)
        self._jitter = np.maximum(self._jitter * kept, np.abs(self._wanted - before))
        last, awake = self._duties, self._awake_s > 0
        woken = self._near(self._panel.backlight(changed) + self._adrift(solved, ~awake))
        self._awake_s = np.where(woken, _AWAKE_S, self._awake_s - elapsed_s)
        fall = (last - solved) * (1 - kept)
        eased = np.maximum(last - np.minimum(fall, _FASTEST_FALL * elapsed_s), solved)
        eased = np.where(self._awake_s > 0, eased, solved)  # the last step goes all the way
        duties = np.where(awake | woken, eased, last)
        self._duties = self._wall.within_limits(np.minimum(duties, solved), duties)
        return self._duties

    def _adrift(self, solved: Floats, resting: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The cells that the zones at rest leave too far from the solution's light."""
        error = self._panel.backlight((self._duties - solved) * resting)
        allowed = _ADRIFT * self._wanted + self._slack + _JITTERS * self._jitter
        return np.asarray(np.abs(error) > allowed)

    def _near(self, by_cell: Floats) -> NDArray[np.bool_]:
        share = self._panel.gather(by_cell) / self._areas
        return np.asarray(share > min(_NEAR, share.max() / 10))  # wide light has no large shares
