"""Plays a pattern. Like a sender, it hands over whole pictures.

It stands apart from its commands, because all that it imports stays in memory while it plays.
"""

from time import ticks_add, ticks_diff, ticks_ms

from dimming.curves import light_of
from dimming.patterns import PATTERNS
from dimming.tables import paint

from ..link.inbox import BUSY, KIND_BITS, MAIL, SIDE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..health.faults import FaultLog
    from ..link.inbox import Inbox
    from ..units import Unit


class PatternPlayer:
    """It is also the grid that a pattern draws on. The largest board has no room for another
    table of lights, so `target` is the half of the inbox that held the last frame."""

    PATTERNS = PATTERNS

    def __init__(self, inbox: "Inbox", backlight: "Backlight", outputs: "Outputs") -> None:
        self.columns, self.rows, self.zones = backlight.columns, backlight.rows, backlight.zones
        payloads, half = memoryview(inbox.payloads), len(inbox.payloads) // 2
        self._halves = payloads[:half], payloads[half:]
        self.target = self._halves[0]
        self._inbox = inbox.state
        self._backlight = backlight
        self._outputs = outputs
        self._name = ""
        self._step = self._step_ms = self._due_ms = 0
        self._darkened: list[tuple[Unit, int]] = []

    def show(self, name: str, step_ms: "int | None") -> None:
        """With a `step_ms` of 0 it stands still."""
        self._begin(name)
        self._step_ms = PATTERNS[name][1] if step_ms is None else step_ms
        self._draw()

    def show_channel(
        self, unit: "Unit", channel: int, zone: int, percent: float, log: "FaultLog"
    ) -> None:
        """Light its zone, and keep the zone's other channels dark."""
        others = [other for other in self._outputs.channels_of(zone) if other != (unit, channel)]
        light, self._log = light_of(percent), log
        self._begin("channel")
        self._hand_over(lambda grid, step: None)
        self._darkened = others
        for other in others:
            self._outputs.darken(other[0], other[1], True)
        self._hand_over(lambda grid, step: paint(1, zone, 1, light, grid.target))

    def step_by(self, steps: int) -> None:
        """By hand, so it then stands still."""
        if self._backlight.source != "pattern" or self._name not in PATTERNS:
            raise ValueError("no pattern is showing; try `pattern walk 0`")
        self._step_ms = 0
        self._step += steps
        self._draw()

    def play(self) -> None:
        """Call after each frame. Does not allocate."""
        if self._backlight.source != "pattern":
            self._end()
        elif self._step_ms and ticks_diff(ticks_ms(), self._due_ms) >= 0:
            self._step = (self._step + 1) & 0xFFFFFFF
            self._draw()

    def place(self) -> "Iterator[tuple[str, object]]":
        name, step = self._name if self._backlight.source == "pattern" else "off", self._step
        yield "pattern", name
        if name in PATTERNS:
            yield "step_ms", self._step_ms
        if name == "walk":
            yield "zone", step % self.zones
        if name in ("walk", "columns"):
            yield "column", step % self.columns
        if name in ("walk", "rows"):
            yield "row", (step // self.columns if name == "walk" else step) % self.rows
        for unit, channel in self._outputs.channels_of(step % self.zones) if name == "walk" else ():
            yield "chip", unit.index
            yield "channel", channel

    def _begin(self, name: str) -> None:
        self._end()
        self._backlight.player = self
        self._name = name
        self._step = self._step_ms = 0

    def _end(self) -> None:
        self._backlight.player = None
        while self._darkened:
            unit, channel = self._darkened.pop()
            self._outputs.darken(unit, channel, bool(self._log.channel_fault(unit, channel)))

    def _draw(self) -> None:
        self._due_ms = ticks_add(ticks_ms(), self._step_ms)
        self._hand_over(PATTERNS[self._name][0])

    def _hand_over(self, draw: "Callable[[Any, int], None]") -> None:
        """Show what `draw` puts on a dark grid, unless a frame is waiting to replace it."""
        inbox = self._inbox
        inbox[BUSY] = 1
        if not inbox[MAIL] & KIND_BITS:
            self.target = self._halves[1 if inbox[MAIL] >> SIDE else 0]
            paint(self.zones, 0, 1, 0, self.target)
            draw(self, self._step)
            self._backlight.show_pattern(self.target)
        inbox[BUSY] = 0
