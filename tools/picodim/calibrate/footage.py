"""From a film to the light of each step on the panel's grid, or to what is wrong with the film."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from picodim.calibrate.film import FULL, Film, Trace
from picodim.calibrate.sequence import Role, Step, steps_of
from picodim.calibrate.timeline import find_steps
from picodim.calibrate.tone import measure_tone, sums, tagged_tone
from picodim.calibrate.view import Mask, View, find_corners, find_screen, inner
from picodim.errors import PicodimError
from picodim.optics.levels import Floats

_CELLS_ACROSS_A_ZONE = (16, 48, 200, 1000), (10, 6, 4, 3)  # by the number of zones
_PIXELS_A_ZONE = 20  # that the film is reduced to, if the panel were to fill it
_LEAST_PIXELS_A_ZONE = 3
_MOST_SHIFT = 0.06  # of the screen's outline, on average, in zone pitches
_MOST_DRIFT = 0.06
_MOST_CLIPPED = 0.03
_LEAST_CONTRAST = 0.08  # between the levels of dark and white
_LOCK_IT = "lock the camera's exposure on the white screen, and keep the room's light steady"


class Footage:
    """`corners` are in the film's own pixels, once it is upright; they are found if left out.

    `quarter_turns` clockwise would bring the panel upright.
    """

    def __init__(
        self,
        film: Film,
        steps: Sequence[Step],
        grid: tuple[int, int],
        corners: Floats | None = None,
        quarter_turns: int = 0,
    ) -> None:
        self.steps, self.grid = steps, grid
        self._whites, self._darks = steps_of(steps, Role.WHITE), steps_of(steps, Role.DARK)
        trace = film.trace()
        spans = find_steps(trace, steps)
        self.span_s = float(trace.times_s[spans[0][0]]), float(trace.times_s[spans[-1][0]])
        long_side = int(np.clip(_PIXELS_A_ZONE * max(grid), 400, 960))
        self.stills = film.stills(spans, long_side)
        self.scale = film.size[0] / self.stills[0].shape[1]
        self.tone = self.tagged = tagged_tone(film.transfer)

        screens = [
            find_screen(self.tone(self.stills[white] / FULL) - self.tone(self.stills[dark] / FULL))
            for white, dark in zip(self._whites, self._darks, strict=True)
        ]
        self._inside = inner(screens[0])
        side = round(np.interp(math.prod(grid), *_CELLS_ACROSS_A_ZONE))
        corners = find_corners(screens[0]) if corners is None else corners / self.scale
        self.view = View(np.roll(corners, quarter_turns, axis=0), (grid[0] * side, grid[1] * side))
        self._check_framing()
        self._check_stillness(screens, [float(trace.times_s[spans[n][0]]) for n in self._whites])
        levels = self.view.sample(self.stills)[:, self.visible(self.view)]
        self._check_lock(trace, spans, screens[0])
        self._check_exposure(levels)
        self.tone = measure_tone(levels, steps, self.tagged)
        self._check_drift(levels)

    def visible(self, view: View) -> Mask:
        """The cells that show the screen and nothing else."""
        return view.covered_by(self._inside)

    def light(self, view: View) -> Floats:
        """By step and cell, with the room's light taken off and white near 1."""
        light = self.tone(view.sample(self.stills))
        weights = [
            np.interp(range(len(light)), self._darks, row) for row in np.eye(len(self._darks))
        ]
        light -= np.tensordot(np.transpose(weights), light[self._darks], 1)
        whites = light[self._whites][:, self.visible(view)].mean(axis=1)
        light /= np.interp(range(len(light)), self._whites, whites)[:, None, None]
        return light

    def lens_radii(self, view: View) -> Floats:
        """Each cell's distance from the middle of the picture, whose corners are at 1."""
        (height, width), (x, y) = self.stills[0].shape, view.pixels()
        return np.asarray(np.hypot(2 * x - width, 2 * y - height) / math.hypot(width, height))

    def _check_framing(self) -> None:
        size = np.array(self.stills[0].shape[::-1])
        if np.any(abs(self.view.corners - size / 2) > 0.51 * size):
            raise PicodimError("the panel is partly out of view: a corner is outside the picture")
        if self._pitch_pixels() < _LEAST_PIXELS_A_ZONE:
            raise PicodimError("the panel is too small in the picture; film it from closer")
        if self.visible(self.view).mean() < 0.5:
            raise PicodimError(
                "most of the panel is hidden or dark; clear the view, or correct it with --corners"
            )

    def _pitch_pixels(self) -> float:
        return math.sqrt(math.prod(self.view.sides()) / math.prod(self.grid))

    def _check_stillness(self, screens: list[Mask], times_s: list[float]) -> None:
        outlines = [ndimage.binary_fill_holes(screen) for screen in screens]
        most = max(0.6, min(_MOST_SHIFT * self._pitch_pixels(), 1.5)) * 2 * sum(self.view.sides())
        for outline, time_s in zip(outlines, times_s, strict=True):
            if np.sum(outline ^ outlines[0]) > most:
                raise PicodimError(
                    f"the camera or the panel moved, by {time_s:.0f} s into the clip; "
                    "use a stand, turn the stabiliser off, and let nothing pass in front"
                )

    def _check_exposure(self, levels: Floats) -> None:
        white, dark = levels[self._whites].min(axis=0), levels[self._darks].mean(axis=0)
        clipped = white > 0.99
        # HDR clips below its top level. There it shows as a half that is no dimmer than white.
        for one, other, whole, _ in sums(self.steps):
            if whole in self._whites:
                dimmer, brighter = np.sort(levels[[one, other]], axis=0)
                span = levels[whole] - dark
                clipped |= (levels[whole] - brighter < 0.01 * span) & (dimmer - dark > 0.6 * span)
        if clipped.mean() > _MOST_CLIPPED:
            raise PicodimError(
                f"the film is over-exposed: white is clipped on {clipped.mean():.0%} of the panel; "
                "lock the exposure, and lower it until the white screen looks light grey"
            )
        if np.median(white - dark) < _LEAST_CONTRAST:
            raise PicodimError(
                "the film is under-exposed, or the room outshines the panel; show a white screen, "
                "raise the exposure and darken the room"
            )

    def _check_lock(self, trace: Trace, spans: list[range], screen: Mask) -> None:
        """A camera that adapts dims each white step as it goes on, and dims the room with it."""
        room = ~ndimage.binary_dilation(screen, iterations=5)
        sags, dimmings = [], []
        for white, dark in zip(self._whites, self._darks, strict=True):
            first, last = trace.levels[[spans[white][0], spans[white][-1]]]
            sags.append((first - last) / max(first - trace.levels[spans[dark][0]], 1e-3))
            lit, unlit = (self.stills[n][room].sum() / max(room.sum(), 1) for n in (white, dark))
            dimmings.append((unlit - lit) / max(unlit, 0.05 * FULL))
        if np.median(sags) > 0.02 or np.median(dimmings) > 0.08:
            raise PicodimError(f"the exposure drifts as the camera adapts to each step; {_LOCK_IT}")

    def _check_drift(self, levels: Floats) -> None:
        """The curve was measured as if nothing drifted, so the tagged one has a say too."""
        for tone in (self.tone, self.tagged):
            whites = (tone(levels[self._whites]) - tone(levels[self._darks])).mean(axis=1)
            if (drift := np.ptp(whites) / whites.max()) > _MOST_DRIFT:
                raise PicodimError(
                    f"the exposure drifts by {drift:.0%} during the film; {_LOCK_IT}"
                )
