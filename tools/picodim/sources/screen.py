"""The screen, by way of mss."""

import ctypes
import itertools
import os
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial

import mss
import numpy as np
from mss.models import Monitor

from picodim.errors import PicodimError
from picodim.sources.frame import Frame, Source, warn_once
from picodim.sources.zones import Pixels

_LOOK_S = 0.25  # between looks at the monitors' layout
_SETTLE_S = 2.0  # a monitor may vanish for a moment while its mode changes
_RETRY_S = 0.05
_WAYLAND = (
    "screen: Wayland hides other programs' windows, so every zone would go dark; log in to an X11 "
    "session, show files with `picodim play`, or pipe a screen recorder into `picodim stream -` "
    "or `picodim play -`"
)
_NO_PERMISSION = (
    "screen: macOS would give only the wallpaper; allow this terminal under System Settings, "
    "Privacy & Security, Screen Recording, and start it again"
)
_CORE_GRAPHICS = "/System/Library/Frameworks/CoreGraphics.framework/CoreGraphics"


class NoScreen(PicodimError):
    """The screen cannot be captured now, and may be later."""


def refuse_wayland() -> None:
    session = os.environ.get("XDG_SESSION_TYPE")
    if session == "wayland" or (os.environ.get("WAYLAND_DISPLAY") and session != "x11"):
        raise PicodimError(_WAYLAND)


def open_screen(monitor: int, fps: float) -> Source:
    """Monitors count from 1; 0 is the whole desktop."""
    refuse_wayland()
    _require_permission()
    with _capturing(), mss.MSS() as capture:
        if any(str(one.get("output")).startswith("XWAYLAND") for one in capture.monitors):
            raise PicodimError(_WAYLAND)  # as under sudo, which drops those variables
        area = _area(capture.monitors, monitor)
    box = area["left"], area["top"], area["width"], area["height"]
    return Source(partial(_frames, monitor, fps), moving=True, live=True, area=box)


def _require_permission() -> None:
    """Without it, macOS gives the wallpaper and no error. Asking brings up its own question."""
    if sys.platform.startswith("darwin"):
        ask = getattr(ctypes.CDLL(_CORE_GRAPHICS), "CGRequestScreenCaptureAccess", None)
        if ask:  # since macOS 10.15
            ask.restype = ctypes.c_bool
            if not ask():
                raise PicodimError(_NO_PERMISSION)


def _frames(monitor: int, fps: float) -> Iterator[Frame]:
    with closing(_Capture(monitor)) as capture:
        for index in itertools.count():
            yield Frame("screen", index / fps, 1 / fps, capture.grab)


class _Capture:
    """mss reads the layout and sizes its buffer once, so a new layout needs a new connection."""

    def __init__(self, monitor: int) -> None:
        self._monitor = monitor
        self._mss: mss.MSS | None = None
        self._looked = 0.0

    def close(self) -> None:
        if self._mss:
            with suppress(mss.ScreenShotError):  # the display may be gone already
                self._mss.close()
        self._mss = None

    def grab(self) -> Pixels:
        deadline = time.monotonic() + _SETTLE_S
        while True:
            try:
                return self._grab_once()
            except PicodimError:
                if self._mss is None or not _answers(self._mss) or time.monotonic() > deadline:
                    raise
            self._looked = 0
            time.sleep(_RETRY_S)

    def _grab_once(self) -> Pixels:
        with _capturing():
            if self._mss is None:
                self._mss = _connect()
            elif time.monotonic() - self._looked > _LOOK_S and _answers(self._mss):
                self._looked = time.monotonic()
                with mss.MSS() as probe:
                    changed = probe.monitors != self._mss.monitors
                if changed:
                    fresh = _connect()
                    self.close()
                    self._mss = fresh
            shot = self._mss.grab(_area(self._mss.monitors, self._monitor))
            return np.asarray(shot, np.uint8)[..., 2::-1]


def _connect() -> mss.MSS:
    if sys.platform == "linux":  # mss can draw the pointer nowhere else
        capture = mss.MSS(with_cursor=True)
        if _answers(capture):
            return capture
        capture.close()
        warn_once("screen")("this X server cannot give the pointer, so the pointer is not lit")
    return mss.MSS()


def _answers(capture: mss.MSS) -> bool:
    """False once the display has gone, as against changed. The desktop always has this pixel."""
    with suppress(PicodimError), _capturing():
        capture.grab({"left": 0, "top": 0, "width": 1, "height": 1})
        return True
    return False


def _area(monitors: list[Monitor], monitor: int) -> Monitor:
    """The part of a monitor that is on the desktop: X11 refuses to read beyond that."""
    if monitor >= len(monitors) and (monitor, len(monitors)) != (1, 1):
        count = len(monitors) - 1
        raise NoScreen(f"screen:{monitor}: no such monitor; this desktop has {count}")
    desktop, chosen = monitors[0], monitors[min(monitor, len(monitors) - 1)]
    area = {}
    for start, size in (("left", "width"), ("top", "height")):
        area[start] = max(chosen[start], desktop[start])
        area[size] = min(one[start] + one[size] for one in (chosen, desktop)) - area[start]
    return area


@contextmanager
def _capturing() -> Iterator[None]:
    try:
        yield
    except (mss.ScreenShotError, AssertionError) as error:  # mss asserts that X11 replies
        cause = str(error).partition("\n")[0] or "connection lost"
        raise NoScreen(f"screen: no display to capture: {cause}") from error
