"""Fits the LEDs' brightness, their spot and the camera's view to the light, for a known wiring.

The model of a step is its LEDs' glow times a shading that every step shares: the lens's falloff,
and however much of the dimming at edges and gaps the backlight does not even out.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from picodim.calibrate.footage import Footage
from picodim.calibrate.glow import Glow, Spot
from picodim.calibrate.sequence import Role, steps_of
from picodim.calibrate.view import BENDS, View
from picodim.optics.levels import Floats

# What is believed before the film is seen, as standard deviations. A film tells little apart
# between lens falloff and LEDs that dim outwards, and then these decide.
_SHADING_SPREADS = (0.2, 0.04, 1, 1)  # of radius squared, its square, edges and gaps
_BEND_PITCHES = 0.3
_SPOT_STEP = 0.3  # the spot is free, but moves about this far at a time
_LEAST_SCATTER = 0.02  # of the LEDs
_SAMPLES_A_ZONE = 30  # neighbouring cells err together, so they count as no more than this

_NUDGE = 0.01
_MOST_ITERATIONS = 15


class Links(NamedTuple):
    """Which of the board's zones lights which place. Either may come more than once."""

    zones: NDArray[np.intp]
    places: NDArray[np.intp]


@dataclass(frozen=True)
class Model:
    links: Links
    brightness: Floats  # of each link
    spot: Spot
    view: View
    shading: Floats = field(default_factory=lambda: np.zeros(len(_SHADING_SPREADS)))
    misfit: float = np.inf  # the rms error, as a share of the light's own variation


class Fitter:
    def __init__(self, footage: Footage, view: View) -> None:
        self._footage, self.grid = footage, footage.grid
        self.duties = np.array([step.duties for step in footage.steps])
        self.used = np.array(steps_of(footage.steps, Role.GROUP, Role.HALF, Role.WHITE))
        self.look(view)

    def look(self, view: View) -> None:
        self.light, self.visible = self._footage.light(view), self._footage.visible(view)
        self._radii = self._footage.lens_radii(view)
        seen = self.light[:, self.visible]
        sizes = np.sqrt(seen.var(axis=1) + (0.3 * seen.mean(axis=1)) ** 2)
        usual = np.median(sizes[steps_of(self._footage.steps, Role.GROUP)])
        self._weights = (1 / np.maximum(sizes, max(usual, 1e-4)))[:, None, None] * self.visible

    def glow(self, model: Model) -> Glow:
        return Glow(model.spot, self.grid, model.view.cells)

    def all_on(self, model: Model) -> tuple[Floats, Floats]:
        """The glow of equal LEDs in every place, and in those that have one."""
        places = np.arange(self.duties.shape[1])
        duties = np.array([places >= 0, np.isin(places, model.links.places)], float)
        everywhere, present = np.maximum(self.glow(model).light(duties), 1e-3)
        return everywhere, present

    def shade(self, model: Model) -> Floats:
        shade = np.exp(np.tensordot(model.shading, self._shadings(model), 1))
        return np.asarray(shade / self.all_on(model)[0], np.float32)

    def spots(self, model: Model) -> Floats:
        """What the camera would see of each place alone."""
        spots = self.glow(model).light(np.eye(self.duties.shape[1], dtype=np.float32))
        spots *= self.shade(model) * self.visible
        return spots

    def by_place(self, model: Model, steps: NDArray[np.intp] | list[int]) -> Floats:
        """How brightly each place is lit in each of these steps."""
        by_place = np.zeros((self.duties.shape[1], len(steps)), np.float32)
        by_link = self.duties[steps][:, model.links.zones] * model.brightness
        np.add.at(by_place, model.links.places, by_link.T)
        return by_place.T

    def predict(self, model: Model, steps: NDArray[np.intp] | list[int]) -> Floats:
        return np.asarray(self.glow(model).light(self.by_place(model, steps)) * self.shade(model))

    def errors(self, model: Model) -> Floats:
        """The misfit of each step that is used."""
        squares = (self._residual(model) ** 2).sum(axis=(1, 2))
        return np.asarray(np.sqrt(squares / self.visible.sum()))

    def refine(self, model: Model, enough: float = 0.003) -> Model:
        """Damped Gauss-Newton steps, until one gains less than `enough` of the misfit."""
        self.look(model.view)
        damping = 1e-6
        for _ in range(_MOST_ITERATIONS):
            before = self._misfit(model)
            curvature, slope = self._normal_equations(model)
            for _ in range(6):
                step = np.linalg.solve(curvature + damping * np.diag(np.diag(curvature)), slope)
                trial = self._moved(model, step)
                self.look(trial.view)
                if (after := self._misfit(trial)) < before * (1 + enough):
                    model, damping = trial, damping / 30
                    break
                damping = max(damping * 30, 1e-4)
            else:
                self.look(model.view)
                break
            if after > before * (1 - enough):
                break
        return replace(model, misfit=self._misfit(model))

    def _misfit(self, model: Model) -> float:
        return float(np.sqrt(np.mean(self.errors(model) ** 2)))

    def _residual(self, model: Model) -> Floats:
        errors = self.light[self.used] - self.predict(model, self.used)
        return np.asarray(errors * self._weights[self.used])

    def _shadings(self, model: Model) -> Floats:
        everywhere, present = self.all_on(model)
        terms = np.array(
            [self._radii**2, self._radii**4, *np.log([everywhere, present / everywhere])]
        )
        return np.asarray(terms - terms[:, self.visible].mean(axis=1)[:, None, None])

    def _derivatives(self, model: Model) -> Floats:
        """Of the weighted prediction, by each unknown of the spot, each shading and each bend."""
        weights, base = self._weights[self.used].astype(np.float32), self.predict(model, self.used)
        count = Spot.UNKNOWNS
        rows = np.empty((count + len(model.shading) + BENDS, *base.shape), np.float32)
        for row, nudge in zip(rows, _NUDGE * np.eye(count), strict=False):
            nudged = replace(model, spot=model.spot.moved(nudge))
            row[:] = (self.predict(nudged, self.used) - base) / _NUDGE
        for row, term in zip(rows[count:], self._shadings(model), strict=False):
            row[:] = base * term.astype(np.float32)
        down, across = (np.gradient(base, 2 / n, axis=a) for a, n in enumerate(base.shape[1:], 1))
        for row, (x, y) in zip(rows[-BENDS:], model.view.bends().astype(np.float32), strict=True):
            row[:] = -across * x - down * y
        rows *= weights
        return rows

    def _normal_equations(self, model: Model) -> tuple[Floats, Floats]:
        """The unknowns are each link's brightness, and then those of `_derivatives`."""
        zones, places = model.links
        glow, shade = self.glow(model), self.shade(model)
        residual, rows = self._residual(model).astype(np.float32), self._derivatives(model)
        lit = self.duties[self.used][:, zones] * self._weights[self.used].max(axis=(1, 2))[:, None]

        def by_link(images: Floats) -> Floats:
            return np.asarray((glow.gather(images * shade)[:, places] * lit).sum(axis=0))

        spots, flat = (
            self.spots(model).reshape(self.duties.shape[1], -1),
            rows.reshape(len(rows), -1),
        )
        overlaps = (spots @ spots.T)[np.ix_(places, places)] * (lit.T @ lit)
        crossed = np.array([by_link(row) for row in rows])
        curvature = np.block([[overlaps, crossed.T], [crossed, flat @ flat.T]]).astype(float)
        slope = np.concatenate([by_link(residual), flat @ residual.ravel()]).astype(float)
        trust = _SAMPLES_A_ZONE * max(len(zones), 50) / max(float(np.sum(residual**2)), 1e-9)
        beliefs, departures = self._beliefs(model)
        return trust * curvature + beliefs, trust * slope - departures

    def _beliefs(self, model: Model) -> tuple[Floats, Floats]:
        """The curvature and the slope of what is believed beforehand."""
        brightness, (rows, columns) = model.brightness, self.grid
        usual = np.median(brightness)
        scatter = max(1.5 * np.median(abs(brightness - usual)), _LEAST_SCATTER * usual)
        is_sound = abs(brightness - usual) < 4 * scatter
        pitches = np.array([columns, rows] * 3 + [max(self.grid)] * 3) / 2  # that each bend moves
        beliefs = (  # how firm, and how far the model is from it
            (is_sound / scatter, brightness - brightness[is_sound].mean()),
            (np.full(Spot.UNKNOWNS, 1 / _SPOT_STEP), np.zeros(Spot.UNKNOWNS)),
            (1 / np.array(_SHADING_SPREADS), model.shading),
            (pitches / _BEND_PITCHES, model.view.bend),
        )
        firmness, departure = (np.concatenate(part) for part in zip(*beliefs, strict=True))
        return np.diag(firmness**2), firmness**2 * departure

    def _moved(self, model: Model, step: Floats) -> Model:
        sizes = np.cumsum([len(model.brightness), Spot.UNKNOWNS, len(model.shading)])
        brightness, spot, shading, bend = np.split(step, sizes)
        return replace(
            model,
            brightness=model.brightness + brightness,
            spot=model.spot.moved(spot),
            shading=model.shading + shading,
            view=model.view.bent(bend),
        )
