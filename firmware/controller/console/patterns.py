"""`pattern` and `channel`, and their player. Like a sender, it hands over whole pictures."""

from time import ticks_add, ticks_diff, ticks_ms

from dimming.curves import light_of
from dimming.patterns import PATTERNS
from dimming.tables import paint

from .values import PERCENT, parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..units import Unit


_STEPS = {"next": 1, "back": -1}


def pattern(
    lights: "array[int]", backlight: "Backlight", outputs: "Outputs", word: str = "", time: str = ""
) -> "Iterator[str]":
    player = backlight.player or PatternPlayer(lights, backlight, outputs)
    if word:
        name = parse("the pattern", word, tuple(sorted(PATTERNS)) + ("off", "next", "back"))
        if name in PATTERNS:
            player.show(name, parse("the step", time, (0, 600000, "ms")) if time else None)
            return
        if time:
            raise ValueError("`pattern %s` takes no time" % name)
        if name == "off":
            backlight.show_uniform()
            return
        player.step_by(_STEPS[name])
    for pair in player.place():
        yield "%s=%s" % pair


def channel(
    lights: "array[int]",
    backlight: "Backlight",
    outputs: "Outputs",
    chip: str,
    number: str,
    percent: str = "100",
) -> "Iterator[str]":
    unit = outputs.units[parse("the chip", chip, (0, len(outputs.units) - 1, ""))]
    index = parse("the channel", number, (0, unit.chip.CHANNELS - 1, ""))
    duty = parse("the duty", percent, PERCENT)
    zone = outputs.zone_of(unit, index)
    where = "chip %d channel %d " % (unit.index, index)
    if zone is None:
        raise ValueError(where + "is unused in the board file; give it a zone first")
    if unit.channel_fault(index):
        raise ValueError(where + "was switched off; see `faults`")
    player = backlight.player or PatternPlayer(lights, backlight, outputs)
    player.show_channel(unit, index, zone, duty)
    yield "zone=%d" % zone


class PatternPlayer:
    """It is also the grid that a pattern draws on."""

    def __init__(self, lights: "array[int]", backlight: "Backlight", outputs: "Outputs") -> None:
        self.columns, self.rows, self.zones = backlight.columns, backlight.rows, backlight.zones
        self.target = lights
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

    def show_channel(self, unit: "Unit", channel: int, zone: int, percent: float) -> None:
        """Light its zone, and keep the zone's other channels dark."""
        self._begin("channel")
        lights = self.target
        paint(self.zones, 0, 1, 0, lights)
        self._backlight.show_pattern(lights)
        for other in self._outputs.channels_of(zone):
            if other != (unit, channel):
                self._darkened.append(other)
                self._outputs.darken(other[0], other[1], True)
        lights[zone] = light_of(percent)
        self._backlight.show_pattern(lights)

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
            self._outputs.darken(unit, channel, bool(unit.channel_fault(channel)))

    def _draw(self) -> None:
        self._due_ms = ticks_add(ticks_ms(), self._step_ms)
        paint(self.zones, 0, 1, 0, self.target)
        PATTERNS[self._name][0](self, self._step)
        self._backlight.show_pattern(self.target)
