"""Dispatches both ports' commands, and gives both the events."""

from time import ticks_diff, ticks_ms

from micropython import const

from .. import modules, reserve
from ..jobs import ALLOCATED, IDLE
from ..modules import borrow
from .commands import HOLDS_CHIPS, SYSTEM, TAKES_TURNS
from .session import Session

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from ..link.ports import Link

_PARTING_MS = const(30)
_GREETING_MS = const(1000)
# What a command's module imports that may not be in memory, unless that is `settings.values` alone
_NEEDS = {
    "load": "",
    "selftest": "",
    "chips": "settings.values settings.table settings.currents",
    "limits": "settings.values settings.table settings.meanings",
    "manual": "settings.values settings.table settings.meanings console.commands",
    "probe": "health.probing health.probing.bus",
    "saving": "settings.values settings.table",
    "tuning": "settings.values settings.table",
}
_UNITS = ("%", "ma", "hz", "ms", "us")


def _words_of(line: str) -> "list[str]":
    """A line's words in lower case, with a unit joined to the number before it."""
    words = line.lower().split()
    for index in range(len(words) - 1, 1, -1):
        if words[index] in _UNITS:
            words[index - 1] += words.pop(index)
    return ["help"] + words[1:] if words[0] == "?" else words


def _look_up(name: str, table: "Any") -> "Any":
    for command in table.COMMANDS:
        if command[0].startswith(name) and command[0].split()[0] == name:
            return command
    raise ValueError("no command %r; `help` lists them" % name)


class Console:
    """Hands each command the `parts` that it names. With a `refusal`, it runs only the commands
    that need no chips. The part `stop` gives the steps that shut the chips down."""

    def __init__(self, link: "Link", refusal: str = "") -> None:
        self.parts: dict[str, Any] = {"leave": self._leave}
        self.parts["parts"] = self.parts
        self.zones = link.inbox.zones
        self.way_out = ""  # set by a command that ends in a reset
        self._refusal = refusal
        self._first = Session(self, link.uart, 0)
        self._second = Session(self, link.usb, 1)
        self._decoders = link.uart.decoder, link.usb.decoder
        self.turn_taken = False
        self.only_speaks = False  # the ports' commands wait, because the stack has no room for one
        self._quiet_ms: int | None = None
        self.greeting = False
        self.stirred = True  # it has been given something, so `has_work` is worth asking
        self._greeted_ms = 0

    def post(self, event: str) -> None:
        self.stirred = True
        self._first.post(event)
        self._second.post(event)

    def sound_alarm(self) -> None:
        """Have each port take the fault log's alarms, before any other event or reply."""
        self.stirred = self._first.alarmed = self._second.alarmed = True

    def is_alarmed(self) -> bool:
        return self._first.alarmed or self._second.alarmed

    def set_greeting(self, on: bool) -> None:
        """Some of the senders that wait for it also count their LEDs in their own way."""
        if on and not self.greeting:
            self._greeted_ms = ticks_ms()
        self.greeting = on
        for decoder in self._decoders:
            decoder.counts_leds = on

    def greet(self) -> int:
        """Call often while `greeting` is set. A sender that is streaming needs none."""
        if 0 <= ticks_diff(ticks_ms(), self._greeted_ms) < _GREETING_MS:
            return IDLE
        self._greeted_ms = ticks_ms()
        if self.parts["backlight"].source != "stream":
            self.stirred = True
            self._first.greet()
            self._second.greet()
        return ALLOCATED

    def has_work(self) -> bool:
        """Does not allocate."""
        self.stirred = bool(self._first.has_work() or self._second.has_work())
        return self.stirred

    def next_session(self) -> Session:
        """The one to `attend`. They take turns while both have work, but an alarm goes first."""
        if self._second.alarmed or (not self._first.alarmed and self._second.has_work()):
            self._first, self._second = self._second, self._first
        return self._first

    def is_finished(self) -> bool:
        """Whether a command has asked to leave, and its reply has had time to get out."""
        if not self.way_out:
            return False
        if self._quiet_ms is None:
            if self._first.is_quiet() and self._second.is_quiet():
                self._quiet_ms = ticks_ms()
            return False
        return ticks_diff(ticks_ms(), self._quiet_ms) > _PARTING_MS

    def execute(self, session: "Session | None", line: str) -> "Iterator[str | int]":
        """The steps of one command. Raises ValueError for anything the user got wrong.

        It is one function because frames share the C stack, and each call takes some of that.
        """
        words = _words_of(line)
        if not modules.keeping:
            yield modules.tidy()
        reserve.restock()  # so that the command can undo its work
        command = _look_up(words[0], borrow("console.commands"))
        module, function, names, flags = self._check(command, len(words) - 1)
        takes_turn = flags & TAKES_TURNS
        if takes_turn:
            while self.turn_taken:
                yield 10
            if self.way_out:
                raise ValueError("the board is restarting")
            self.turn_taken = True
        try:
            needed = _NEEDS.get(module, "settings.values") + " settings.tuner" * ("tuner" in names)
            needed += " console." + module
            loaded = yield from modules.borrow_steps(["controller." + n for n in needed.split()])
            handler = getattr(loaded["controller.console." + module], function)
            parts = [session if name == "session" else self.parts.get(name) for name in names]
            if "tuner" in names:  # it is made for each command, since a large board cannot keep it
                tuner = loaded["controller.settings.tuner"].Tuner(*self.parts["tuner"])
                parts[names.index("tuner")] = tuner
            loaded.clear()  # or they would all stay in memory
            if not modules.keeping:
                yield 0
            steps: Any = handler(*parts + words[1:]) or ()
            handler = None  # its module may not be needed any longer
            if not flags & HOLDS_CHIPS or self._refusal:
                yield from steps
                return
            while True:
                with self.parts["outputs"].exclusive:
                    step = next(steps, None)
                if step is None:
                    return
                yield step
        finally:
            if takes_turn:
                self.turn_taken = False
            modules.hold_file_room()

    def _check(self, command: "Any", arguments: int) -> "tuple[str, str, list[str], int]":
        """Gives its module, its function, the names of its parts, and its flags."""
        usage, handler, flags, summary = command
        if self._refusal and not flags & SYSTEM:
            raise ValueError(self._refusal)
        most = arguments if "..." in usage else usage.count(" ")
        if not usage.split("[")[0].strip().count(" ") <= arguments <= most:
            raise ValueError("usage: %s (%s)" % (usage, summary))
        path, *names = handler.split()
        module, function = path.split(".")
        return module, function, names, flags

    def _leave(self, way: str) -> "Iterator[int]":
        yield from reserve.insist(self.parts["stop"])
        self.way_out = way
