"""Runs the user's `main(panel)` under asyncio, between the passes of the background loop.

An app that fails is stopped, and the controller carries on. One that never gives way is ended by
the watchdog, and the next boot leaves it out.
"""

import asyncio
import gc
import io
import os
import sys
from time import ticks_add, ticks_diff, ticks_ms

from machine import WDT
from micropython import const

from .. import reserve
from .panel import Panel
from .printing import Printed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from ..console.console import Console

_FOLDER = "/user"
_IMPORT_WATCHDOG_MS = const(3000)
_LONGEST_TURN_MS = const(250)
_SHORT_TURN_MS = const(2)  # after a longer one, the controller gets as long to itself
_POLL_MS = const(2)  # for a task that waits on a stream or a ThreadSafeFlag
_IDLE_MS = const(20)


async def _marker() -> None:
    """Queued behind every task that is due, so its end is the end of the app's turn."""


class Runner:
    """`expect` notes what a reset from now on would mean."""

    def __init__(self, name: str, console: "Console", expect: "Callable[[str], None]") -> None:
        self.rest_us = 0  # for which the app has nothing to do
        self._console = console
        self._facts = console.parts["facts"]
        self._panel = Panel(console, self._serve)
        self._passes: Iterator[None] = iter(())
        self._expect = expect
        self._core: Any = asyncio.core  # type: ignore[attr-defined]
        self._modules = list(sys.modules)
        self._main: Any = None
        self._error: BaseException | None = None  # the app's
        self._failure: Exception | None = None  # the controller's, met in a command of the app's
        self._began_ms = self._free_ms = ticks_ms()
        self._start(name)

    def _start(self, name: str) -> None:
        """No chip is lit yet, so the import may take its time."""
        self._facts["app"] = "running"
        os.dupterm(Printed(self._console))
        asyncio.get_event_loop().set_exception_handler(self._note_error)
        WDT(timeout=_IMPORT_WATCHDOG_MS)
        self._expect("app")
        sys.path.insert(0, _FOLDER)  # so that an app may be called main.py
        try:
            self._main = asyncio.create_task(__import__(name).main(self._panel))
        except (Exception, SystemExit, KeyboardInterrupt) as error:
            self._error = error
        sys.path.append(sys.path.pop(0))
        self._expect("watchdog")
        if self._error:
            self._stop("")

    def take_turn(self, passes: "Iterator[None]") -> None:
        """Run the tasks that are due. `passes` is the background loop, for commands to wait in."""
        self._passes = passes
        self._panel.reclaim()
        self.rest_us = self._wait_us()
        if self.rest_us:
            return
        self._expect("app")
        try:
            self._core.run_until_complete(asyncio.create_task(_marker()))
        except (Exception, SystemExit, KeyboardInterrupt) as error:
            self._error = error
        self._expect("watchdog")
        self._judge_turn()

    def _wait_us(self) -> int:
        if self._main and not reserve.held:
            self._stop("it left the controller too little memory")
        if not self._main:
            return 1000 * _IDLE_MS
        if self._console.turn_taken:  # a command of the app's could not wait for that one
            return 1000 * _POLL_MS
        self._began_ms = now = ticks_ms()
        task = self._core._task_queue.peek()
        wait_ms = ticks_diff(task.ph_key, now) if task else _IDLE_MS
        free_in_ms = ticks_diff(self._free_ms, now)
        if self._core._io_queue.map:
            wait_ms = min(wait_ms, free_in_ms + _POLL_MS)
        elif free_in_ms < 0:
            self._free_ms = now  # before it is so long ago that it seems to come
        return 1000 * min(_IDLE_MS, max(0, wait_ms, free_in_ms))

    def _judge_turn(self) -> None:
        now = ticks_ms()
        took_ms = ticks_diff(now, self._began_ms)
        self._free_ms = ticks_add(now, took_ms if took_ms > _SHORT_TURN_MS else 0)
        if isinstance(self._failure, StopIteration):  # the loop has ended
            return
        if self._failure:
            raise self._failure
        if self._error:
            self._stop("")
        elif took_ms > _LONGEST_TURN_MS:
            self._stop(
                "it ran for %d ms without an await; the limit is %d" % (took_ms, _LONGEST_TURN_MS)
            )

    def _serve(self) -> None:
        self._console.only_speaks = True
        try:
            next(self._passes)
        except Exception as failure:
            self._failure = self._failure or failure
            raise SystemExit
        self._console.only_speaks = False
        self._began_ms = ticks_ms()

    def _note_error(self, _loop: object, context: "dict[str, Any]") -> None:
        self._error = self._error or context["exception"]

    def _stop(self, reason: str) -> None:
        """Its memory is freed first, since the lack of it may be the reason."""
        reserve.spend()
        self._main = None
        asyncio.new_event_loop()
        for name in list(sys.modules):
            if name not in self._modules and not name.startswith(("controller", "asyncio")):
                del sys.modules[name]
        gc.collect()
        places: list[str] = []
        if self._error:
            trace = io.StringIO()
            sys.print_exception(self._error, trace)
            *places, reason = trace.getvalue().splitlines()
        self._error = None
        self._facts["app"] = "stopped: " + reason
        self._console.post("app stopped: " + reason)
        for place in places:
            if '"user/' in place:
                self._console.post(place.replace('"user/', '"').replace('.mpy"', '.py"'))
