"""The main program, once it has started: all that is not a frame, in slices that take turns."""

import gc

from machine import WDT
from micropython import const, heap_lock, heap_unlock

from pwmsync.generator import COUNT_MASK

from ..idle import IDLE_US, rest
from ..jobs import ALLOCATED
from ..stats import plus
from . import resets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..console.console import Console
    from ..frame.backlight import Backlight
    from ..frame.frame import Frame
    from ..health.supervisor import Supervisor
    from ..health.watch import Watch
    from ..link.ports import Link
    from ..stats import Stats

_WATCHDOG_MS = const(1050)  # a second, and the few frames since it was last fed
_FLASH_WATCHDOG_MS = const(8000)
_TRUSTED_AFTER_US = const(30_000_000)  # running this long ends a row of failures
_SLICE_BYTES = const(1024)  # more than a slice allocates
_FRAMES_A_TURN = const(4)  # of housekeeping
_POLL_US = const(1000)  # for work that is waiting for a time or a port


class Background:
    """Frames interrupt all of this, so a slice may take as long as it likes unless it holds them
    back. On a board whose slices are `holding`, garbage is collected before the heap can fill,
    so never inside one.
    """

    def __init__(
        self,
        frame: "Frame",
        backlight: "Backlight",
        link: "Link",
        console: "Console",
        health: "tuple[Watch, Supervisor]",
        stats: "Stats",
        holding: bool,
    ) -> None:
        self._holding = holding
        self._sync = frame.sync
        self._frame = frame
        self._backlight = backlight
        self._engine = backlight.engine
        self._link = link
        self._console = console
        self._watch, self._supervisor = health
        self._stats = stats
        self._slices_left = 0  # that may allocate, before a collection is due
        self._turn_frames = 0
        self._trial_us = _TRUSTED_AFTER_US
        self._watchdog = WDT(timeout=_FLASH_WATCHDOG_MS)

    def run(self) -> str:
        """Run until the console asks to leave, and return the way."""
        frame, link, console, supervisor = self._frame, self._link, self._console, self._supervisor
        self._watchdog = WDT(timeout=_WATCHDOG_MS)
        frame.start()
        served = frame.served
        while not (console.way_out and console.is_finished()):
            # A large function takes its frame from the heap if it may, which is far slower.
            heap_lock()
            rest_us = link.listen()
            heap_unlock()
            if link.stirred or console.stirred:
                link.stirred = False
                if console.has_work():
                    self._stats.note_talk()
                    rest_us = self._count(console.step(), rest_us)
            if supervisor.jobs:
                rest_us = self._count(supervisor.step(), rest_us)
            if frame.served != served:
                frames = (frame.served - served) & COUNT_MASK
                served = (served + frames) & COUNT_MASK
                if result := self._watch.poll(frames * self._sync.frame_us):
                    self._count(result, 0)
                if self._backlight.player:
                    self._backlight.player.play()
                self._turn_frames += frames
                if self._turn_frames >= _FRAMES_A_TURN:
                    self._keep_house()
            if frame.error:
                raise frame.error
            if frame.served == served:
                rest(IDLE_US, 0, rest_us, IDLE_US)
        return console.way_out

    def collect(self) -> int:
        """Collect garbage, and return the bytes that are then free."""
        free = _free_memory()
        self._slices_left = free // _SLICE_BYTES
        self._stats.collections = plus(self._stats.collections, 1)
        return free

    def stall(self, call: "Callable[[], None]") -> None:
        """Make a call that writes to flash, which stops interrupts and so misses frames."""
        self._watchdog = WDT(timeout=_FLASH_WATCHDOG_MS)
        try:
            call()
        finally:
            self._watchdog = WDT(timeout=_WATCHDOG_MS)
            self._link.resynchronise()

    def _keep_house(self) -> None:
        self._watchdog.feed()  # here, so that it takes both the frames and this loop to feed it
        frame_us = self._sync.frame_us
        if not self._console.stirred:
            self._stats.note_quiet()
        if not -(frame_us >> 5) < frame_us - self._engine.period_us < frame_us >> 5:
            self._engine.set_period(frame_us)
        if self._console.greeting:
            self._count(self._console.greet(), 0)
        if self._trial_us > 0:
            self._trial_us -= self._turn_frames * frame_us
            if self._trial_us <= 0:
                resets.forget_failures()
        self._turn_frames = 0

    def _count(self, result: int, rest_us: int) -> int:
        """Count a slice that gave `result`, and return how long there is now to rest."""
        if result == ALLOCATED and self._holding:
            self._slices_left -= 1
            if self._slices_left < 0:
                self.collect()
        return 0 if result else rest_us if rest_us < _POLL_US else _POLL_US


def _free_memory() -> int:
    gc.collect()
    return gc.mem_free()
