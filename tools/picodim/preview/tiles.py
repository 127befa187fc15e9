"""The views of one picture: the source, the zone duties and the simulated panel."""

from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from numpy.typing import NDArray
from PIL import Image

from picodim.optics.compensation import compensate, openings
from picodim.optics.levels import Floats
from picodim.optics.panel import Optics, Panel, as_optics, show_plain
from picodim.optics.tone import Picture, luminance, on_monitor
from picodim.sources.resizing import resized
from picodim.sources.zones import Pixels

# A real panel's black is level 3 of 255, which no monitor would show beside true black.
LEAKAGE_GAIN = 25
LEAKAGE_NOTE = (
    f"Light leaking through black is drawn {LEAKAGE_GAIN} times too strong, so that it can be seen."
)

RAISED = ("solved", "compensated")  # the methods that are meant for raised pixels

_MOST_LEAKAGE = 0.25
_ABSENT = (96, 100, 112)
_GRID_LINE = (44, 46, 54)
_SMALLEST_RULED_ZONE = 6  # pixels


class Tile(NamedTuple):
    image: Image.Image
    caption: str


class Views:
    """`size` is the (width, height) of every tile. Duties are those before gains and brightness."""

    def __init__(self, pixels: Picture, size: tuple[int, int], spread: Optics | float) -> None:
        self._optics = as_optics(spread)
        self._target = luminance(resized(pixels, size), self._optics)
        self._source = Image.fromarray(on_monitor(self._target, self._optics))
        self._leakage = drawn_leakage(self._optics)

    def source(self, caption: str) -> Tile:
        return Tile(self._source, caption)

    def undimmed(self) -> Tile:
        return self._tile(self._target, np.ones(1, np.float32), "power 100%")

    def dimmed(self, duties: Floats, preset: str) -> Tile:
        """`preset` may also be "solved". Each method is drawn with the pixels it is meant for."""
        panel = Panel(duties.shape[:2], self._source.size[::-1], self._optics)
        light = panel.backlight(duties)
        pixels = openings(self._target, light, self._leakage) if preset in RAISED else self._target
        return self._tile(pixels, light[..., None], f"power {duties[panel.present].mean():.0%}")

    def duties(self, duties: Floats) -> Tile:
        present = self._optics.present(duties.shape[:2])
        caption = f"duty {duties[present].min():.0%} to {duties[present].max():.0%}"
        return Tile(zone_map(duties, present, self._source.size), caption)

    def _tile(self, pixels: Floats, light: Floats, caption: str) -> Tile:
        shown = show_plain(pixels, light, self._leakage)
        return Tile(Image.fromarray(on_monitor(shown, self._optics)), caption)


def drawn_leakage(optics: Optics) -> float:
    return min(optics.leakage * LEAKAGE_GAIN, _MOST_LEAKAGE)


def zone_map(duties: Floats, present: NDArray[np.bool_], size: tuple[int, int]) -> Image.Image:
    """Places with no LED are grey."""
    width, height = size
    rows = np.arange(height) * duties.shape[0] // height
    columns = np.arange(width) * duties.shape[1] // width
    colours = duty_colours(duties)
    colours[~present] = _ABSENT
    cells = colours[rows][:, columns]
    if min(height / duties.shape[0], width / duties.shape[1]) >= _SMALLEST_RULED_ZONE:
        cells[np.flatnonzero(np.diff(rows))] = _GRID_LINE
        cells[:, np.flatnonzero(np.diff(columns))] = _GRID_LINE
    return Image.fromarray(cells)


def duty_colours(duties: Floats) -> Pixels:
    return np.asarray(colormaps["magma"](duties, bytes=True))[..., :3]


def compensated_picture(pixels: Pixels, duties: Floats, spread: Optics | float) -> Pixels:
    return compensate(pixels, duties, as_optics(spread))
