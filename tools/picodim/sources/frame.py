"""What every kind of source yields."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from picodim.errors import PicodimError
from picodim.sources.zones import Pixels

MAX_PIXELS = 150_000_000


class Frame(NamedTuple):
    """`load` gives (height, width, 3) sRGB pixels, and is put off so that a drop costs little.

    Call it before taking the next frame.
    """

    name: str
    time_s: float
    duration_s: float
    load: Callable[[], Pixels]


class Source(NamedTuple):
    """`frames` starts from the beginning at each call."""

    frames: Callable[[], Iterator[Frame]]
    moving: bool  # video, animation or the screen, as against separate pictures
    length: int | None = None  # frames in all, where that is known or can be estimated
    live: bool = False  # it has no end


def check_size(name: object, width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise too_large(name)


def too_large(name: object) -> PicodimError:
    return PicodimError(f"{name}: larger than the limit of {MAX_PIXELS // 10**6} megapixels")
