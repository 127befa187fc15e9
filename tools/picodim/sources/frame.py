"""What every kind of source yields."""

import logging
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple, Self

from picodim.errors import PicodimError, printable
from picodim.sources.zones import Pixels

MAX_PIXELS = 150_000_000


class _Fields(NamedTuple):
    name: str
    time_s: float
    duration_s: float
    load: Callable[[], Pixels]


class Frame(_Fields):
    """`load` gives upright (height, width, 3) sRGB pixels, put off so that a drop costs little.

    Call it before taking the next frame. `pixel_aspect` is a pixel's width over its height; it is
    no field, so that a frame unpacks into four values.
    """

    pixel_aspect = Fraction(1)

    def shaped(self, pixel_aspect: Fraction) -> Self:
        frame = self._replace()
        frame.pixel_aspect = pixel_aspect
        return frame

    def display_aspect(self, pixels: Pixels) -> Fraction:
        """Width over height, as a player shows the `pixels` that `load` gave."""
        return self.pixel_aspect * Fraction(pixels.shape[1], pixels.shape[0])


class Source(NamedTuple):
    """`frames` starts from the beginning at each call."""

    frames: Callable[[], Iterator[Frame]]
    moving: bool  # video, animation or the screen, as against separate pictures
    length: int | None = None  # frames in all, where that is known or can be estimated
    live: bool = False  # it comes at its own pace, and cannot start again


def still(name: str, pixels: Pixels) -> Source:
    """One frame that lasts for ever."""
    frame = Frame(name, 0, math.inf, lambda: pixels)
    return Source(lambda: iter([frame]), moving=False, length=1)


def warn_once(name: object) -> Callable[[str], None]:
    """Reports trouble that play rides out. Unless logging is set up, it goes to standard error."""
    said: set[str] = set()

    def warn(cause: str) -> None:
        if cause not in said:
            said.add(cause)
            logging.getLogger("picodim").warning("%s", printable(f"warning: {name}: {cause}"))

    return warn


def check_size(name: object, width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise too_large(name)


def no_jpeg_xl(name: object) -> PicodimError:
    return PicodimError(f"{name}: is JPEG XL, which cannot be read; convert it to PNG or AVIF")


def too_large(name: object) -> PicodimError:
    return PicodimError(f"{name}: larger than the limit of {MAX_PIXELS // 10**6} megapixels")
