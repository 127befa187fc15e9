"""The main program, once it has started: all that is not a frame, in slices that take turns."""

import gc
from time import ticks_add, ticks_diff, ticks_ms

from machine import WDT
from micropython import const, heap_lock, heap_unlock

from pwmsync.generator import COUNT_MASK

from .. import reserve
from ..frame.script import DANGERS
from ..idle import IDLE_US, rest
from ..jobs import ALLOCATED, NEEDS_MEMORY
from ..link.usb import rearm
from ..link.usbdevice import NEWS
from ..link.usbdevice import STATE as USB
from ..stats import plus
from . import resets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from ..app.runner import Runner
    from ..console.console import Console
    from ..frame.backlight import Backlight
    from ..frame.frame import Frame
    from ..health.supervisor import Supervisor
    from ..health.watch import Watch
    from ..link.ports import Link
    from ..stats import Stats

_WATCHDOG_MS = const(1050)  # a second, and the few frames since it was last fed
_FLASH_WATCHDOG_MS = const(8000)
_TRUSTED_AFTER_MS = const(30_000)  # running this long ends a row of failures
_SLICE_BYTES = const(1024)  # more than a slice allocates
_MANY_TASKS = const(16)
_TURN_MS = const(40)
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
        self._watch, supervisor = health
        self._agenda, self._log = supervisor.agenda, supervisor.log
        self._task_of = self._agenda.task
        self._chain = supervisor.outputs.chain
        self._stats = stats
        self._agenda_ms = 0  # when it last had a turn
        self._slices_left = 0  # that may allocate, before a collection is due
        self._trial_ends_ms: int | None = ticks_add(ticks_ms(), _TRUSTED_AFTER_MS)
        self._watchdog = WDT(timeout=_FLASH_WATCHDOG_MS)

    def passes(self, app: "Runner | None") -> "Iterator[None]":
        """Runs until the console asks to leave. With an `app`, it yields before each rest."""
        frame, link, console, agenda = self._frame, self._link, self._console, self._agenda
        self._watchdog = WDT(timeout=_WATCHDOG_MS)
        frame.start()
        served = frame.served
        # One after each frame, so that no period gets them all.
        chores = (self._feed_watchdog, self._note_load, self._follow, self._speak)
        watch, chain_state, turn, usb_news = self._watch, self._watch.state, 0, 0
        while not (console.way_out and console.is_finished()):
            # A large function takes its frame from the heap if it may, which is far slower.
            heap_lock()
            rest_us = link.listen(usb_news)
            if chain_state[DANGERS]:
                watch.answer_danger()
                rest_us = 0
            heap_unlock()
            usb_news = 0
            try:
                talked = 0
                if link.stirred or console.stirred:
                    link.stirred = False
                    if console.has_work() and (console.is_alarmed() or not watch.sees_danger()):
                        self._stats.note_talk()
                        session = console.next_session()
                        talked = session.attend()
                        if talked == NEEDS_MEMORY:
                            talked = session.work()
                        rest_us = self._count(talked, rest_us)
                if agenda.busy and self._is_agendas_turn(talked):
                    rest_us = self._count(agenda.step(), rest_us)
                    self._agenda_ms = ticks_ms()
                if frame.served != served:
                    frames = (frame.served - served) & COUNT_MASK
                    served = (served + frames) & COUNT_MASK
                    if frames > 1:  # four slow passes could outlast it
                        self._watchdog.feed()
                    turn = (turn + 1) & 3
                    chores[turn]()
                    if agenda.busy and console.is_alarmed():
                        pass  # lesser news can wait until both ports have the alarm
                    elif result := watch.poll(frames * self._sync.frame_us):
                        self._count(result, 0)
                    if self._backlight.player:
                        self._backlight.player.play()
            except MemoryError:  # each of these takes its work up again at its next turn
                reserve.spend()
            if frame.error:
                raise frame.error
            if chain_state[DANGERS]:
                continue
            if app:
                yield
                rest_us = min(rest_us, app.rest_us)
            while rest_us and frame.served == served and not usb_news:
                if USB[NEWS]:
                    usb_news = rearm(USB)
                else:
                    rest_us = rest(IDLE_US, 0, rest_us, IDLE_US)

    def collect(self) -> int:
        """Collect garbage, and return the bytes that are then free."""
        free = free_memory()
        self._slices_left = free // _SLICE_BYTES
        self._stats.collections = plus(self._stats.collections, 1)
        return free

    def stall(self, call: "Callable[..., None]", *arguments: object) -> None:
        """Make a call that writes to flash, which stops interrupts and so misses frames."""
        self._watchdog = WDT(timeout=_FLASH_WATCHDOG_MS)
        try:
            call(*arguments)
        finally:
            self._watchdog = WDT(timeout=_WATCHDOG_MS)
            self._link.resynchronise()

    def _is_agendas_turn(self, talked: int) -> bool:
        """A shorted MOSFET is answered and told first. While many chips are failing, a command's
        short slices get as much time as the agenda's long ones."""
        if self._watch.sees_danger() or self._console.is_alarmed():
            return False
        is_shared = talked and self._agenda.busy > _MANY_TASKS
        return not (is_shared and 0 <= ticks_diff(ticks_ms(), self._agenda_ms) < _TURN_MS)

    def _feed_watchdog(self) -> None:
        """After a frame, so that it takes both the frames and this loop to feed it."""
        self._watchdog.feed()
        if self._trial_ends_ms is not None and ticks_diff(ticks_ms(), self._trial_ends_ms) > 0:
            self._trial_ends_ms = None
            resets.forget_failures()

    def _note_load(self) -> None:
        if not self._console.stirred:
            self._stats.note_quiet()
            if not reserve.held:
                reserve.restock_in_time()

    def _follow(self) -> None:
        """Sleep with the host. Keep rise and fall times the same, but ignore a lock's steering."""
        if self._backlight.follows_host:
            self._backlight.follow_host(self._link.host_sleeps())
        frame_us = self._sync.frame_us
        if abs(frame_us - self._engine.period_us) > frame_us >> 5:
            if self._chain:
                self._chain.pace(frame_us)
            self._engine.set_period(frame_us)

    def _speak(self) -> None:
        if self._log.has_news:
            self._log.announce(self._task_of)
            self._count(ALLOCATED, 0)
        if self._frame.input:
            self._frame.input.report(self._console.post)
        if self._console.greeting:
            self._count(self._console.greet(), 0)

    def _count(self, result: int, rest_us: int) -> int:
        """Count a slice that gave `result`, and return how long there is now to rest."""
        if result == ALLOCATED and self._holding:
            self._slices_left -= 1
            if self._slices_left < 0:
                self.collect()
        return 0 if result else rest_us if rest_us < _POLL_US else _POLL_US


def free_memory() -> int:
    gc.collect()
    return gc.mem_free()
