"""BD8118FM: a boost converter and up to 4 strings, dimmed as one, with two fault pins.

Assumed where the datasheet is silent: the duty limits stated at 150 Hz hold at any rate, an open
string leaves the others lit, and both FAIL pins are high while EN is low.
"""

from typing import Any, ClassVar

import numpy as np

from picodim.sim.chips.base import ChipModel
from picodim.sim.chips.inputs import Oscillator, Reference
from picodim.sim.pcb import Pcb

MIN_DUTY, MAX_DUTY = 0.0038, 0.995
DUTY_STEP = 1e-4  # what a PWM slice's rounding may add or take
MAX_PWM_HZ = 20e3
MAX_MA = 150

_RT_KOHMS = (50, 60, 70, 80, 90, 100, 150, 200, 300, 400, 500)
_CORRECTION = (0.98, 0.985, 0.99, 0.994, 0.996, 1.0, 1.01, 1.02, 1.03, 1.04, 1.045)


class BD8118FM(ChipModel):
    FAULTS: ClassVar[dict[str, str]] = {
        "uvlo": "VREG is too low: dark and FAIL1 low until healed",
        "ovp": "the output voltage is too high: dark and FAIL1 low until healed",
        "ocp": "the coil current is limited pulse by pulse: still lit, FAIL1 low until healed",
        "tsd": "thermal shutdown: dark and FAIL1 low until healed",
        "open": "an LED string is open: FAIL2 latches low until EN is cycled",
    }
    STRING_FAULTS = ("open",)
    TICKS = True
    SWITCHED = "vcc"

    def __init__(self, index: int, spec: dict[str, Any], pcb: Pcb) -> None:
        super().__init__(index, spec, pcb)
        rt_kohms = spec["rt_kohms"]
        internal_hz = 3e7 / rt_kohms * float(np.interp(rt_kohms, _RT_KOHMS, _CORRECTION))
        self._sync = Oscillator(self, pcb, "sync", internal_hz, 550e3)
        self._vdac = Reference(self, pcb, "vdac", 2.0, (0.1, 2.0))
        self._en_high = False
        self.open_latched = False
        # LEDEN2:LEDEN1 is the number of outputs switched off. A pin not wired is strapped to suit.
        self._outputs_off = 4 - self.strings
        pcb.watch(spec["leden1"], lambda level: self._leden_changed(1, level))
        pcb.watch(spec["leden2"], lambda level: self._leden_changed(2, level))
        pcb.watch(spec["en"], self._en_changed)
        self._drive_fail_pins()

    # The light

    @property
    def current_ma(self) -> float:
        return float(min(self._vdac.volts, 2.0) / self.spec["rset_kohms"] * 3300)

    @property
    def enabled_strings(self) -> int:
        return 4 - self._outputs_off

    def _duties(self) -> list[float]:
        return [self._driven_duty() * self._conducting() / self.strings]

    def _driven_duty(self) -> float:
        return self._pwm()[1] if self._enabled and not self._has("uvlo", "ovp", "tsd") else 0.0

    def _conducting(self) -> int:
        """How many enabled outputs have a whole string on them."""
        outputs = (1 << min(self.strings, self.enabled_strings)) - 1
        return (outputs & ~self._faults.get("open", 0)).bit_count()

    # Pins

    @property
    def _enabled(self) -> bool:
        return self._en_high and self.has_supply("vcc")

    def _check_ratings(self) -> None:
        off = not self.has_supply("vcc")
        for key in ("en", "pwm", "sync", "leden1", "leden2", "vdac"):
            driven = off and self._is_driven(key)
            high = driven or (off and key == "vdac" and self._vdac.charged)
            self.rate(key.upper(), "VCC", above=high, knowingly=driven and not self._pcb.supply_on)

    def _pwm(self) -> tuple[float, float]:
        return self._pcb.sample(self.spec["pwm"]) or (0.0, 0.0)

    def tick(self) -> None:
        enabled = self._enabled
        hz, duty = self._pwm()
        self._vdac.sample()
        self._vdac.check(enabled)
        self._check_ratings()
        self._sync.check(enabled)
        sync = self._sync.external
        self.forbid(
            "SYNC duty is outside 40-60%", enabled and not (not sync or 0.4 <= sync[1] <= 0.6)
        )
        self.forbid("PWM is over 20 kHz", enabled and hz > MAX_PWM_HZ * 1.001)
        self.forbid(
            "PWM duty is not 0, 100% or 0.38-99.5%",
            enabled and hz > 0 and not MIN_DUTY - DUTY_STEP <= duty <= MAX_DUTY + DUTY_STEP,
        )
        self.forbid(f"LED current is over {MAX_MA} mA", enabled and self.current_ma > MAX_MA * 1.01)
        if (
            self._conducting() < self.enabled_strings
            and self._pcb.supply_on
            and self._driven_duty()
        ):
            self.open_latched = True
            self._drive_fail_pins()

    def _en_changed(self, level: bool | None) -> None:
        if level and not self._en_high:
            self._sync.start()
        self._en_high = bool(level)
        self._faults_changed()

    def _leden_changed(self, bit: int, level: bool | None) -> None:
        before = self._outputs_off
        self._outputs_off = before | bit if level else before & ~bit
        if self._outputs_off != before and level is not None and self._en_high and self._pwm()[0]:
            self.report(f"LEDEN{bit} changed while dimming")

    # Protection

    def _drive_fail_pins(self) -> None:
        protecting = self._enabled and self._has("uvlo", "ovp", "ocp", "tsd")
        self._pcb.pull_low(self.spec["fail1"], (self, 1), protecting)
        self._pcb.pull_low(self.spec["fail2"], (self, 2), self.open_latched)

    def _faults_changed(self) -> None:
        if not self._enabled or self._has("uvlo"):  # EN clears the latch by way of UVLO
            self.open_latched = False
        self._drive_fail_pins()
