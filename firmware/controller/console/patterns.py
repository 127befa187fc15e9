"""Plays the test patterns. Like a sender, it draws between frames and hands over whole pictures."""

from time import ticks_add, ticks_diff, ticks_ms

from dimming.patterns import PATTERNS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..frame.backlight import Backlight


class PatternPlayer:
    def __init__(self, backlight: "Backlight") -> None:
        self.step_ms = 0  # 0 while it stands still
        self._backlight = backlight
        self._name = ""
        self._step = self._due_ms = 0

    def names(self) -> "tuple[str, ...]":
        return tuple(sorted(PATTERNS))

    def show(self, name: str, step_ms: "int | None") -> None:
        self._name = name
        self._step = 0
        self.step_ms = PATTERNS[name][1] if step_ms is None else step_ms
        self._draw()

    def stop(self) -> None:
        self._backlight.show_uniform()

    def step_by(self, steps: int) -> None:
        """By hand, so it then stands still."""
        if self._backlight.source != "pattern":
            raise ValueError("no pattern is showing; try `pattern walk 0`")
        self.step_ms = 0
        self._step += steps
        self._draw()

    def play(self) -> None:
        """Call often while `step_ms` is set. Does not allocate."""
        if self._backlight.source != "pattern":
            self.step_ms = 0
        elif ticks_diff(ticks_ms(), self._due_ms) >= 0:
            self._step = (self._step + 1) & 0xFFFFFFF
            self._draw()

    def place(self) -> "dict[str, object]":
        grid = self._backlight
        if grid.source != "pattern":
            return {"pattern": "off"}
        name, step = self._name, self._step
        place: dict[str, object] = {"pattern": name, "step_ms": self.step_ms}
        if name == "walk":
            place["zone"] = step % grid.zones
        if name in ("walk", "columns"):
            place["column"] = step % grid.columns
        if name in ("walk", "rows"):
            place["row"] = (step // grid.columns if name == "walk" else step) % grid.rows
        return place

    def _draw(self) -> None:
        self._due_ms = ticks_add(ticks_ms(), self.step_ms)
        self._backlight.draw(PATTERNS[self._name][0], self._step)
