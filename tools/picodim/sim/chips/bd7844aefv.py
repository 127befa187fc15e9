"""BD7844AEFV: 16 open-drain outputs with 8-bit duty, on I2C. It reports no faults.

Assumed where the datasheet is silent: a duty acts as soon as it is written, and the address does
not wrap, so a burst must end at PWM15. The datasheet promises auto-increment for writes only, and
`increments_on_reads` lets a test take it away. SDA and SCL are pulled up to VDD, so cannot pass it.
"""

import math
from typing import Any, ClassVar

from picodim.sim.chips.base import ChipModel
from picodim.sim.pcb import Pcb

ALL_CALL_ADDRESS, RESET_ADDRESS = 0x58, 0x5B
RESET_BYTES = b"\xa5\x5a"
MODE1 = 0x1A
ALLCALL, PROTECT1, PWMSLOW, PROTECT0, LIMITRESET, RESERVED = 0x01, 0x02, 0x10, 0x40, 0x80, 0x2C

CHANNELS = 16
POWER_ON_S = 100e-6
CLOCKS_TO_FREE_SDA = 9


class BD7844AEFV(ChipModel):
    FAULTS: ClassVar[dict[str, str]] = {
        "missing": "the chip is unplugged: dark, no answer, and it comes back reset",
        "nack": "the chip does not acknowledge its address; its outputs keep running",
        "brownout": "a dip in the supply resets the registers",
        "tsd": "thermal shutdown: dark, with no sign of it on the bus",
        "stuck_sda": "SDA is held low until healed",
        "hung_read": "SDA is held low as if in mid-read, until nine clocks on SCL",
    }
    UNREPORTED = ("tsd",)
    WIRES = ("i2c",)
    SUPPLIES = ("vdd",)

    def __init__(self, index: int, spec: dict[str, Any], pcb: Pcb) -> None:
        super().__init__(index, spec, pcb)
        self.registers = bytearray(MODE1 + 1)
        self._sda = pcb.board["i2c"][spec["bus"]]["sda"]
        self._powered_at = self._mcu.now
        self._resetb_high = self._awake = True
        self._hung_clocks = 0
        self.increments_on_reads = True
        self._reset()
        pcb.watch(spec["resetb"], self._resetb_changed)

    def _reset(self) -> None:
        self.registers[:] = bytes(MODE1) + bytes([PROTECT1 | ALLCALL])
        self._pointer: int | None = 0  # None after a register byte that is not allowed
        self._increments = False
        self._written = bytearray()
        self._to_reset_address = False
        self._next_mode: int | None = None

    # The light

    @property
    def codes(self) -> list[int]:
        return list(self.registers[:CHANNELS])

    @property
    def pwm_hz(self) -> float:
        return 2e3 if self.registers[MODE1] & PWMSLOW else 60e3

    @property
    def current_ma(self) -> float:
        return float(self.spec["current_ma"])

    def _duties(self) -> list[float]:
        dark = 0xFFFF if self._has("tsd") else self._unused
        return [0.0 if dark >> output & 1 else code / 255 for output, code in enumerate(self.codes)]

    # Pins and bus

    def i2c_start(self, address: int, read: bool) -> bool:
        """Whether the transfer is for this chip."""
        if address == ALL_CALL_ADDRESS:
            mine = bool(self.registers[MODE1] & ALLCALL)
        else:
            mine = address in (self.spec["address"], RESET_ADDRESS)
        if not mine or not self._awake or self._has("nack"):
            return False
        if self._mcu.now - self._powered_at < POWER_ON_S:
            self.report("addressed within 100 us of power-on")
            return False
        self._written.clear()
        self._to_reset_address = address == RESET_ADDRESS and not read
        return True

    def i2c_write(self, value: int) -> None:
        self._written.append(value)
        if self._to_reset_address or not self._awake:
            return
        if len(self._written) == 1:
            self._point_at(value)
        elif self._pointer == MODE1:
            self._write_mode(value)
        elif (output := self._next_output()) is not None:
            if self._unused >> output & 1:
                self.report(f"write to the register of unused output {output}")
            self.registers[output] = value

    def i2c_read(self) -> int:
        self._increments &= self.increments_on_reads
        register = MODE1 if self._pointer == MODE1 else self._next_output()
        return 0xFF if register is None else self.registers[register]

    def i2c_stop(self) -> None:
        mode, self._next_mode = self._next_mode, None
        if (self._to_reset_address and self._written == RESET_BYTES) or (mode or 0) & LIMITRESET:
            self._reset()
        elif mode is not None:
            self.registers[MODE1] = mode

    def scl_rose(self) -> None:
        if self._has("hung_read"):
            self._hung_clocks += 1
            if self._hung_clocks == CLOCKS_TO_FREE_SDA:
                self.heal("hung_read")

    def _point_at(self, value: int) -> None:
        option, register = value >> 5, value & 0x1F
        self._pointer, self._increments = None, bool(option)
        if option > 1:
            self.report(f"increment option {option:03b} is prohibited")
        elif register == MODE1 and option:
            self.report("MODE1 cannot be reached with auto-increment")
        elif register >= CHANNELS and register != MODE1:
            self.report(f"register {register:02X}h is not defined")
        else:
            self._pointer = register

    def _next_output(self) -> int | None:
        output = self._pointer
        if output == CHANNELS:
            self.report("auto-increment ran past PWM15")
            output = self._pointer = None
        elif output is not None:
            self._pointer = output + self._increments
        return output

    def _write_mode(self, value: int) -> None:
        if len(self._written) > 2:
            self.report("MODE1 must be written alone")
        elif value & (PROTECT0 | PROTECT1) != PROTECT1:
            self.report(f"MODE1 = {value:02X}h is ignored: bit 6 must be clear and bit 1 set")
        elif value & RESERVED:
            self.report(f"MODE1 = {value:02X}h sets reserved bits")
        else:
            self._next_mode = value

    def _resetb_changed(self, level: bool | None) -> None:
        self._resetb_high = level is not False
        self._faults_changed()

    def _faults_changed(self) -> None:
        powered = self.has_supply("vdd")
        self._powered_at = min(self._powered_at, self._mcu.now) if powered else math.inf
        self.rate("RESETB", "VDD", above=self._is_driven("resetb") and not powered)
        self._awake = self._resetb_high and powered and not self._has("missing", "brownout")
        if not self._awake:
            self._reset()
            self._faults.pop("hung_read", None)
        if not self._has("hung_read"):
            self._hung_clocks = 0
        self._pcb.pull_low(self._sda, self, self._has("stuck_sda", "hung_read"))
