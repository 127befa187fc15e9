"""The demonstration: four photographs, lit by the solver and by the board alone."""

import numpy as np
from PIL import Image, ImageOps

from picodim.optics import Optics
from picodim.optics.levels import Floats
from picodim.preview.sheet import draw_sheet
from picodim.preview.tiles import Views
from picodim.quality.pictures import photograph
from picodim.sources.zones import Pixels

SETTLE_S = 0.3  # the most simulated time to wait for a picture, since the emulator is slow

_SIZE = (600, 400)
_TILE_SIZE = (336, 224)


def photographs() -> dict[str, Pixels]:
    """All are in the public domain or CC0."""
    return {
        # Each crop is (left, top, right, bottom) in the photograph's own pixels.
        "coffee, letterboxed": _on_screen("coffee.png", (0, 8, 600, 258)),
        "astronaut, pillarboxed": _on_screen("astronaut.png", (0, 0, 512, 512)),
        "rocket at dusk": _on_screen("rocket.jpg", (0, 0, 640, 427)),
        "Hubble deep field": _on_screen("hubble_deep_field.jpg", (640, 420, 940, 620)),
    }


def _on_screen(name: str, crop: tuple[int, int, int, int]) -> Pixels:
    """As large as fits, with black bars around it."""
    return np.asarray(ImageOps.pad(Image.fromarray(photograph(name)).crop(crop), _SIZE))


def draw_demo(
    pictures: dict[str, Pixels],
    duties: dict[str, dict[str, Floats]],
    spread: Optics | float,
    subtitle: str,
) -> Pixels:
    """`duties` is by method, a preset or "solved", and then by picture."""
    headings = ["Source", "Without dimming"]
    for method in duties:
        headings += [f"{method}: the panel", f"{method}: zone duties"]
    rows = []
    for name, pixels in pictures.items():
        views = Views(pixels, _TILE_SIZE, spread)
        row = [views.source(name), views.undimmed()]
        for method, by_picture in duties.items():
            row += [views.dimmed(by_picture[name], method), views.duties(by_picture[name])]
        rows.append(row)
    return draw_sheet("picodim: local dimming on an RP2040", subtitle, rows, [headings])
