"""What a fit says about the panel, in the board file's terms and in sentences."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from picodim.board import CompiledBoard
from picodim.board.compiling.zone_map import channels_by_zone, name_channels, name_zone
from picodim.board.tables.luminance import even_out, faint_zones
from picodim.calibrate.fit import Fit
from picodim.calibrate.sequence import Role, steps_of
from picodim.optics import Panel
from picodim.optics.cost import SHIFT_ACROSS, SHIFT_DOWN, WIDENING
from picodim.optics.levels import Floats
from picodim.optics.panel import LIMITS

_POOR_PREDICTION = 0.05
_PEAK_NITS_ADVICE = (
    "peak_nits   for HDR: flash the new file, show white, type `brightness 100` and `fill 100`,\n"
    "            and put a meter's reading at mid-screen, in cd/m2, in [optics]"
)


@dataclass(frozen=True)
class Findings:
    """`board` is the board as it was filmed. Its zone numbers were only a guess at the places."""

    board: CompiledBoard
    fit: Fit
    places: dict[int, int]  # by the board's zone; a dead one has none
    luminances: list[float]  # by place, with 1 for the median and 0 where no channel belongs

    @classmethod
    def of(cls, board: CompiledBoard, fit: Fit) -> Self:
        (zones, places), brightness = fit.model.links, fit.model.brightness
        claims, channels = np.bincount(places), channels_by_zone(board)
        luminances = np.zeros(len(channels))
        found: dict[int, int] = {}
        # A channel with two places is given the one that no other lights, or else the brighter.
        for link in np.lexsort((-brightness, claims[places])):
            if channels[zones[link]] and zones[link] not in found:
                found[int(zones[link])] = int(places[link])
                luminances[places[link]] += brightness[link]
        return cls(board, fit, found, (luminances / np.median(luminances[luminances > 0])).tolist())

    @property
    def zones(self) -> list[list[int | None]]:
        """By chip and channel."""
        return [[self.places.get(zone) for zone in chip["zones"]] for chip in self.board["chips"]]

    @property
    def absent(self) -> list[int]:
        return [place for place, luminance in enumerate(self.luminances) if not luminance]

    @property
    def gains(self) -> list[float]:
        return even_out(self.luminances, self.board["panel"]["columns"])

    @property
    def lobes(self) -> list[list[float]]:
        return [list(lobe) for lobe in self.fit.optics.lobes]

    @property
    def scatter(self) -> float:
        lit = np.delete(self.luminances, self.absent)
        return float(lit.std() / lit.mean())

    @property
    def cost(self) -> float:
        """The share of the light that the gains take away."""
        return float(1 - np.dot(self.gains, self.luminances) / sum(self.luminances))

    def trials(self) -> list[tuple[Floats, Floats, float]]:
        """For each pattern kept out of the fit: measured, as the lobes predict, and rms error."""
        fitter, steps = self.fit.fitter, steps_of(self.fit.footage.steps, Role.TRIAL)
        measured = fitter.light[steps][:, fitter.visible]
        model = self.fit.model
        duties = fitter.by_place(model, steps).reshape(-1, *fitter.grid)
        backlight = Panel(fitter.grid, model.view.cells, self.fit.optics).backlight(duties)
        predicted = (backlight * fitter.all_on(model)[1] * fitter.shade(model))[:, fitter.visible]
        errors = np.sqrt(np.mean((measured - predicted) ** 2, axis=1))
        return list(zip(measured, predicted, errors.tolist(), strict=True))

    @property
    def tolerance(self) -> float:
        """What covers the lobes' own error on the trials, and a viewer who leans aside."""
        fitter, optics = self.fit.fitter, self.fit.optics
        grid, cells = fitter.grid, self.fit.model.view.cells
        steps = steps_of(self.fit.footage.steps, Role.TRIAL)
        duties = fitter.by_place(self.fit.model, steps).reshape(-1, *grid)
        modelled = Panel(grid, cells, optics).backlight(duties)
        across, down, wider = (
            float(np.mean((panel.backlight(duties) - modelled) ** 2))
            for panel in (
                Panel(grid, cells, optics, (0, SHIFT_ACROSS)),
                Panel(grid, cells, optics, (SHIFT_DOWN, 0)),
                Panel(grid, cells, optics.widened(1 + WIDENING)),
            )
        )
        misfit = np.mean([error**2 for _, _, error in self.trials()])
        needed = math.sqrt((across + down + misfit) / max(across + down + wider, 1e-12))
        return min(round(needed, 1), LIMITS["tolerance"][1])

    def summary(self) -> list[str]:
        start_s, end_s = self.fit.footage.span_s
        corners = self.fit.footage.view.corners * self.fit.footage.scale
        moved = sum(zone != place for zone, place in self.places.items())
        errors = ", ".join(f"{error:.1%}" for _, _, error in self.trials())
        return [
            f"sequence    from {start_s:.1f} s to {end_s:.1f} s",
            f"corners     {' '.join(f'{x:.0f},{y:.0f}' for x, y in corners)}",
            f"wiring      {len(self.places)} zones found, {moved} not where the file had them",
            f"gains       the LEDs differ by {self.scatter:.1%} rms; "
            f"evening them costs {self.cost:.0%} of the brightness",
            f"lobes       {self.lobes}",
            f"prediction  off by {errors} of white, rms, on patterns that were not fitted",
            f"tolerance   {self.tolerance:g} suits this fit; set it in [optics] (default: 1)",
            *([] if self.board["optics"].get("peak_nits") else [_PEAK_NITS_ADVICE]),
            *(f"warning: {warning}" for warning in self._warnings()),
        ]

    def _warnings(self) -> Iterator[str]:
        board, (zones, places) = self.board, self.fit.model.links
        channels = channels_by_zone(board)
        for zone, own in enumerate(channels):
            if own and zone not in self.places:
                yield f"dead: {name_channels(own)} gives no light, and is now unused"
            elif own and len(lit := places[zones == zone]) > 1:
                where = " and ".join(name_zone(int(place), board) for place in lit)
                yield f"doubled: {name_channels(own)} lights {where}"
        faint = faint_zones(self.luminances, board["panel"]["columns"])
        owners: dict[int, list[int]] = {}
        for zone, place in sorted(self.places.items()):
            owners.setdefault(place, []).append(zone)
        for place, sharing in sorted(owners.items()):
            names = name_channels([channel for zone in sharing for channel in channels[zone]])
            if len(sharing) > 1:
                yield f"doubled: {names} light the same place, {name_zone(place, board)}"
            if place in faint:
                yield (
                    f"faint: {names} gives {self.luminances[place]:.0%} of the usual light; "
                    "the others are not dimmed to match it"
                )
        if self.absent and self.absent != board["panel"]["absent"]:
            yield f"no channel is left for zones {self.absent}, which are now listed in absent"
        if self.fit.spoilt:
            yield f"{len(self.fit.spoilt)} of the steps did not match the rest, and were left out"
        if max(error for _, _, error in self.trials()) > _POOR_PREDICTION:
            yield (
                "the lobes predict this film poorly, so compensation will show errors; if it has "
                "bands, the shutter was too short for the PWM, and 1/60 s or longer will mend that"
            )
