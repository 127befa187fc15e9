"""Plays a source against the clock."""

import threading
import time
from collections.abc import Iterator
from typing import Self

from picodim.sources.frame import Frame, Source
from picodim.sources.zones import Pixels

_LONGEST_GAP_S = 0.1  # a decoder that is always late still shows a frame this often
_STALLED_S = 0.5


class Player:
    """Decodes on a thread of its own, so that a slow picture never starves the link.

    There is no queue: `take` gives the newest picture, and any before it are dropped.
    """

    def __init__(self, source: Source, *, loop: bool = False) -> None:
        self.dropped = 0
        self._live = source.live
        self._frames = _looped(source) if loop and not source.live else source.frames()
        self._newest: Pixels | None = None
        self._failure: Exception | None = None
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop.set()
        self._thread.join(_STALLED_S if self._live else None)  # a pipe may stay silent for ever

    @property
    def finished(self) -> bool:
        """True once the source has run out and `take` has nothing more to give or raise."""
        return not self._thread.is_alive() and self._newest is None and self._failure is None

    def take(self) -> Pixels | None:
        """The picture now due, unless it was taken already. Raises what the source raised."""
        with self._lock:
            pixels, self._newest = self._newest, None
        if pixels is None and self._failure:
            raise self._failure
        return pixels

    def _run(self) -> None:
        try:
            self._play()
        except Exception as error:
            self._failure = error

    def _play(self) -> None:
        start = shown = end = asked = 0.0
        for frame in self._frames:
            now = time.perf_counter()
            if start and self._live:  # a frame that had to be waited for is not late
                start += min(max(now - start - frame.time_s, 0), now - asked)
            start = start or now  # opening the file takes no time from the first frame
            end = start + frame.time_s + frame.duration_s
            if self._wait_until(start + frame.time_s):
                return
            if now > end and now - shown < _LONGEST_GAP_S:
                self._publish(None)
            else:
                self._publish(frame.load())
                shown = time.perf_counter()
            asked = time.perf_counter()
        self._wait_until(end)

    def _publish(self, pixels: Pixels | None) -> None:
        """None stands for a frame that was too late to load."""
        with self._lock:
            self.dropped += pixels is None or self._newest is not None
            if pixels is not None:
                self._newest = pixels

    def _wait_until(self, moment: float) -> bool:
        """True if stopped meanwhile."""
        return self._stop.wait(min(max(moment - time.perf_counter(), 0), threading.TIMEOUT_MAX))


def _looped(source: Source) -> Iterator[Frame]:
    offset_s = end_s = 0.0
    while True:
        for frame in source.frames():
            end_s = frame.time_s + frame.duration_s
            yield frame._replace(time_s=offset_s + frame.time_s)
        offset_s += end_s
