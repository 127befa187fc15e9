"""What the keys do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from picodim.optics import Optics
from picodim.optics.solver import POWER_WEIGHTS
from picodim.play.lighting import Mode

LONGEST_DELAY_MS = 500
ASIDE = 0.2  # pitches, as in the off-model score

_MODES = {"1": Mode.SOLVED, "2": Mode.PRESET, "3": Mode.UNIFORM}
_SKIPS_S = {"left": -5, "right": 5, "down": -60, "up": 60}
_DELAY_STEPS_MS = {"[": -2, "]": 2, "{": -20, "}": 20}
_WEIGHT_STEPS = {"-": 2, "+": 0.5, "=": 0.5}  # less power is a higher weight on it
_MPV_COMMANDS = {
    " ": ("cycle", "pause"),
    ".": ("frame-step",),
    ",": ("frame-back-step",),
    "j": ("cycle", "sub"),
    "m": ("cycle", "mute"),
    "9": ("add", "volume", "-5"),
    "0": ("add", "volume", "5"),
}


class Playing(Protocol):
    def command(self, *words: object) -> None: ...

    def say(self, text: str) -> None: ...

    def skip(self, seconds: int) -> None: ...


@dataclass
class Controls:
    delay_ms: float
    power_weight: float
    toggle_fullscreen: Callable[[], None]
    adjusted: Callable[[Optics], Optics]  # the board's optics, with the command line's changes
    subtitle_level: float | None = None  # a share of white; None suits each scene
    aside: float = 0  # how far a simulated panel's light seems shifted, in pitches
    mode: Mode = Mode.SOLVED
    show_leakage: bool = False
    quit: bool = False

    @property
    def delay_s(self) -> float:
        return self.delay_ms / 1000

    def press(self, key: str, film: Playing) -> None:
        if key in ("q", "escape"):
            self.quit = True
        elif key == "f":
            self.toggle_fullscreen()
        elif key == "e":
            self.show_leakage = not self.show_leakage
        elif key == "a":
            self.aside = 0 if self.aside else ASIDE
        elif key in _MPV_COMMANDS:
            film.command(*_MPV_COMMANDS[key])
        elif key in _SKIPS_S:
            film.skip(_SKIPS_S[key])
        elif key in _MODES:
            self.mode = _MODES[key]
            film.say(f"light: {self.mode.value}")
        elif key in _DELAY_STEPS_MS:
            delay_ms = self.delay_ms + _DELAY_STEPS_MS[key]
            self.delay_ms = min(max(delay_ms, -LONGEST_DELAY_MS), LONGEST_DELAY_MS)
            film.say(f"--light-delay-ms {self.delay_ms:g}")
        elif key in _WEIGHT_STEPS:
            weight = self.power_weight * _WEIGHT_STEPS[key]
            self.power_weight = min(max(weight, POWER_WEIGHTS[0]), POWER_WEIGHTS[1])
            film.say(f"--power-weight {self.power_weight:.3g}")
