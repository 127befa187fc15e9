"""Plays a pattern. Like a sender, it hands over whole pictures.

It stands apart from its commands, because all that it imports stays in memory while it plays.
"""

from time import ticks_add, ticks_diff, ticks_ms

from dimming.patterns import PATTERNS
from dimming.tables import paint

from ..link.inbox import BUSY, KIND_BITS, MAIL, SIDE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..health.faults import FaultLog
    from ..link.inbox import Inbox
    from ..units import Unit


class PatternPlayer:
    """It is also the grid that a pattern draws on. The largest board has no room for another
    table of lights, so `target` is the half of the inbox that held the last frame.

    Once it is made, nothing here allocates. `darkened` are channels that the pattern keeps dark.
    """

    PATTERNS = PATTERNS

    def __init__(
        self, inbox: "Inbox", backlight: "Backlight", outputs: "Outputs", log: "FaultLog"
    ) -> None:
        self.columns, self.rows, self.zones = backlight.columns, backlight.rows, backlight.zones
        payloads, half = memoryview(inbox.payloads), len(inbox.payloads) // 2
        self._halves = payloads[:half], payloads[half:]
        self.target = self._halves[0]
        self._inbox = inbox.state
        self._backlight = backlight
        self._outputs = outputs
        self._log = log
        self.name = ""
        self.step = self.step_ms = self._due_ms = 0
        self.darkened: tuple[tuple[Unit, int], ...] = ()

    def begin(self, name: str, step_ms: int) -> None:
        """With a `step_ms` of 0 it stands still."""
        self._end()
        self._backlight.player = self
        self.name, self.step, self.step_ms = name, 0, step_ms

    def play(self) -> None:
        """Call after each frame."""
        if self._backlight.source != "pattern":
            self._end()
        elif self.step_ms and ticks_diff(ticks_ms(), self._due_ms) >= 0:
            self.step = (self.step + 1) & 0xFFFFFFF
            self.show(PATTERNS[self.name][0])

    def show(self, draw: "Callable[[Any, int], None] | None") -> None:
        """Show what `draw` puts on a dark grid, unless a frame is waiting to replace it."""
        self._due_ms = ticks_add(ticks_ms(), self.step_ms)
        inbox = self._inbox
        inbox[BUSY] = 1
        if not inbox[MAIL] & KIND_BITS:
            self.target = self._halves[1 if inbox[MAIL] >> SIDE else 0]
            paint(self.zones, 0, 1, 0, self.target)
            if draw:
                draw(self, self.step)
            self._backlight.show_pattern(self.target)
        inbox[BUSY] = 0

    def _end(self) -> None:
        self._backlight.player = None
        for unit, channel in self.darkened:
            self._outputs.darken(unit, channel, bool(self._log.channel_fault(unit, channel)))
        self.darkened = ()
