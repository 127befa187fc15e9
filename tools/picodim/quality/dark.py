"""Dark scenes with small highlights, and what disregarding those highlights saves and costs."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from picodim.optics import Optics, Panel
from picodim.quality.comparison import score_firmware
from picodim.quality.pictures import load_levels
from picodim.quality.rig import Rig
from picodim.quality.scores import Score
from picodim.sources.zones import Pixels

IGNORED_PERCENTS = (0, 0.5, 5)

_SIZE = (1080, 1920)
_STARS = 1500
_POINTER = ((0, 0), (0, 17), (4, 13), (7, 19), (9, 18), (7, 12), (12, 12))


def scenes() -> dict[str, Pixels]:
    random = np.random.default_rng(0)
    stars = np.zeros((_SIZE[0] // 2, _SIZE[1] // 2), np.uint8)
    stars.flat[random.choice(stars.size, _STARS)] = random.integers(64, 256, _STARS)
    pointer, subtitle = Image.new("L", _SIZE[::-1]), Image.new("L", _SIZE[::-1])
    ImageDraw.Draw(pointer).polygon([(x + 750, y + 430) for x, y in _POINTER], 255)
    words = "It is very dark in here, and nothing else is lit."
    ImageDraw.Draw(subtitle).text((960, 980), words, 255, ImageFont.load_default(52), "mm")
    return {
        "star field": stars.repeat(2, axis=0).repeat(2, axis=1),
        "pointer on black": np.asarray(pointer),
        "subtitle on black": np.asarray(subtitle),
        "Hubble deep field": load_levels(["hubble_deep_field.jpg"], _SIZE)[0],
    }


def score_ignoring(rig: Rig, levels: Pixels, optics: Optics, percent: float) -> Score:
    """Under `live`, with `percent` of each zone's pixels disregarded."""
    panel = Panel(rig.status.grid, levels.shape[:2], optics)
    return score_firmware(Rig(rig.board, percent), "live", [levels], panel)
