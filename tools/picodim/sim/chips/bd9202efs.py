"""BD9202EFS: 8 channels with 10-bit duty and a boost converter. One bad string stops them all.

Assumed where the datasheet is silent: the CP filter starts afresh with each pulse, so a pulse
shorter than the filter time hides a bad string; a latched OCP, which opens the load switch, is
dark; unnamed bits read 0; a clock's source may change until a channel is switched on. CPUVDD is
the MCU's own supply, so the serial pins cannot pass it.
"""

import math
import struct
from collections import deque
from typing import Any, ClassVar

from picodim.sim.chips.base import bit_mask
from picodim.sim.chips.inputs import Oscillator, Reference
from picodim.sim.chips.spi_chip import BUS_FAULTS, SpiChip
from picodim.sim.pcb import Pcb

PWMCNT, LEDEN, DUTIES = 0x00, 0x01, 0x02
PWMEN, PARADRV, PWMRST = 0x01, 0x02, 0x80

CHANNELS = 8
COUNTS = 1024
FILTER_S = 27e-12 * 2.0 / 1e-6  # 1 uA charges the application circuit's 27 pF to 2 V
MAX_MA = 150
UPDATE_GAP_S = 200e-6  # writes to one duty that are closer than this make one update
HISTORY_LENGTH = 4096

_WRITABLE_BITS = bytes.fromhex("83 FF" + "FF03" * CHANNELS)
_WORDS = struct.Struct("<8H")


class BD9202EFS(SpiChip):
    DEFAULTS = bytes(0x12)
    FAULTS: ClassVar[dict[str, str]] = {
        "open": "an LED string is open: once it is lit, all channels latch off and FAIL2 falls",
        "short": "an LED string is shorted: once it is lit, all latch off and FAIL2 falls",
        "ovp": "the output voltage is too high: latches off, FAIL1 falls",
        "ocp": "the coil current is too high: latches off, FAIL1 falls",
        "uvlo": "VREG is too low: dark, registers lost, both FAIL pins high",
        "uvlo_ext": "the UVLO pin is too low: dark, registers lost, both FAIL pins high",
        "tsd": "thermal shutdown: dark, registers lost, both FAIL pins high",
        "brownout": "a dip in the supply resets the registers",
        "missing": "the chip is unplugged: dark, no answer, and it comes back reset",
        "mute": "the data output is cut: the chip works, but every read gives FFh",
        **BUS_FAULTS,
    }
    STRING_FAULTS = ("open", "short")
    TICKS = True
    SWITCHED = "vcc"

    def __init__(self, index: int, spec: dict[str, Any], pcb: Pcb) -> None:
        super().__init__(index, spec, pcb, max_data_bytes=1)
        # The latest values that each channel's register pair has passed through, torn ones too.
        self.history = [deque[int](maxlen=HISTORY_LENGTH) for _ in range(CHANNELS)]
        self._vset = Reference(self, pcb, "vset", spec["vset_v"], (0.9, 2.4))
        self._ct = Oscillator(self, pcb, "ct_sync", 3.04e7 / spec["rt_kohms"], 800e3)
        self._bct = Oscillator(self, pcb, "bct_sync", 3.04e7 / spec["brt_kohms"], 1000e3)
        self._en_high = spec["en"] is None
        self._awake = self._en_high and self.has_supply("vcc")
        self._reset()
        pcb.watch(spec["en"], self._en_changed)

    def _reset(self) -> None:
        self.registers[:] = self.DEFAULTS
        self._codes = [0] * CHANNELS
        self._wrapped_at = self._mcu.now
        self._updates: dict[int, list[tuple[float, int]]] = {}  # channel -> (time, value)
        self._failing_since: dict[str, float] = {}
        self.latched: set[str] = set()  # of "fail1" and "fail2"
        self._drive_fail_pins()

    # The light

    @property
    def codes(self) -> list[int]:
        self._advance()
        return self._codes

    @property
    def pwm_hz(self) -> float:
        return self._bct.hz / COUNTS

    @property
    def current_ma(self) -> float:
        volts = min(self._vset.volts, 2.0)
        return max(float(volts / (self.spec["rset_kohms"] + 20) * 7980 - 8), 0.0)

    def _duties(self) -> list[float]:
        self._advance()
        dark = 0xFF if self.latched else self._unused | self._faults.get("open", 0)
        return [0.0 if dark >> channel & 1 else duty for channel, duty in enumerate(self._drive())]

    def _drive(self) -> list[float]:
        """The duties that the registers ask for."""
        control, forced = self.registers[PWMCNT], self.registers[LEDEN]
        leaders = (channel & ~1 if control & PARADRV else channel for channel in range(CHANNELS))
        scale = 1 / COUNTS if control & PWMEN else 0.0
        return [1.0 if forced >> leader & 1 else self._codes[leader] * scale for leader in leaders]

    # Pins and bus

    def tick(self) -> None:
        self._advance()
        self._vset.sample()
        self._judge_finished_updates()
        registers = self.registers
        lit = bool(registers[LEDEN] or (registers[PWMCNT] & PWMEN and any(self._codes)))
        self._vset.check(lit)
        self.forbid(f"LED current is over {MAX_MA} mA", lit and self.current_ma > MAX_MA * 1.01)
        self._ct.check(self._running)
        self._bct.check(self._running)
        self._check_ratings()

    @property
    def _running(self) -> bool:
        return bool(self.registers[LEDEN] or self.registers[PWMCNT] & PWMEN)

    def _check_ratings(self) -> None:
        """VREG is made from VCC, and only while EN is high."""
        held_off = not (self._en_high and self._pcb.supply_on)
        off = held_off or not self.has_supply("vcc") or self._has("uvlo")
        for key, pin in (("vset", "VSET"), ("ct_sync", "CT_SYNC_IN"), ("bct_sync", "BCT_SYNC_IN")):
            driven = self._is_driven(key)
            high = driven or (key == "vset" and self._vset.charged)
            self.rate(pin, "VREG", above=off and high, knowingly=held_off and driven)

    def _en_changed(self, level: bool | None) -> None:
        self._en_high = bool(level)
        self._faults_changed()

    def _write(self, address: int, value: int) -> None:
        self._advance()
        if not self._running:
            self._ct.start()
            self._bct.start()
        if address == PWMCNT and value & PWMRST:
            self._reset()
            self.registers[PWMCNT] = PWMRST
        elif address == PWMCNT or not self.registers[PWMCNT] & PWMRST:
            if address >= DUTIES:
                self._write_duty(address, value & _WRITABLE_BITS[address])
            else:
                self.registers[address] = value & _WRITABLE_BITS[address]
                self._protect(self._mcu.now)

    def _advance(self) -> None:
        """Catch up with the free-running counter, which takes the registers as it wraps."""
        now, period_s = self._mcu.now, 1 / self.pwm_hz
        if wraps := math.floor((now - self._wrapped_at) / period_s):
            self._codes = list(_WORDS.unpack_from(self.registers, DUTIES))
            self._protect(self._wrapped_at + period_s)
            self._wrapped_at += wraps * period_s
        self._protect(now)

    # Torn duties

    def _write_duty(self, address: int, value: int) -> None:
        channel, now = (address - DUTIES) // 2, self._mcu.now
        before = _WORDS.unpack_from(self.registers, DUTIES)[channel]
        self.registers[address] = value
        after = _WORDS.unpack_from(self.registers, DUTIES)[channel]
        self.history[channel].append(after)
        if not self.registers[PWMCNT] & PWMEN:
            return
        self._judge_finished_updates()
        update = self._updates.setdefault(channel, [(now, before)])
        if len(update) > 3:  # no update takes four writes, so this is two of them back to back
            self._judge(channel, update[:3])
            del update[:2]
        update.append((now, after))

    def _judge_finished_updates(self) -> None:
        for channel, update in list(self._updates.items()):
            if self._mcu.now - update[-1][0] > UPDATE_GAP_S:
                self._judge(channel, self._updates.pop(channel))

    def _judge(self, channel: int, update: list[tuple[float, int]]) -> None:
        values = [value for _, value in update]
        old, new, peak = values[0], values[-1], max(values)
        if peak > max(old, new):
            self.report(f"channel {channel}: torn to {peak:03X}h between {old:03X}h and {new:03X}h")

    # Protection

    def _protect(self, now: float) -> None:
        """Run the two CP filters up to `now`, latching any that has charged."""
        if not (self._faults or self._unused or self._failing_since):
            return
        for pin, failing in (("fail1", self._has("ovp", "ocp")), ("fail2", self._bad_string_lit())):
            if not failing or not self._awake or self.latched or self.registers[PWMCNT] & PWMRST:
                self._failing_since.pop(pin, None)
            elif now - self._failing_since.setdefault(pin, now) >= FILTER_S:
                self.latched.add(pin)
                self._drive_fail_pins()

    def _bad_string_lit(self) -> bool:
        bad = self._unused | self._faults.get("open", 0) | self._faults.get("short", 0)
        shortest = FILTER_S * self.pwm_hz
        return self._pcb.supply_on and bool(bad & bit_mask(d > shortest for d in self._drive()))

    def _drive_fail_pins(self) -> None:
        for pin in ("fail1", "fail2"):
            self._pcb.pull_low(self.spec[pin], (self, pin), pin in self.latched)

    def _faults_changed(self) -> None:
        unpowered = self._has("uvlo", "uvlo_ext", "tsd", "brownout", "missing")
        self._set_awake(self._en_high and self.has_supply("vcc") and not unpowered)
        self._protect(self._mcu.now)
