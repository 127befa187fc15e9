"""Lights a source, by the firmware in simulated time or by the solver, and draws each frame."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from picodim.optics import Optics, Solution, Solver
from picodim.optics.cells import Cells, reduce_cells
from picodim.optics.levels import FINE_TOP, Floats
from picodim.optics.panel import as_optics
from picodim.optics.tone import Picture, panel_levels
from picodim.preview.sheet import draw_sheet
from picodim.preview.tiles import RAISED, Views
from picodim.quality.rig import Rig
from picodim.sources.frame import Frame
from picodim.sources.zones import Pixels, reduce_zones

_TILE_WIDTH = 640
_TILE_HEIGHTS = (120, 640)


class Lit(NamedTuple):
    """A frame and the duties that it was given, before gains and brightness."""

    frame: Frame
    pixels: Picture
    duties: Floats


def light_stills(rig: Rig, frames: Iterable[Frame]) -> Iterator[Lit]:
    drive = rig.describe().drive
    for frame in frames:
        pixels = frame.load()
        yield Lit(frame, pixels, drive.before_gains(rig.cut_to(pixels)))


def light_video(rig: Rig, frames: Iterable[Frame]) -> Iterator[Lit]:
    """Duties are read as each frame ends, so the controller's lag and filters show."""
    drive, start = rig.describe().drive, None
    for frame in frames:
        pixels = frame.load()
        if start is None:
            rig.cut_to(pixels)
            start = rig.board.now
        end = start + frame.time_s + frame.duration_s
        if rig.board.now < end:  # otherwise the link is still busy, and a sender would drop it
            rig.send(pixels)
            rig.run_until(end)
        yield Lit(frame, pixels, drive.before_gains(rig.duties()))


def light_solved(
    solver: Solver, frames: Iterable[Frame], *, moving: bool, ignore_percent: float = 0
) -> Iterator[tuple[Lit, Solution]]:
    for frame in frames:
        pixels = frame.picture() if solver.optics.peak_nits else frame.load()
        levels = panel_levels(pixels, solver.optics)
        cells = reduce_cells(levels, solver.shape)
        if ignore_percent:
            cells = _capped(cells, levels, solver.drive.grid, ignore_percent)
        solution = solver.follow(cells, frame.duration_s) if moving else solver.solve(cells)
        yield Lit(frame, pixels, solution.duties), solution


def _capped(cells: Cells, levels: np.ndarray, grid: tuple[int, int], percent: float) -> Cells:
    step = FINE_TOP // 255 if cells.fine else 1
    coarse = ((levels.astype(np.uint32) + step - 1) // step).astype(np.uint8)
    zone_peaks = (
        reduce_zones(coarse, grid, ignore_percent=percent).peaks.astype(levels.dtype) * step
    )
    for axis, (count, zones) in enumerate(zip(cells.peaks.shape, zone_peaks.shape, strict=True)):
        zone_peaks = zone_peaks.repeat(count // zones, axis)
    return Cells(*(np.minimum(part, zone_peaks) for part in cells))


def draw_preview(lit: Lit, spread: Optics | float, preset: str, subtitle: str) -> Pixels:
    """The tiles take the picture's shape, within limits that keep the sheet readable."""
    height, width = lit.pixels.shape[:2]
    tile_height = round(_TILE_WIDTH / lit.frame.display_aspect(lit.pixels))
    tile_height = min(max(tile_height, _TILE_HEIGHTS[0]), _TILE_HEIGHTS[1])
    views = Views(lit.pixels, (_TILE_WIDTH, tile_height), spread)
    rows = [
        [views.source(f"{width}x{height}"), views.duties(lit.duties)],
        [views.undimmed(), views.dimmed(lit.duties, preset)],
    ]
    pixels = "compensated" if preset in RAISED else "unchanged"
    headings = [["Source", "Zone duties"], ["Without dimming", f"With dimming, pixels {pixels}"]]
    if peak_nits := as_optics(spread).peak_nits:
        subtitle += f"; {peak_nits:g} nits, tone-mapped here"
    return draw_sheet(lit.frame.name, subtitle, rows, headings)
