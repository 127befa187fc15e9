"""Dark, with a console: where the board ends up when it cannot run."""

import json
from time import sleep_ms

from machine import WDT
from micropython import const, heap_lock, heap_unlock

from ..console.console import Console
from ..console.vital import identity
from ..jobs import NEEDS_MEMORY
from ..link.intake import take_in
from ..link.ports import Link
from ..stats import Stats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine import UART

    from ..link.usbdevice import UsbSerial

_WATCHDOG_MS = const(2000)
_SETTLE_MS = const(10)  # the link takes no text before a pause, and the event invites some


class SafeMode:
    """Runs the few commands that need no chips."""

    def __init__(
        self,
        board: "dict[str, Any] | None",
        uart: "tuple[UART, int, int]",
        usb: "UsbSerial",
        reset_cause: str,
        problem: str,
    ) -> None:
        facts = identity(board.get("build") if board else None, reset_cause)
        facts.update(board=board.get("name", "unknown") if board else "unknown", problem=problem)
        self._link = Link(uart, usb, 0, Stats())
        self.console = Console(self._link, refusal="safe mode: " + problem)
        self.console.parts.update(facts=facts, stop=tuple)
        dark = _darken(board) or _darken(_read_spare())
        light = "the LEDs stay off" if dark else "the LEDs may be lit: remove their supply"
        self.console.post("safe mode: %s; %s" % (problem, light))

    def run(self) -> str:
        """Serve the console until it asks to leave, and return the way."""
        sleep_ms(_SETTLE_MS)
        watchdog = WDT(timeout=_WATCHDOG_MS)
        while not self.console.is_finished():
            watchdog.feed()
            heap_lock()
            take_in(self._link.state, 1)  # type: ignore[arg-type]
            self._link.listen(1)
            heap_unlock()
            session = self.console.next_session()
            result = session.attend()
            if result == NEEDS_MEMORY:
                session.work()
            elif not result:
                sleep_ms(1)
        return self.console.way_out


def _read_spare() -> "Any":
    """The copy of board.json that is kept for this alone: it says where the chips are."""
    try:
        with open("/board.spare") as file:
            return json.load(file)
    except (OSError, ValueError, MemoryError):
        return None


def _darken(board: "Any") -> bool:
    """A reset drops the enable pins, but RESETB pulls itself up, and a chip with no such pin keeps
    its last duties. Returns whether every chip was reached."""
    try:
        from .wiring import Wiring

        reached = [unit.halt() for unit in Wiring(board).units]
    except Exception:  # very likely the same failure that led here
        return False
    return bool(reached) and all(reached)
