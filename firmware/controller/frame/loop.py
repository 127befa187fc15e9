"""The frame loop: a frame after each VSYNC, then slices of everything else."""

import gc
from time import ticks_diff, ticks_us

from machine import WDT
from micropython import const, heap_lock, heap_unlock

from pwmsync.generator import COUNT_MASK

from ..health.watch import Watch
from ..jobs import ALLOCATED, IDLE
from ..startup import resets
from ..stats import plus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..startup.assembly import Controller

_WATCHDOG_MS = const(1000)
_FLASH_WATCHDOG_MS = const(8000)
_TRUSTED_AFTER_US = const(30_000_000)  # running this long ends a row of failures
_MARGIN_US = const(600)  # no slice starts this near an edge, unless it is the period's first
_STARVED = const(3)  # periods with no time for a pass, before one takes decoding's turn
_SLICE_BYTES = const(1024)  # more than a slice allocates
_STAND_IN_US = const(500_000)


def _free_memory() -> int:
    gc.collect()
    return gc.mem_free()


class FrameLoop:
    """A frame decodes, computes and writes within one period, so the next VSYNC shows it.

    A write that no longer fits waits until that edge has passed, and the period counts as missed.
    Above 256 Hz a "period" here is the few that `Sync` counts as a frame.
    """

    def __init__(self, controller: "Controller") -> None:
        self._sync = controller.sync
        self._lock = controller.lock
        self._link = controller.link
        self._backlight = controller.backlight
        self._outputs = controller.outputs
        self._supervisor = controller.supervisor
        self._console = controller.console
        self._stats = controller.stats
        self._settings = controller.settings
        self._patterns = controller.patterns
        self._served = 0  # the sync count of the last period that got its frame
        self._busy_us = self._work_us = 0  # all of a frame's work, and `_frame`'s part
        self._finish_us = 0  # what rendering and writing took last time
        self._pipeline = controller.backlight.pipeline
        self._pass_us = 100 + self._pipeline.zones * 5 // 8  # more than a spatial pass takes
        self._input_us = 700 + self._pipeline.zones * 3 // 2  # and than decoding and the curve do
        self._reserve_us = 150 + self._pipeline.zones // 4  # for error in those estimates
        self._put_off = False
        self._starved = 0
        self._error: Exception | None = None  # from a frame in the interrupt
        self._slices_left = 0  # that may allocate, before a collection is due
        self._mark_us = 0  # when the work now running began
        self._listen = self._link.listen  # binding a method allocates, so it is done once
        self._poll = Watch(controller.outputs, controller.supervisor, controller.sync).poll
        self._run_job = self._supervisor.step
        self._converse = self._console.step
        self._watchdog = WDT(timeout=_FLASH_WATCHDOG_MS)

    def run(self) -> str:
        """Run until the console asks to leave, and return the way."""
        self._slices_left = _free_memory() // _SLICE_BYTES
        self._watchdog = WDT(timeout=_WATCHDOG_MS)
        sync = self._sync
        self._served = sync.count
        trial_us = _TRUSTED_AFTER_US
        while not self._console.is_finished():
            self._idle()
            self._frame()
            self._watchdog.feed()
            self._work(self._poll)
            if self._patterns.step_ms:
                self._patterns.play()
            if self._settings.values["greeting"] == "on" and self._backlight.source != "stream":
                self._console.greet()
            if self._slices_left < 0:
                self.collect()
            if trial_us > 0:
                trial_us -= sync.frame_us
                if trial_us <= 0:
                    resets.forget_failures()
        return self._console.way_out

    def collect(self) -> int:
        """Collect garbage and return the bytes free, with the VSYNC interrupt serving the frames.

        Walking the heap takes several periods and cannot be cut into slices. It touches nothing
        that a frame does, and a frame allocates nothing, so a frame can safely interrupt it.
        """
        sync = self._sync
        self._mark_us = ticks_us()
        stand_in = self._stand_in
        sync.stand_in = stand_in
        if sync.count != self._served:  # an edge came first, and is still owed its frame
            sync.stand_in = None
            self._frame()
            sync.stand_in = stand_in
        free = _free_memory()
        sync.stand_in = None
        if self._error:
            raise self._error
        self._slices_left = free // _SLICE_BYTES
        self._stats.collections = plus(self._stats.collections, 1)
        self._mark_us = ticks_us()
        return free

    def stall(self, call: "Callable[[], None]") -> None:
        """Make a call that writes to flash, which stops interrupts and so misses frames."""
        self._watchdog = WDT(timeout=_FLASH_WATCHDOG_MS)
        try:
            call()
        finally:
            self._watchdog = WDT(timeout=_WATCHDOG_MS)
            self._link.resynchronise()
            self._sync.wait_frame()  # until then the time of the next edge is a guess
            self._mark_us = ticks_us()

    def _stand_in(self) -> None:
        """Hard interrupt."""
        try:
            self._frame()
        except Exception as error:
            heap_unlock()
            self._error = error
            self._sync.stand_in = None
        if self._sync.left_us() < 0 or ticks_diff(ticks_us(), self._mark_us) > _STAND_IN_US:
            self._sync.stand_in = None  # the frames are leaving the call no time to finish

    def _frame(self) -> None:
        """Runs in the loop or in the VSYNC interrupt, with the heap locked.

        A method call costs as much as 15 zones' filtering, so this path makes few.
        """
        heap_lock()
        sync = self._sync
        stats = self._stats
        edge_us = sync.edge_us
        stats.count_frame(sync.stride, self._busy_us, self._work_us)
        if self._lock and self._lock.enabled:
            self._lock.update()
        spare_us = sync.frame_us - ticks_diff(ticks_us(), edge_us) - self._finish_us
        # A period that a slice has eaten into puts its input off, but never two in a row.
        self._put_off = spare_us < self._input_us and not self._put_off
        if not self._put_off:
            self._take_input()
        start_us = ticks_us()
        self._backlight.render(sync.frame_us)
        self._outputs.write()
        end_us = ticks_us()
        missed = (sync.count - self._served - 1) & COUNT_MASK
        self._served = (self._served + missed + 1) & COUNT_MASK
        if not missed:
            self._finish_us = ticks_diff(end_us, start_us)
        elif self._backlight.powered:
            stats.missed = plus(stats.missed, missed)
        else:
            stats.settling = 1  # the chips are still starting, and nothing is shown
        self._work_us = ticks_diff(end_us, edge_us)
        self._busy_us = ticks_diff(ticks_us(), edge_us)
        heap_unlock()

    def _take_input(self) -> None:
        """Decode, and do as many of a picture's passes as leave time for the write."""
        pipeline = self._pipeline
        sync = self._sync
        needed_us = self._pass_us + self._finish_us + self._reserve_us
        if self._starved < _STARVED:
            self._link.receive()
            if sync.left_us() < needed_us:
                self._starved += 1
                return
        self._starved = 0
        if pipeline.passes_left:
            pipeline.step()
        else:
            self._backlight.take_input()
        if pipeline.passes_left:
            spare_us = sync.left_us() - needed_us
            while pipeline.passes_left and spare_us > 0:
                spare_us -= self._pass_us
                pipeline.step()

    def _idle(self) -> None:
        """Until the next edge. Each task gets one turn even in a period with no time to spare,
        unless input has been put off: the next period must then start on time."""
        sync = self._sync
        console_us = 0 if self._put_off else sync.frame_us >> 2
        while True:
            if not self._console.has_work():
                self._stats.busy_us_before = self._stats.busy_us_max
            elif console_us > 0:
                console_us -= self._work(self._converse)
            if self._supervisor.jobs and not self._put_off:
                self._work(self._run_job)
            # A large function takes its frame from the heap if it may, which is far slower.
            heap_lock()
            self._work(self._listen)
            heap_unlock()
            served = self._served  # only now: a slice that collects serves frames meanwhile
            if sync.count != served or sync.left_us() < _MARGIN_US:
                break
        while sync.count == served:
            ticks_us()

    def _work(self, step: "Callable[[], int]") -> int:
        """Run one slice and return its time. What came after an edge is the next period's."""
        self._mark_us = ticks_us()
        result = step()
        if result == IDLE:
            return 0
        if result == ALLOCATED:
            self._slices_left -= 1
        spent_us = ticks_diff(ticks_us(), self._mark_us)
        if self._sync.count == self._served:
            self._busy_us += spent_us
        else:
            self._busy_us += max(0, ticks_diff(self._sync.edge_us, self._mark_us))
        return spent_us
