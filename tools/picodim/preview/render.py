"""Plays a source through the firmware in simulated time, and draws each frame."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from picodim.preview.sheet import draw_sheet
from picodim.preview.tiles import Views
from picodim.quality.rig import Rig
from picodim.sim.panel import Floats
from picodim.sources.frame import Frame
from picodim.sources.zones import Pixels

_TILE_WIDTH = 640
_TILE_HEIGHTS = (120, 640)


class Lit(NamedTuple):
    """A frame and the light that the firmware gave it."""

    frame: Frame
    pixels: Pixels
    duties: Floats


def light_stills(rig: Rig, frames: Iterable[Frame]) -> Iterator[Lit]:
    for frame in frames:
        pixels = frame.load()
        yield Lit(frame, pixels, rig.cut_to(pixels))


def light_video(rig: Rig, frames: Iterable[Frame]) -> Iterator[Lit]:
    """Duties are read as each frame ends, so the controller's lag and filters show."""
    start = None
    for frame in frames:
        pixels = frame.load()
        if start is None:
            rig.cut_to(pixels)
            start = rig.board.now
        end = start + frame.time_s + frame.duration_s
        if rig.board.now < end:  # otherwise the link is still busy, and a sender would drop it
            rig.send(pixels)
            rig.run_until(end)
        yield Lit(frame, pixels, rig.duties())


def draw_preview(lit: Lit, spread: float, preset: str, subtitle: str) -> Pixels:
    """The tiles take the picture's shape, within limits that keep the sheet readable."""
    height, width = lit.pixels.shape[:2]
    tile_height = min(max(round(_TILE_WIDTH * height / width), _TILE_HEIGHTS[0]), _TILE_HEIGHTS[1])
    views = Views(lit.pixels, (_TILE_WIDTH, tile_height), spread)
    rows = [
        [views.source(f"{width}x{height}"), views.duties(lit.duties)],
        [views.undimmed(), views.dimmed(lit.duties, preset)],
    ]
    pixels = "compensated" if preset == "compensated" else "unchanged"
    headings = [["Source", "Zone duties"], ["Without dimming", f"With dimming, pixels {pixels}"]]
    return draw_sheet(lit.frame.name, subtitle, rows, headings)
