"""Chip inputs that the MCU feeds with PWM: a filtered reference voltage, and a converter clock."""

import math

from picodim.sim.chips.base import ChipModel
from picodim.sim.pcb import Pcb

SETTLING_TOLERANCE = 0.02  # five time constants leave 0.7%, and sampling adds a little
DIODE_V = 0.3  # how far a pin may stand above a rail that is off
CLOCK_TOLERANCE = 0.01  # the PWM slices divide 125 MHz by a whole number


class Reference:
    """A voltage from a PWM pin through an RC filter, or a fixed one if the board has no pin."""

    def __init__(
        self, chip: ChipModel, pcb: Pcb, key: str, fixed_v: float, limits_v: tuple[float, float]
    ) -> None:
        self._chip = chip
        self._pcb = pcb
        self._name = key.upper()
        self._gpio = chip.spec[key]
        self._limits_v = limits_v
        self._sampled_at = pcb.mcu.now
        self._target_v: float | None = None  # None while the pin floats
        self.volts = fixed_v if self._gpio is None else 0.0

    def sample(self) -> None:
        if self._gpio is None:
            return
        spec, now = self._chip.spec, self._pcb.mcu.now
        target_v = self._target_v or 0.0  # a floating pin is pulled down
        left = math.exp((self._sampled_at - now) * 1e3 / spec["filter_ms"])
        self.volts = target_v + (self.volts - target_v) * left
        self._sampled_at = now
        wave = self._pcb.sample(self._gpio)
        self._target_v = None if wave is None else wave[1] * spec["reference_v"]

    @property
    def charged(self) -> bool:
        """Whether the filter holds enough to drive current into a chip with no supply."""
        return self._gpio is not None and self.volts > DIODE_V

    def check(self, in_use: bool) -> None:
        low, high = self._limits_v
        floats = self._gpio is not None and self._target_v is None
        in_range = low * (1 - SETTLING_TOLERANCE) <= self.volts <= high * (1 + SETTLING_TOLERANCE)
        self._chip.forbid(f"{self._name} floats", in_use and floats)
        self._chip.forbid(
            f"{self._name} is outside {low}-{high} V", in_use and not floats and not in_range
        )


class Oscillator:
    """An internal clock that an external one may replace, if it is no slower and stays."""

    def __init__(
        self, chip: ChipModel, pcb: Pcb, key: str, internal_hz: float, max_hz: float
    ) -> None:
        self._chip = chip
        self._pcb = pcb
        self._name = key.upper()
        self._gpio = chip.spec[key]
        self._internal_hz = internal_hz
        self._max_hz = max_hz
        self._started_external: bool | None = None

    @property
    def external(self) -> tuple[float, float] | None:
        """Frequency and duty of the external clock, if it runs."""
        wave = None if self._gpio is None else self._pcb.sample(self._gpio)
        return wave if wave and wave[0] else None

    @property
    def hz(self) -> float:
        wave = self.external
        return wave[0] if wave else self._internal_hz

    def start(self) -> None:
        """The chip has begun to run: the source is now fixed."""
        self._started_external = self.external is not None

    def check(self, enabled: bool) -> None:
        if self._gpio is None:
            return
        hz, forbid = self.hz, self._chip.forbid
        forbid(
            f"{self._name} is slower than the internal {self._internal_hz / 1e3:.0f} kHz",
            enabled and hz < self._internal_hz * (1 - CLOCK_TOLERANCE),
        )
        forbid(
            f"{self._name} is over {self._max_hz / 1e3:.0f} kHz",
            enabled and hz > self._max_hz * (1 + CLOCK_TOLERANCE),
        )
        forbid(
            f"{self._name} started or stopped while running",
            enabled and self._started_external == (self.external is None),
        )
