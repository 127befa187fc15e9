"""Checks a chip's LED current and clocks against what its resistors and datasheet allow."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from picodim.board.syntax.keys import Section
from picodim.errors import PicodimError

_AGREEMENT = 0.05  # how far a stated current may be from the one that fixed parts set
_CURRENT_KEYS = ("current_ma", "max_current_ma")


@dataclass(frozen=True)
class CurrentLaw:
    """LED current as a straight line in a control voltage, which a register or a pin sets."""

    ma_per_volt: Callable[[Section], float]
    volts: tuple[float, float]
    where: str  # follows a voltage in messages; formatted with the chip's keys
    offset_ma: float = 0
    most_ma: float = math.inf
    pin: str | None = None  # the key of the PWM pin that makes the voltage; None for a register
    clamp_v: float = math.inf  # above this the current rises no further

    def current_ma(self, chip: Section, volts: float) -> float:
        return volts * self.ma_per_volt(chip) + self.offset_ma

    def control_v(self, chip: Section, current_ma: float) -> float:
        return (current_ma - self.offset_ma) / self.ma_per_volt(chip)

    def fixed_v(self, chip: Section) -> float | None:
        """The control voltage, when no pin makes it. The chips clamp it at the top of its range."""
        if self.pin is None or chip[self.pin] is not None:
            return None
        return float(min(chip.get(f"{self.pin}_v", math.inf), self.volts[1]))


@dataclass(frozen=True)
class Clock:
    """An oscillator set by a resistor, which a PWM pin may override with a faster clock."""

    pin: str
    resistor: str
    internal_khz: Callable[[float], float]
    most_khz: float


def settle_current(chip: Section, law: CurrentLaw | None) -> None:
    """Checks `current_ma` and `max_current_ma`, and fills in whichever was left out."""
    if law is None:
        _hold_current(chip, chip["current_ma"], "the series resistors")
        return
    fixed_v = law.fixed_v(chip)
    if fixed_v is None:
        _settle_adjustable(chip, law)
        return
    current_ma = round(law.current_ma(chip, fixed_v), 1)
    cause = f"{fixed_v:.2f} V {law.where.format(**chip)}"
    if not 0 < current_ma <= law.most_ma:
        raise PicodimError(
            f"{cause} gives {current_ma:g} mA; {chip['type'].upper()} allows 0-{law.most_ma} mA"
        )
    _hold_current(chip, current_ma, f"a fixed {cause} (there is no {law.pin} pin)")


def check_clock(chip: Section, clock: Clock) -> None:
    rate_key = f"{clock.pin}_khz"
    khz, kohms = chip[rate_key], chip[clock.resistor]
    if (chip[clock.pin] is None) != (khz is None):
        given, missing = (clock.pin, rate_key) if khz is None else (rate_key, clock.pin)
        raise PicodimError(f"{given} = {chip[given]} needs {missing} as well")
    internal_khz = clock.internal_khz(kohms)
    if khz is not None and not internal_khz <= khz <= clock.most_khz:
        raise PicodimError(
            f"{rate_key} = {khz} must be {math.ceil(internal_khz)}-{clock.most_khz}: "
            f"no slower than the internal clock that {clock.resistor} = {kohms} sets"
        )


def _hold_current(chip: Section, current_ma: float, cause: str) -> None:
    for key in _CURRENT_KEYS:
        if chip[key] is not None and abs(chip[key] - current_ma) > _AGREEMENT * current_ma:
            raise PicodimError(
                f"{key} = {chip[key]} must be within {_AGREEMENT:.0%} of the {current_ma:g} mA "
                f"set by {cause}"
            )
        chip[key] = current_ma


def _settle_adjustable(chip: Section, law: CurrentLaw) -> None:
    if chip["current_ma"] is None:
        raise PicodimError(f"current_ma is missing; the {law.pin} pin needs a current to set")
    if chip["max_current_ma"] is None:
        chip["max_current_ma"] = chip["current_ma"]
    for key in _CURRENT_KEYS:
        _check_reachable(chip, key, law)
    if chip["max_current_ma"] < chip["current_ma"]:
        raise PicodimError(
            f"max_current_ma = {chip['max_current_ma']} must be at least "
            f"current_ma = {chip['current_ma']}"
        )


def _check_reachable(chip: Section, key: str, law: CurrentLaw) -> None:
    volts = round(law.control_v(chip, chip[key]), 9)  # so that a limit met exactly passes
    needs = f"{key} = {chip[key]} needs {volts:.2f} V {law.where.format(**chip)}"
    low_v, high_v = law.volts
    if not low_v <= volts <= high_v:
        low_ma, high_ma = (law.current_ma(chip, limit) for limit in law.volts)
        raise PicodimError(
            f"{needs}; {chip['type'].upper()} allows {low_v:.2f}-{high_v:.2f} V "
            f"({low_ma:.0f}-{high_ma:.0f} mA)"
        )
    if law.pin and volts > chip["reference_v"]:
        raise PicodimError(f"{needs}; the filter gives at most reference_v = {chip['reference_v']}")
