"""What every kind of source yields."""

import copy
import logging
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, Self

from picodim.errors import PicodimError, printable
from picodim.optics.tone import Picture
from picodim.sources.colour import Signal
from picodim.sources.zones import Pixels

MAX_PIXELS = 150_000_000


class _Fields(NamedTuple):
    name: str
    time_s: float
    duration_s: float
    load: Callable[[], Pixels]


class Frame(_Fields):
    """`load` gives upright (height, width, 3) sRGB pixels, put off so that a drop costs little.

    Call it, `master` or `picture` before taking the next frame. `pixel_aspect` is a pixel's width
    over its height; it is no field, so that a frame unpacks into four values.
    """

    pixel_aspect = Fraction(1)
    _master: Callable[[], Picture | Signal] | None = None

    def shaped(self, pixel_aspect: Fraction) -> Self:
        frame = copy.copy(self)
        frame.pixel_aspect = pixel_aspect
        return frame

    def mastered(self, master: Callable[[], Picture | Signal]) -> Self:
        frame = copy.copy(self)
        frame._master = master
        return frame

    def master(self) -> Picture | Signal:
        """As `load`, but HDR is left as its file codes it."""
        return (self._master or self.load)()

    def picture(self) -> Picture:
        """As `load`, but HDR comes in nits."""
        master = self.master()
        return master.hdr() if isinstance(master, Signal) else master

    def display_aspect(self, pixels: Picture) -> Fraction:
        """Width over height, as a player shows the `pixels` that `load` gave."""
        return self.pixel_aspect * Fraction(pixels.shape[1], pixels.shape[0])


class Source(NamedTuple):
    """`frames` starts from the beginning at each call."""

    frames: Callable[[], Iterator[Frame]]
    moving: bool  # video, animation or the screen, as against separate pictures
    length: int | None = None  # frames in all, where that is known or can be estimated
    live: bool = False  # it comes at its own pace, and cannot start again
    path: Path | None = None  # of a video file
    area: tuple[int, int, int, int] | None = None  # a screen's left, top, width and height
    paced: bool = True  # False if its frames come in real time, so that none need be waited for


def still(name: str, pixels: Pixels, signal: Signal | None = None) -> Source:
    """One frame that lasts for ever. `signal` is the same picture, if it is HDR."""
    frame = Frame(name, 0, math.inf, lambda: pixels).mastered(lambda: signal or pixels)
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
