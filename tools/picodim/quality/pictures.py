"""The pictures that methods are scored on, all bundled in the scikit-image wheel."""

from collections.abc import Iterable
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from skimage.transform import resize

from picodim.sources.frame import Source
from picodim.sources.zones import pixel_levels

SIZE = (256, 384)  # height, width

STANDARD = (
    "astronaut.png",
    "coffee.png",
    "chelsea.png",
    "rocket.jpg",
    "hubble_deep_field.jpg",
    "motorcycle_left.png",
    "retina.jpg",
    "camera.png",
)
HELD_OUT = (
    "brick.png",
    "cell.png",
    "clock_motion.png",
    "coins.png",
    "color.png",
    "grass.png",
    "ihc.png",
    "moon.png",
    "page.png",
    "phantom.png",
)


def photograph(name: str) -> NDArray[np.uint8]:
    """RGB pixels, read from the wheel itself because `skimage.data` may go to the network."""
    with (files("skimage") / "data" / name).open("rb") as file:
        return np.asarray(Image.open(file).convert("RGB"))


def load_levels(
    names: Iterable[str] = STANDARD, size: tuple[int, int] = SIZE
) -> list[NDArray[np.uint8]]:
    """Each picture's max(R, G, B), resized with anti-aliasing."""
    return [_resized(pixel_levels(photograph(name)), size) for name in names]


def source_levels(source: Source) -> list[NDArray[np.uint8]]:
    """As `load_levels`, for a picture or a folder of them."""
    return [_resized(pixel_levels(frame.load()), SIZE) for frame in source.frames()]


def _resized(levels: NDArray[np.uint8], size: tuple[int, int]) -> NDArray[np.uint8]:
    smooth: NDArray[np.float64] = resize(levels, size, anti_aliasing=True, preserve_range=True)
    return np.rint(smooth).astype(np.uint8)
