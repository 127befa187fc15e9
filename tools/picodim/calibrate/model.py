"""Fits the LEDs' brightness, the lobes and the camera's view to the light, for a known wiring.

The model of a step is `picodim.optics`' backlight times a shading that every step shares: the
lens's falloff, and as much dimming at edges and gaps as the lobes would cause with no reflector.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from picodim.board.kinds import Lobe as LobeKind
from picodim.calibrate.footage import Footage
from picodim.calibrate.sequence import Role, steps_of
from picodim.calibrate.view import BENDS, View
from picodim.optics import Lobe, Optics, Panel
from picodim.optics.levels import Floats

# What is believed before the film is seen, as standard deviations. A film tells little apart
# between lens falloff and LEDs that dim outwards, and then these decide.
_SHADING_SPREADS = (0.2, 0.04, 1, 1)  # of radius squared, its square, edges and gaps
_BEND_PITCHES = 0.3
_ROUNDNESS = 0.5  # of the logarithm of a lobe's two sigmas' ratio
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
    lobes: Floats  # a row of share, sigma across and sigma down for each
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

    def panel(self, model: Model, absent: tuple[int, ...] = ()) -> Panel:
        lobes = tuple(Lobe(*lobe) for lobe in model.lobes)
        return Panel(self.grid, model.view.cells, Optics(lobes, absent=absent))

    def shade(self, model: Model) -> Floats:
        return np.exp(np.tensordot(model.shading, self._shadings(model), 1), dtype=np.float32)

    def spots(self, model: Model) -> Floats:
        """What the camera would see of each place alone."""
        alone = np.eye(self.duties.shape[1], dtype=np.float32).reshape(-1, *self.grid)
        spots = self.panel(model).backlight(alone)
        spots *= self.shade(model) * self.visible
        return spots

    def predict(self, model: Model, steps: NDArray[np.intp] | list[int]) -> Floats:
        by_place = np.zeros((self.duties.shape[1], len(steps)), np.float32)
        by_link = self.duties[steps][:, model.links.zones] * model.brightness
        np.add.at(by_place, model.links.places, by_link.T)
        light = self.panel(model).backlight(by_place.T.reshape(-1, *self.grid))
        return np.asarray(light * self.shade(model))

    def errors(self, model: Model) -> Floats:
        """The misfit of each step that is used."""
        return np.sqrt((self._residual(model) ** 2).sum(axis=(1, 2)) / self.visible.sum())

    def refine(self, model: Model, enough: float = 0.003) -> Model:
        """Damped Gauss-Newton steps, until one gains less than `enough` of the misfit."""
        self.look(model.view)
        damping = 1e-4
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
            if after > before * (1 - enough) and damping < 1e-6:
                break
        return replace(model, misfit=self._misfit(model))

    def _misfit(self, model: Model) -> float:
        return float(np.sqrt(np.mean(self.errors(model) ** 2)))

    def _residual(self, model: Model) -> Floats:
        errors = self.light[self.used] - self.predict(model, self.used)
        return np.asarray(errors * self._weights[self.used])

    def _shadings(self, model: Model) -> Floats:
        unlit = np.setdiff1d(np.arange(self.duties.shape[1]), model.links.places)
        full, lit = (self.panel(model, absent).all_on for absent in ((), tuple(unlit)))
        terms = np.array(
            [self._radii**2, self._radii**4, *np.log(np.maximum([full, lit / full], 1e-3))]
        )
        return np.asarray(terms - terms[:, self.visible].mean(axis=1)[:, None, None])

    def _derivatives(self, model: Model) -> Floats:
        """Of the weighted prediction, by each logarithm of a lobe, each shading and each bend."""
        weights, base = self._weights[self.used].astype(np.float32), self.predict(model, self.used)
        count = model.lobes.size
        rows = np.empty((count + len(model.shading) + BENDS, *base.shape), np.float32)
        for row, nudge in zip(rows, np.eye(count).reshape(count, -1, 3), strict=False):
            nudged = replace(model, lobes=model.lobes * np.exp(_NUDGE * nudge))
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
        panel, shade = self.panel(model), self.shade(model)
        residual, rows = self._residual(model).astype(np.float32), self._derivatives(model)
        lit = self.duties[self.used][:, zones] * self._weights[self.used].max(axis=(1, 2))[:, None]

        def by_link(images: Floats) -> Floats:
            gathered = np.array([panel.gather(image * shade).ravel() for image in images])
            return np.asarray((gathered[:, places] * lit).sum(axis=0))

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
        brightness, links = model.brightness, len(model.brightness)
        usual = np.median(brightness)
        scatter = max(1.5 * np.median(abs(brightness - usual)), _LEAST_SCATTER * usual)
        is_sound = abs(brightness - usual) < 4 * scatter
        bend = np.array([*self.grid[::-1] * 3, *[max(self.grid)] * 3]) / 2 / _BEND_PITCHES
        diagonal = np.concatenate(
            [
                is_sound / scatter,
                np.full(model.lobes.size, 1.0),
                1 / np.array(_SHADING_SPREADS),
                bend,
            ]
        )
        now = [brightness - brightness[is_sound].mean(), np.zeros(model.lobes.size)]
        slope = diagonal**2 * np.concatenate([*now, model.shading, model.view.bend])
        curvature = np.diag(diagonal**2)
        for number, (_, across, down) in enumerate(model.lobes):
            pair = slice(links + 3 * number + 1, links + 3 * number + 3)
            curvature[pair, pair] += np.array([[1, -1], [-1, 1]]) / _ROUNDNESS**2
            slope[pair] += np.log(across / down) * np.array([1, -1]) / _ROUNDNESS**2
        return curvature, slope

    def _moved(self, model: Model, step: Floats) -> Model:
        sizes = np.cumsum([len(model.brightness), model.lobes.size, len(model.shading)])
        brightness, logs, shading, bend = np.split(step, sizes)
        lobes = model.lobes * np.exp(np.clip(logs, -1, 1)).reshape(-1, 3)
        lobes[:, 0] /= lobes[:, 0].sum()
        lobes[:, 1:] = np.clip(
            lobes[:, 1:], LobeKind.SIGMA.low, min(2 * max(self.grid), LobeKind.SIGMA.high)
        )
        return replace(
            model,
            brightness=model.brightness + brightness,
            lobes=lobes,
            shading=model.shading + shading,
            view=model.view.bent(bend),
        )
