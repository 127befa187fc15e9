"""The screen, by way of mss."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

import mss
import numpy as np

from picodim.errors import PicodimError
from picodim.sources.frame import Frame, Source
from picodim.sources.zones import Pixels


def open_screen(monitor: int, fps: float) -> Source:
    """Monitors count from 1; 0 is the whole desktop."""
    with _capturing(), mss.MSS() as capture:
        count = len(capture.monitors) - 1
    if monitor > count:
        raise PicodimError(f"screen:{monitor}: no such monitor; this desktop has {count}")
    return Source(partial(_frames, monitor, fps), moving=True, live=True)


def _frames(monitor: int, fps: float) -> Iterator[Frame]:
    with _capturing():
        capture = mss.MSS()
    try:
        for index in itertools.count():
            yield Frame("screen", index / fps, 1 / fps, partial(_grab, capture, monitor))
    finally:
        with suppress(mss.ScreenShotError):  # the display may be gone already
            capture.close()


def _grab(capture: mss.MSS, monitor: int) -> Pixels:
    with _capturing():
        return np.asarray(capture.grab(capture.monitors[monitor]), np.uint8)[..., 2::-1]


@contextmanager
def _capturing() -> Iterator[None]:
    try:
        yield
    except (mss.ScreenShotError, AssertionError) as error:  # mss asserts that X11 replies
        cause = str(error).partition("\n")[0] or "connection lost"
        raise PicodimError(f"screen: no display to capture: {cause}") from error
