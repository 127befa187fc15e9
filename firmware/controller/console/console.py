"""Dispatches both ports' commands, and gives both the events."""

from time import ticks_diff, ticks_ms

from micropython import const

from . import chips, describe, light, system, tuning  # noqa: F401
from .commands import COMMANDS, SYSTEM, TAKES_TURNS
from .session import Session
from .values import words_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from ..link.ports import Link

_PARTING_MS = const(30)
_GREETING_MS = const(1000)


class Console:
    """Hands each command the `parts` that it names. With a `refusal`, it runs only the commands
    that need no chips. The part `stop` gives the steps that shut the chips down."""

    def __init__(self, link: "Link", refusal: str = "") -> None:
        self.parts: dict[str, Any] = {"commands": COMMANDS, "leave": self._leave}
        self.zones = link.inbox.zones
        self.way_out = ""  # set by a command that ends in a reset
        self._refusal = refusal
        self._by_name = {command[0].split()[0]: command for command in COMMANDS}
        self._first = Session(self, link.uart)
        self._second = Session(self, link.usb)
        self._turn_taken = False
        self._quiet_ms: int | None = None
        self._greeted_ms = 0

    def post(self, event: str) -> None:
        self._first.post(event)
        self._second.post(event)

    def greet(self) -> None:
        """Call often while the greeting is wanted."""
        if not 0 <= ticks_diff(ticks_ms(), self._greeted_ms) < _GREETING_MS:
            self._greeted_ms = ticks_ms()
            self._first.greet()
            self._second.greet()

    def has_work(self) -> object:
        """Does not allocate."""
        return self._first.has_work() or self._second.has_work()

    def step(self) -> int:
        """A slice for one port. The other is asked first next time."""
        self._first, self._second = self._second, self._first
        return self._first.step() or self._second.step()

    def is_finished(self) -> bool:
        """Whether a command has asked to leave, and its reply has had time to get out."""
        if not self.way_out:
            return False
        if self._quiet_ms is None:
            if self._first.is_quiet() and self._second.is_quiet():
                self._quiet_ms = ticks_ms()
            return False
        return ticks_diff(ticks_ms(), self._quiet_ms) > _PARTING_MS

    def execute(self, session: Session, line: str) -> "Iterator[str | int]":
        """The steps of one command. Raises ValueError for anything the user got wrong."""
        words = words_of(line)
        if words[0] == "?":
            words[0] = "help"
        yield 0
        if words[0] not in self._by_name:
            raise ValueError("no command %r; `help` lists them" % words[0])
        usage, handler, flags, summary = self._by_name[words[0]]
        if self._refusal and not flags & SYSTEM:
            raise ValueError(self._refusal)
        if not usage.split("[")[0].strip().count(" ") <= len(words) - 1 <= usage.count(" "):
            raise ValueError("usage: %s (%s)" % (usage, summary))
        yield 0
        takes_turn = flags & TAKES_TURNS
        if takes_turn:
            while self._turn_taken:
                yield 10
            if self.way_out:
                raise ValueError("the board is restarting")
            self._turn_taken = True
        try:
            yield from self._call(session, handler, words[1:]) or ()
        finally:
            if takes_turn:
                self._turn_taken = False

    def _call(self, session: Session, handler: str, arguments: "list[str]") -> "Any":
        path, *names = handler.split()
        module, function = path.split(".")
        parts = [session if name == "session" else self.parts[name] for name in names]
        loaded = __import__("controller.console." + module, None, None, (function,))
        return getattr(loaded, function)(*parts + arguments)

    def _leave(self, way: str) -> "Iterator[int]":
        yield from self.parts["stop"]()
        self.way_out = way
