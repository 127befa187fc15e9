"""BD9267KUT: 16 channels with 12-bit duty and delay, latched by VSYNC. It only reports faults.

Assumed where the datasheet is silent: duty, delay and the detection switches latch with the
current; LEDEN and VSYNCDIS act at once; unnamed bits read 0; HSYNC runs whenever VSYNC does.
Each period's pulses are judged at the edge that ends it. A fault shows once it has outlasted two
masks: the error mask, and before it a PWM mask of two counts, which no register sets.
"""

import operator
import struct
from collections.abc import Callable
from typing import Any, ClassVar

from picodim.sim.chips.base import bit_mask
from picodim.sim.chips.spi_chip import BUS_FAULTS, SpiChip
from picodim.sim.pcb import Pcb

LEDEN, LEDREF, MASKSET, ERRORS = 0x00, 0x02, 0x04, 0x05
DUMMY, SYSCONFIG, VSYNCREG, SSMASK, DUTIES, DELAYS = 0x0D, 0x0E, 0x0F, 0x10, 0x11, 0x31
VSYNCDIS = 0x10

CHANNELS = 16
ALL_CHANNELS = 0xFFFF
COUNTS = 4096
DELAY_OFFSET = 3
MAX_DELAY = 0xFFC
PWM_MASK = (1 + 2) * 4  # counted in fours of HSYNC, from the next such tick: at worst a whole one
RESISTOR_SHORT_V = 0.20  # the worst case; 0.15 V is typical

_WRITABLE_BITS = bytes.fromhex("FFFF FF0F 03 0000000000000000 FF FF 01 FF" + "FF0F" * 32)
_WORDS = struct.Struct("<16H")
_ERROR_MAPS = struct.Struct("<4H")  # open, short, resistor, MOSFET: SYSCONFIG's order too
_NO_ERRORS = (0, 0, 0, 0)


class BD9267KUT(SpiChip):
    DEFAULTS = bytes.fromhex("FFFF 6602 02 0000000000000000 00 60 00 0C") + bytes(64)
    FAULTS: ClassVar[dict[str, str]] = {
        "open": "an LED string is open, and dark",
        "short": "LEDs in a string are shorted, so its drain voltage is too high",
        "resistor": "a channel's sense resistor is shorted",
        "mosfet": "a channel's MOSFET is shorted: fully lit until the LED supply is cut",
        "low_vcc": "VCC is too low: dark and ERR_DET low, while DVDD keeps the registers and SPI",
        "uvlo": "the same, should the lock-out reset the logic too: registers lost, no SPI",
        "brownout": "a dip in the supply resets the registers",
        "missing": "the chip is unplugged: dark, no answer, and it comes back reset",
        "mute": "the data output is cut: the chip works, but every read gives FFh",
        **BUS_FAULTS,
        "supply": "its LEDs have no supply: dark, and every lit string reads as open",
    }
    STRING_FAULTS = ("open", "short", "resistor", "mosfet")
    WIRES = ("spi", "vsync")
    SUPPLIES = ("vcc", "dvdd")

    def __init__(self, index: int, spec: dict[str, Any], pcb: Pcb) -> None:
        super().__init__(index, spec, pcb, max_data_bytes=32 if spec["burst"] else 1)
        self.pwm_mode_allowed = False  # set by a test that means to dim with VSYNC alone
        self.vsync_share: Callable[[], float] = float  # replaced by the VSYNC line's own measure
        self._stb_high = self._awake = spec["stb"] is None
        self._lost_by_fault = self._vcc_low = False
        self._reset()
        pcb.watch(spec["stb"], self._stb_changed)

    def _reset(self) -> None:
        self.registers[:] = self.DEFAULTS
        self.configured = False
        self._enabled = ALL_CHANNELS
        self._frames = 0
        self._latch()
        self._set_errors(_NO_ERRORS)

    # The light

    @property
    def sense_v(self) -> float:
        return min(max(self._ledref, 0x0CD), 0x800) / 4095 * 2

    @property
    def current_ma(self) -> float:
        return float(self.sense_v / self.spec["sense_ohms"] * 1e3)

    @property
    def pulse_starts(self) -> list[int]:
        """HSYNC counts from VSYNC's leading edge to each channel's pulse."""
        if not self.configured:
            return [0] * CHANNELS
        return [DELAY_OFFSET + min(delay, MAX_DELAY) for delay in self.delays]

    def _duties(self) -> list[float]:
        if self._has("supply"):
            return [0.0] * CHANNELS
        if self._vcc_low:
            duties = [0.0] * CHANNELS
        elif self.configured:
            duties = [code / COUNTS for code in self.codes]
        else:
            duties = [self.vsync_share() if self._awake else 0.0] * CHANNELS
        if self._faults or self._unused or self._enabled != ALL_CHANNELS:
            no_string = self._unused | self._faults.get("open", 0)
            stuck_on = self._faults.get("mosfet", 0) & ~no_string
            for channel in range(CHANNELS):
                if stuck_on >> channel & 1:
                    duties[channel] = 1.0
                elif (no_string | ~self._enabled) >> channel & 1:
                    duties[channel] = 0.0
        return duties

    # Pins and bus

    @property
    def follows_vsync(self) -> bool:
        """Whether whole VSYNC periods have been pacing this chip since it was reset."""
        return self._frames >= 2 and not self.registers[SYSCONFIG] & VSYNCDIS

    def vsync_rose(self) -> None:
        if not self.configured:
            if self._awake and not (self._lost_by_fault or self.pwm_mode_allowed):
                self.report("VSYNC before any register write drives all 16 channels as plain PWM")
        elif not self.registers[SYSCONFIG] & VSYNCDIS:
            if self.received:
                self.report("SPI transfer across VSYNC's leading edge")
            self._next_frame()

    def _stb_changed(self, level: bool | None) -> None:
        if bool(level) != self._stb_high:
            self._stb_high = bool(level)
            self._lost_by_fault = False
            self._faults_changed()

    def _write(self, address: int, value: int) -> None:
        self.configured = self._staged = True
        if address >= DUTIES:
            self.registers[address] = value & _WRITABLE_BITS[address]
        elif ERRORS <= address < DUMMY:
            self.report(f"write to read-only register {address:02X}h")
        else:
            self._write_control(address, value & _WRITABLE_BITS[address])

    def _write_control(self, address: int, value: int) -> None:
        registers = self.registers
        before, registers[address] = registers[address], value
        if address < LEDREF:
            self._enabled = registers[LEDEN] | registers[LEDEN + 1] << 8
            self._keep_watched(self._errors)
        elif address == VSYNCREG and value > before and registers[SYSCONFIG] & VSYNCDIS:
            self._next_frame()

    def _next_frame(self) -> None:
        past_soft_start = self._frames > self.registers[SSMASK]
        errors = self._watched(self._detect()) if past_soft_start else _NO_ERRORS
        self._frames += 1
        if self._staged:
            self._latch()
        self._keep_watched(errors)

    def _latch(self) -> None:
        registers = self.registers
        self._staged = False
        self.codes: list[int] = list(_WORDS.unpack_from(registers, DUTIES))
        self.delays: list[int] = list(_WORDS.unpack_from(registers, DELAYS))
        self._ledref = registers[LEDREF] | registers[LEDREF + 1] << 8
        self._low_sense = self._ledref / 4095 * 2 < RESISTOR_SHORT_V
        self._mask_counts = PWM_MASK + (8 << registers[MASKSET])
        self._switched_off = registers[SYSCONFIG]
        if any(self.delays) and max(map(operator.add, self.delays, self.codes)) > MAX_DELAY:
            for channel, (delay, code) in enumerate(zip(self.delays, self.codes, strict=True)):
                if delay and delay + code > MAX_DELAY:
                    self.report(f"channel {channel}: delay {delay} + duty {code} is over 4092")

    # Protection

    def _detect(self) -> tuple[int, ...]:
        """The four error maps after a period. A MOSFET is judged while its channel is off, and the
        rest while it is on; with too short a time for that, a bit keeps its state."""
        if self._vcc_low:
            return _NO_ERRORS
        faults = self._faults
        supply_on = self._pcb.supply_on and "supply" not in faults
        if supply_on and not (
            faults or self._low_sense or self._unused & self._enabled or any(self._errors)
        ):
            return _NO_ERRORS
        if supply_on:
            opens = faults.get("open", 0) | self._unused
            resistors = ALL_CHANNELS if self._low_sense else faults.get("resistor", 0)
            present = opens, faults.get("short", 0), resistors, faults.get("mosfet", 0)
        else:
            present = ALL_CHANNELS, 0, 0, 0
        on = bit_mask(code >= self._mask_counts for code in self.codes)
        off = bit_mask(COUNTS - code >= self._mask_counts for code in self.codes) | ~self._enabled
        return tuple(
            old & ~seen | new & seen
            for old, new, seen in zip(self._errors, present, (on, on, on, off), strict=True)
        )

    def _watched(self, errors: tuple[int, ...]) -> tuple[int, ...]:
        """`errors`, less disabled channels and detections that are switched off."""
        if errors == _NO_ERRORS:
            return errors
        watched = self._enabled, self._enabled, self._enabled, ALL_CHANNELS
        return tuple(
            0 if self._switched_off >> kind & 1 else errors[kind] & channels
            for kind, channels in enumerate(watched)
        )

    def _keep_watched(self, errors: tuple[int, ...]) -> None:
        if (kept := self._watched(errors)) != self._errors:
            self._set_errors(kept)

    def _set_errors(self, errors: tuple[int, ...]) -> None:
        self._errors = errors
        _ERROR_MAPS.pack_into(self.registers, ERRORS, *errors)
        undervoltage = self._stb_high and self._vcc_low and not self._has("missing")
        self._pcb.pull_low(self.spec["err"], self, undervoltage or any(errors))

    def _faults_changed(self) -> None:
        self._vcc_low = self._has("uvlo", "low_vcc") or not self.has_supply("vcc")
        self.rate("STB", "VCC", above=self._is_driven("stb") and not self.has_supply("vcc"))
        unpowered = self._has("uvlo", "brownout", "missing") or not self.has_supply("dvdd")
        self._lost_by_fault |= unpowered
        self._set_awake(self._stb_high and not unpowered)
        self._set_errors(self._errors)
