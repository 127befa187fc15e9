"""A live source for the player: a screen, a pipe or a capture device. It has no queue."""

import threading
import time
from collections.abc import Callable
from typing import Self

from picodim.optics import Hdr, Optics
from picodim.optics.levels import Levels
from picodim.play.gpu import Gpu, Size
from picodim.play.window import Window
from picodim.sources.colour import Signal
from picodim.sources.frame import Frame, Source, warn_once
from picodim.sources.screen import NoScreen


class Feed:
    """A thread takes frames as they come. Only one that is drawn is converted, or grabbed."""

    subtitled = False

    def __init__(
        self, source: Source, window: Window, optics: Optics, say: Callable[[str], None]
    ) -> None:
        self._say, self._warn = say, warn_once("play")
        self.finished = False
        self.starts = self.dropped = 0
        self.watched = source.area is None  # a desktop goes idle by its own rules
        self._source, self._window, self._optics = source, window, optics
        self._newest: Frame | None = None
        self._shown: tuple[Levels | Signal, float] | None = None  # and its aspect
        self._failure: Exception | None = None
        self._ended = self._paused = False
        self._lock, self._stop = threading.Lock(), threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._lock:  # so that the thread wakes no window that has closed
            self._stop.set()

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()

    def has_frame(self) -> bool:
        ended, fresh = self._ended, self._newest is not None and not self._paused
        if ended and not fresh:
            if self._failure:
                raise self._failure
            self.finished = True
        return fresh

    def draw(self, gpu: Gpu, size: Size) -> None:
        with self._lock:
            frame = None if self._paused else self._newest
            self._newest = None
        try:
            if frame:
                self._shown = _loaded(frame)
        except NoScreen as error:  # as under Windows' lock screen
            self._shown = None
            self._warn(f"{error}; showing black until it is back")
        gpu.source(size).clear()
        if self._shown:
            gpu.upload(*self._shown, self._optics)

    def command(self, *words: object) -> None:
        """Of mpv's commands, only pausing means anything here."""
        self._paused ^= words == ("cycle", "pause")

    def say(self, text: str) -> None:
        self._say(text)

    def skip(self, seconds: int) -> None:
        """A live source cannot seek."""

    def delay_sound(self, seconds: float) -> None:
        """A live source's sound does not pass through the player."""

    def _run(self) -> None:
        try:
            self._take_frames()
        except Exception as error:
            self._failure = error
        self._ended = True

    def _take_frames(self) -> None:
        start, count = time.perf_counter(), 0
        for frame in self._source.frames():
            count += 1
            if self._source.paced:
                now = time.perf_counter()
                start = max(start, now - frame.time_s - frame.duration_s)  # no rush after a stall
                time.sleep(max(start + frame.time_s - now, 0))
            with self._lock:
                if self._stop.is_set():
                    return
                self.dropped += self._newest is not None
                self._newest, self.starts = frame, 1
                self._window.wake()
        if count == 1:  # a picture stays up
            self._stop.wait()


def _loaded(frame: Frame) -> tuple[Levels | Signal, float]:
    master = frame.master()
    assert not isinstance(master, Hdr)  # only a preview's subtitles make those
    values = master.codes if isinstance(master, Signal) else master
    return master, float(frame.pixel_aspect) * values.shape[1] / values.shape[0]
