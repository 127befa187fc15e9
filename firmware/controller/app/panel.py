"""What an app's `main` is handed. `picodim.app.Panel` describes it, for editors on the PC."""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

from dimming.tables import move

from .. import modules
from ..frame.interrupt import NoHold
from ..link.inbox import BUSY, FROM_APP, KIND_BITS, MAIL, ROOTS, SIDE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..console.console import Console

_HELD_MS = const(2000)  # that a port's last frame stays, if `timeout_ms` would hold it for ever
# The ports' commands wait during the app's, so it may run only so many between two awaits.
_COMMANDS_MS = const(3000)
_MOST_COUNTED_MS = const(250)  # of one, since a selftest alone may take longer than that
# An import under the app's own calls leaves a frame no room on the C stack. So the code of the
# usual commands is loaded at the start, and any other command holds frames back while it works.
_USUAL = ("set", "preset", "brightness", "get", "on", "off", "fill", "zone", "faults", "status")
_THEIR_CODE = (
    "settings.values settings.table settings.tuner console.commands console.tuning console.light "
    "console.faults console.system"
)
_NOT_FOR_APPS = ("restart", "repl", "bootloader", "echo")


class Panel:
    """`serve` gives the controller a turn, while a command waits."""

    def __init__(self, console: "Console", serve: "Callable[[], None]") -> None:
        modules.pinned = ["controller." + name for name in _THEIR_CODE.split()]
        for name in modules.pinned:
            __import__(name)
        parts = console.parts
        self._hold, self._no_hold = parts["outputs"].frames, NoHold()
        self._backlight, self._inbox = parts["backlight"], parts["inbox"]
        self._values, self._stats = parts["kept"].values, parts["stats"]
        self.columns: int = self._backlight.columns
        self.rows: int = self._backlight.rows
        self._console = console
        self._serve = serve
        self._picture: bytearray | None = None  # the last, for when the light comes back to the app
        self._own_source = ""  # that a command of the app's has given the light
        self._frames = self._frames_ms = self._commands_ms = 0

    def show(self, pixels: "Any") -> None:
        zones = self.columns * self.rows
        picture = pixels if isinstance(pixels, bytearray) else bytearray(pixels)
        if len(picture) != zones:
            raise ValueError(
                "show() takes a byte for each of %d zones, not %d" % (zones, len(picture))
            )
        self._picture = self._picture or bytearray(zones)
        move(zones, picture, 0, self._picture, 0)
        if self._backlight.source in ("uniform", "app", self._own_source):
            self._deliver()

    def set(self, **settings: "Any") -> None:
        if "preset" in settings:  # first, since it changes others
            self.command("preset %s" % settings.pop("preset"))
        for key, value in settings.items():
            word = ("off", "on")[value] if isinstance(value, bool) else value
            self.command("set %s %s" % (key, word))

    def get(self, key: str = "") -> "Any":
        if key and key not in self._values:
            raise ValueError("no setting %r" % key)
        return self._values[key] if key else dict(self._values)

    def command(self, line: str) -> "list[str]":
        words = line.lower().split()
        if not words or words[0] in _NOT_FOR_APPS:
            raise ValueError("an app cannot run %r" % line)
        if self._commands_ms > _COMMANDS_MS:
            raise SystemExit("it ran commands for seconds without an await")
        lines, source, began_ms = [], self._backlight.source, ticks_ms()
        hold = self._no_hold if words[0] in _USUAL and "lock" not in words else self._hold
        steps = self._console.execute(None, line)
        while True:
            with hold:
                step = next(steps, None)
            if step is None:
                break
            if isinstance(step, str):
                lines.append(step)
            else:
                due_ms = ticks_add(ticks_ms(), step + 1 if step else 0)
                self._serve()
                while ticks_diff(due_ms, ticks_ms()) > 0:
                    self._serve()
        self._commands_ms += 1 + min(_MOST_COUNTED_MS, ticks_diff(ticks_ms(), began_ms))
        if self._backlight.source != source and self._backlight.source != "stream":
            self._own_source = self._backlight.source
        return lines

    def faults(self) -> "list[str]":
        if not self._console.parts["faults"].count:
            return []
        return [line for line in self.command("faults")[1:] if "not observable" not in line]

    def reclaim(self) -> None:
        """Between the app's turns: show its picture again once nothing else has the light."""
        self._commands_ms = 0
        source = self._backlight.source
        if source != self._own_source:
            self._own_source = ""
        if source == "stream" and not self._values["timeout_ms"]:
            if self._stats.rx_frames != self._frames:
                self._frames, self._frames_ms = self._stats.rx_frames, ticks_ms()
            elif ticks_diff(ticks_ms(), self._frames_ms) > _HELD_MS:
                source = "uniform"
        if source == "uniform" and self._picture:
            self._deliver()

    def _deliver(self) -> None:
        inbox = self._inbox
        inbox.state[BUSY] = 1
        if not 0 < inbox.state[MAIL] & KIND_BITS < FROM_APP:  # or a port's frame is waiting
            spare = inbox.spare_at()
            move(inbox.zones, self._picture, 0, inbox.payloads, spare)
            inbox.state[MAIL] = spare << SIDE | FROM_APP | ROOTS
        inbox.state[BUSY] = 0
