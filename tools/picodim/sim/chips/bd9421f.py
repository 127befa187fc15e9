"""BD9421F: a boost converter and up to 6 strings, dimmed as one. It has no fault pin.

Soft start only masks the protection: the light follows PWM from the start. The glow while the
output discharges, after STB falls, is not counted as light. No input's rating depends on a supply.
A [supply] pin is taken to cut the converter's input and not VCC, which is the harder case: the
chip then runs with no output, and counts towards its short-circuit latch.
"""

import math
from typing import Any, ClassVar

from picodim.sim.chips.base import ChipModel
from picodim.sim.chips.inputs import Reference
from picodim.sim.pcb import Pcb

SOFT_START_CLOCKS = 12480
BLIND_CLOCKS = 4
DISCHARGE_S_PER_UF = 0.6286
JUST_STOPPED_S = 0.0015  # PWM that was running at the tick before STB fell counts as running

LATCH_CLOCKS = {
    "open": 2**15,
    "short": 2**15,
    "gnd_short": 2**15 + 2**7,
    "scp": 2**15,
    "ovp": 2**18,
}
_SEEN_IN_PULSES = ("open", "short", "gnd_short")
_ALL_STRINGS = 0x3F


class BD9421F(ChipModel):
    FAULTS: ClassVar[dict[str, str]] = {
        "open": "an LED string is open: dark, and latched off after 2^15 clocks",
        "short": "LEDs in a string are shorted: it latches off after 2^15 clocks",
        "gnd_short": "a string is shorted to ground: all latch off after 2^15 + 2^7 clocks",
        "rt_short": "RT is shorted to ground: dark until healed",
        "uvlo": "VCC is too low: dark until healed, then a new soft start",
        "reg_uvlo": "REG75 is too low: dark until healed, then a new soft start",
        "ovp": "the output voltage is too high: all latch off after 2^18 clocks",
        "scp": "the output is shorted: dark, and latched off after 2^15 clocks",
        "ocp": "the coil current is limited pulse by pulse; the LEDs stay lit",
    }
    STRING_FAULTS = ("open", "short")
    TICKS = True
    UNREPORTED = tuple(FAULTS)
    SUPPLIES = ("vcc", "vin")
    SWITCHED = "vin"

    def __init__(self, index: int, spec: dict[str, Any], pcb: Pcb) -> None:
        super().__init__(index, spec, pcb)
        self.latched = 0  # a bit for each string that is latched off
        self._clock_hz: float = 1.5e7 / spec["rt_kohms"]
        self._vref = Reference(self, pcb, "vref", spec["vref_v"], (0.6, 3.0))
        self._stb_high = False
        self._started_at = math.inf
        self._pwm_seen_at = self._discharged_at = -math.inf
        self._latch_at: dict[tuple[str, int], float] = {}  # (kind, strings it stops) -> time
        pcb.watch(spec["stb"], self._stb_changed)

    # The light

    @property
    def current_ma(self) -> float:
        return float(self._vref.volts / (3 * self.spec["sense_ohms"]) * 1e3)

    @property
    def soft_start_done(self) -> bool:
        return self._mcu.now - self._started_at >= SOFT_START_CLOCKS / self._clock_hz

    @property
    def _running(self) -> bool:
        powered = self._stb_high and self.has_supply("vcc")
        return powered and not self._has("rt_short", "uvlo", "reg_uvlo")

    @property
    def _present(self) -> set[str]:
        """The faults that the chip has, with a lack of input as the short that it looks like."""
        return {*self._faults} if self.has_supply("vin") else {*self._faults, "scp"}

    def _duties(self) -> list[float]:
        if not self._running or "scp" in self._present:
            return [0.0]
        lit = ((1 << self.strings) - 1) & ~(self.latched | self._faults.get("open", 0))
        return [self._pwm()[1] * lit.bit_count() / self.strings]

    # Pins

    def _pwm(self) -> tuple[float, float]:
        return self._pcb.sample(self.spec["pwm"]) or (0.0, 0.0)

    def tick(self) -> None:
        now = self._mcu.now
        hz, duty = self._pwm()
        blind = hz > 0 and duty / hz <= BLIND_CLOCKS / self._clock_hz
        if duty:
            self._pwm_seen_at = now
            if self._running:
                self._started_at = min(self._started_at, now)
        self._vref.sample()
        self._vref.check(self._stb_high)
        self.forbid("PWM pulses of 4 clocks or fewer blind the protection", self._running and blind)
        self.forbid(
            "PWM stopped before the output had discharged", not duty and now < self._discharged_at
        )
        if self._present or self._latch_at:
            self._protect(now, watching_strings=duty > 0 and not blind and self.soft_start_done)

    def _stb_changed(self, level: bool | None) -> None:
        now = self._mcu.now
        if self._stb_high and not level:
            running = self._pwm()[1] > 0 or now - self._pwm_seen_at < JUST_STOPPED_S
            if running and self._started_at <= now:
                self._discharged_at = now + DISCHARGE_S_PER_UF * self.spec["creg_uf"]
            self.latched = 0
            self._started_at = math.inf
        if level is not False:  # running again, or the MCU has reset and cannot keep PWM going
            self._discharged_at = -math.inf
        self._stb_high = bool(level)
        self.tick()

    # Protection

    def _protect(self, now: float, watching_strings: bool) -> None:
        """Start a timer for each fault that can be seen. It then runs through PWM's low time."""
        timers = {}
        for kind in LATCH_CLOCKS.keys() & self._present if self._running else ():
            for strings in self._victims(kind):
                if (kind, strings) in self._latch_at:
                    timers[kind, strings] = self._latch_at[kind, strings]
                elif watching_strings or kind not in _SEEN_IN_PULSES:
                    timers[kind, strings] = now + LATCH_CLOCKS[kind] / self._clock_hz
        self._latch_at = timers
        for (_, strings), latch_at in timers.items():
            if now >= latch_at:
                self.latched |= strings

    def _victims(self, kind: str) -> list[int]:
        """The strings that each instance of a fault will latch off."""
        if kind not in self.STRING_FAULTS:
            return [_ALL_STRINGS]
        return [1 << string for string in range(self.strings) if self._faults[kind] >> string & 1]

    def _faults_changed(self) -> None:
        if self._has("uvlo", "reg_uvlo") or not self.has_supply("vcc"):
            self._started_at = math.inf
        if not self.has_supply("vcc"):
            self.latched = 0
        self.tick()
