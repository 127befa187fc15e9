"""The views of one picture: the source, the zone duties and the simulated panel."""

from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from PIL import Image

from picodim.sim import panel
from picodim.sim.panel import Floats, Panel
from picodim.sources.zones import Pixels

# A real panel's black is level 3 of 255, which no monitor would show beside true black.
LEAKAGE_GAIN = 25
LEAKAGE_NOTE = (
    f"Light leaking through black is drawn {LEAKAGE_GAIN} times stronger than on a 1000:1 LCD."
)

_LEAKAGE = panel.LEAKAGE * LEAKAGE_GAIN
_GRID_LINE = (44, 46, 54)
_SMALLEST_RULED_ZONE = 6  # pixels
_BAND_ROWS = 64


class Tile(NamedTuple):
    image: Image.Image
    caption: str


class Views:
    """`size` is the (width, height) of every tile."""

    def __init__(self, pixels: Pixels, size: tuple[int, int], spread: float) -> None:
        self._source = Image.fromarray(pixels).resize(size, Image.Resampling.HAMMING)
        self._target = panel.decode(np.asarray(self._source))
        self._spread = spread

    def source(self, caption: str) -> Tile:
        return Tile(self._source, caption)

    def undimmed(self) -> Tile:
        shown = panel.show_plain(self._target, np.ones(1, np.float32), _LEAKAGE)
        return Tile(Image.fromarray(panel.encode(shown)), "power 100%")

    def dimmed(self, duties: Floats, preset: str) -> Tile:
        """The `compensated` preset is drawn as it is meant to be used, with raised pixels."""
        show = panel.show_compensated if preset == "compensated" else panel.show_plain
        shown = show(self._target, _backlight(duties, self._target.shape, self._spread), _LEAKAGE)
        return Tile(Image.fromarray(panel.encode(shown)), f"power {duties.mean():.0%}")

    def duties(self, duties: Floats) -> Tile:
        width, height = self._source.size
        rows = np.arange(height) * duties.shape[0] // height
        columns = np.arange(width) * duties.shape[1] // width
        cells = duty_colours(duties)[rows][:, columns]
        if min(height / duties.shape[0], width / duties.shape[1]) >= _SMALLEST_RULED_ZONE:
            cells[np.flatnonzero(np.diff(rows))] = _GRID_LINE
            cells[:, np.flatnonzero(np.diff(columns))] = _GRID_LINE
        return Tile(Image.fromarray(cells), f"duty {duties.min():.0%} to {duties.max():.0%}")


def duty_colours(duties: Floats) -> Pixels:
    return np.asarray(colormaps["magma"](duties, bytes=True))[..., :3]


def compensated_picture(pixels: Pixels, duties: Floats, spread: float) -> Pixels:
    """At the source's own size, and in bands to bound the memory that a large one takes."""
    pixels = np.ascontiguousarray(pixels)
    light = _backlight(duties, pixels.shape, spread)
    bands = (slice(top, top + _BAND_ROWS) for top in range(0, len(pixels), _BAND_ROWS))
    return np.vstack([panel.compensate(panel.decode(pixels[rows]), light[rows]) for rows in bands])


def _backlight(duties: Floats, shape: tuple[int, ...], spread: float) -> Floats:
    """With a last axis of one, since the three colours share the light."""
    return Panel(duties.shape[:2], (shape[0], shape[1]), spread).backlight(duties)[..., None]
