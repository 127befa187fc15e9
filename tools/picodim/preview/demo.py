"""The demonstration: photographs and an HDR scene, lit by the solver and by the board alone."""

from dataclasses import replace

import numpy as np
from PIL import Image, ImageOps

from picodim.optics import Hdr, Optics
from picodim.optics.levels import Floats
from picodim.optics.tone import Picture
from picodim.preview.sheet import draw_sheet
from picodim.preview.tiles import Views
from picodim.quality import hdr
from picodim.quality.pictures import photograph
from picodim.sources.zones import Pixels

SETTLE_S = 0.3  # the most simulated time to wait for a picture, since the emulator is slow

_SIZE = (600, 400)
_TILE_SIZE = (336, 224)


def scenes() -> dict[str, Picture]:
    """The photographs are in the public domain or CC0."""
    return {
        # Each crop is (left, top, right, bottom) in the photograph's own pixels.
        "coffee, letterboxed": _on_screen("coffee.png", (0, 8, 600, 258)),
        "astronaut, pillarboxed": _on_screen("astronaut.png", (0, 0, 512, 512)),
        "rocket at dusk": _on_screen("rocket.jpg", (0, 0, 640, 427)),
        "Hubble deep field": _on_screen("hubble_deep_field.jpg", (640, 420, 940, 620)),
        f"HDR, {hdr.PEAK_NITS} nits (tone-mapped here)": hdr.sunset(_SIZE[::-1]),
    }


def optics_for(picture: Picture, optics: Optics) -> Optics:
    return replace(optics, peak_nits=hdr.PEAK_NITS) if isinstance(picture, Hdr) else optics


def _on_screen(name: str, crop: tuple[int, int, int, int]) -> Pixels:
    """As large as fits, with black bars around it."""
    return np.asarray(ImageOps.pad(Image.fromarray(photograph(name)).crop(crop), _SIZE))


def draw_demo(
    pictures: dict[str, Picture],
    duties: dict[str, dict[str, Floats]],
    optics: Optics,
    subtitle: str,
) -> Pixels:
    """`duties` is by method, a preset or "solved", and then by picture."""
    headings = ["Source", "Without dimming"]
    for method in duties:
        headings += [f"{method}: the panel", f"{method}: zone duties"]
    rows = []
    for name, pixels in pictures.items():
        views = Views(pixels, _TILE_SIZE, optics_for(pixels, optics))
        unaided = Views(pixels, _TILE_SIZE, optics)  # a board alone gets HDR as SDR
        row = [views.source(name), views.undimmed()]
        for method, by_picture in duties.items():
            lit = views if method == "solved" else unaided
            row += [lit.dimmed(by_picture[name], method), lit.duties(by_picture[name])]
        rows.append(row)
    return draw_sheet("picodim: local dimming on an RP2040", subtitle, rows, [headings])
