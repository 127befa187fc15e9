"""Draws a fit on one page, so that it can be judged before it is trusted."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from picodim.calibrate.findings import Findings
from picodim.calibrate.glow import Glow
from picodim.calibrate.sequence import Role, steps_of
from picodim.optics import Panel
from picodim.optics.levels import Floats
from picodim.saving import save_figure

_MOST_LEDS = 200  # that the measured profile is averaged over
_BIN_PITCHES = 0.2
_FAINTEST = 1e-3
_MOST_POINTS = 1500


def draw_report(findings: Findings, path: Path) -> None:
    figure = Figure(figsize=(18, 11), layout="constrained")
    figure.suptitle(f"Calibration of {findings.board['name']}", fontsize=16)
    axes = figure.subplot_mosaic("wwuu;vtpr", height_ratios=[3, 2])
    for key, draw in zip(
        "wuvtpr", (_wiring, _uniformity, _view, _tone, _profile, _trials), strict=True
    ):
        draw(axes[key], findings)
    save_figure(path, figure, dpi=130 if len(findings.luminances) > 400 else 90)


def _profiles(findings: Findings) -> tuple[Floats, Floats, Floats]:
    """Distances, and there the measured and the lobes' light, as a mean over many LEDs.

    An LED is measured by taking the other LEDs and the walls' reflections off its groups' light.
    """
    fitter, model = findings.fit.fitter, findings.fit.model
    groups = steps_of(findings.fit.footage.steps, Role.GROUP)
    (rows, columns), cells = fitter.grid, model.view.cells
    panel = Panel(fitter.grid, cells, findings.fit.optics)
    direct = Glow(replace(model.spot, mirror=0), fitter.grid, cells)
    left_over = (fitter.light[groups] - fitter.predict(model, groups)) / fitter.shade(model)
    down, across = ((np.arange(n) + 0.5) * columns / cells[1] for n in cells)
    totals = np.zeros((4, int(np.hypot(rows, columns) / _BIN_PITCHES) + 1))
    for zone, place, brightness in islice(
        zip(*model.links, model.brightness, strict=True), _MOST_LEDS
    ):
        alone = np.asarray(np.arange(rows * columns) == place, float)
        unexplained = left_over[fitter.duties[groups, zone] > 0].mean(axis=0) / brightness
        radii = np.hypot(down[:, None] - place // columns - 0.5, across - place % columns - 0.5)
        bins = (radii[fitter.visible] / _BIN_PITCHES).astype(int)
        lights = direct.light(alone) + unexplained, panel.backlight(alone) * panel.all_on
        values = (np.ones_like(radii), radii, *lights)
        totals += [np.bincount(bins, value[fitter.visible], totals.shape[1]) for value in values]
    radii, measured, fitted = totals[1:, totals[0] > 0] / totals[0, totals[0] > 0]
    fitted *= (measured @ fitted) / (fitted @ fitted)
    return radii, measured / measured.max(), fitted / measured.max()


def _grid(axes: Axes, title: str) -> None:
    axes.set(title=title, xlabel="column", ylabel="row")
    axes.locator_params(integer=True, min_n_ticks=1)


def _wiring(axes: Axes, findings: Findings) -> None:
    rows, columns = findings.fit.footage.grid
    colours = np.zeros((rows * columns, 3))
    size = min(14, 150 / columns, 150 / rows)
    for chip, places in enumerate(findings.zones):
        for channel, place in enumerate(places):
            if place is not None and not colours[place].any():
                colours[place] = colormaps["Set3"](chip % 12)[:3]
                row, column = divmod(place, columns)
                axes.text(column, row, f"{chip}:{channel}", ha="center", va="center", size=size)
    axes.imshow(colours.reshape(rows, columns, 3))
    _grid(axes, "Wiring, as chip:channel" + "; black has no channel" * bool(findings.absent))


def _uniformity(axes: Axes, findings: Findings) -> None:
    percent = 100 * np.ma.masked_equal(findings.luminances, 0).reshape(findings.fit.footage.grid)
    reach = max(5, float(np.percentile(abs(percent.compressed() - 100), 99)))
    colours = colormaps["RdBu_r"].with_extremes(bad="black")
    image = axes.imshow(percent, colours, vmin=100 - reach, vmax=100 + reach)
    axes.figure.colorbar(image, ax=axes, shrink=0.7, label="% of the median LED")
    _grid(
        axes,
        f"The LEDs differ by {findings.scatter:.1%} rms; "
        f"the gains cost {findings.cost:.0%} of the brightness",
    )


def _view(axes: Axes, findings: Findings) -> None:
    footage = findings.fit.footage
    white = footage.stills[steps_of(footage.steps, Role.WHITE)[0]]
    height, width = np.array(white.shape) * footage.scale
    axes.imshow(white, "gray", vmin=0, extent=(0, width, height, 0))
    (rows, columns), pixels = footage.grid, findings.fit.model.view.pixels() * footage.scale
    x, y = pixels.reshape(2, rows, -1, columns, pixels.shape[2] // columns).mean(axis=(2, 4))
    axes.plot(x.ravel(), y.ravel(), ".", color="tab:red", markersize=2)
    axes.plot(x[0, 0], y[0, 0], "o", color="tab:blue")
    axes.set_title("The zones in the film; zone 0 is blue")


def _tone(axes: Axes, findings: Findings) -> None:
    footage = findings.fit.footage
    ends = [steps_of(footage.steps, role)[0] for role in (Role.DARK, Role.WHITE)]
    dark, white = np.median(footage.view.sample(footage.stills[n] for n in ends), axis=(1, 2))
    levels = np.linspace(dark, white, 100)
    for name, tone, style in (("measured", footage.tone, "-"), ("as tagged", footage.tagged, ":")):
        light = tone(levels) - tone(dark)
        axes.plot(light / light[-1], 255 * levels, style, label=name)
    axes.set(title="The camera's tone curve", xlabel="light, as a share of white", ylabel="level")
    axes.legend()


def _profile(axes: Axes, findings: Findings) -> None:
    radii, measured, fitted = _profiles(findings)
    axes.semilogy(radii, np.maximum(measured, _FAINTEST / 10), ".", label="measured")
    axes.semilogy(radii, np.maximum(fitted, _FAINTEST / 10), label="fitted lobes")
    axes.set(title="One LED's light", xlabel="zone pitches", ylim=(_FAINTEST, 1.3))
    axes.set_xlim(0, 1.2 * radii[fitted > _FAINTEST].max())
    axes.legend()


def _trials(axes: Axes, findings: Findings) -> None:
    for measured, predicted, error in findings.trials():
        some = slice(None, None, len(measured) // _MOST_POINTS + 1)
        label = f"off by {error:.1%} of white, rms"
        axes.plot(predicted[some], measured[some], ".", markersize=2, label=label)
    axes.axline((0, 0), slope=1, color="black", linewidth=0.5)
    axes.set(title="Patterns that were not fitted", xlabel="predicted light", ylabel="measured")
    axes.legend(markerscale=5)
