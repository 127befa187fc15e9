"""BD7844AEFV: 16 open-drain channels with 8-bit duty, on I2C."""

from time import sleep_us

from machine import Pin
from micropython import const

from . import other_kernels
from .driver import ChipError, Driver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from .driver import Faults, Steps

ALL_CALL = const(0x58)
_RESET_ADDRESS = const(0x5B)
_RESET_KEY = b"\xa5\x5a"
_INCREMENT = const(0x20)
_MODE1 = const(0x1A)

_ALLCALL = const(0x01)
_PROTECT = const(0x02)
_PWMSLOW = const(0x10)
_LIMITRESET = const(0x80)

_reply = bytearray(1)


def reset_all(i2c: "Any") -> None:
    """Reset every chip on the bus."""
    i2c.writeto(_RESET_ADDRESS, _RESET_KEY)


class BD7844AEFV(Driver):
    """`i2c` is a `machine.I2C`, a `RecoveringI2C`, or a `OneWayI2C` for chips with I2CSEL low.

    `address=ALL_CALL` writes to every chip that has `all_call` on, and reads nothing. `slow_pwm`
    is 2 kHz in place of 60 kHz. Series resistors set the current.
    """

    NAME = "BD7844AEFV"
    CHANNELS = 16
    BITS = 8
    REGISTERS = tuple(range(16)) + (_MODE1,)

    def __init__(
        self,
        i2c: "Any",
        *,
        address: int = 0x50,
        resetb: "Pin | None" = None,
        slow_pwm: bool = False,
        all_call: bool = True,
        unused: "Sequence[int]" = (),
        buffer: "memoryview | None" = None,
    ) -> None:
        super().__init__(buffer, unused)
        if not 0x50 <= address <= 0x5F or address == _RESET_ADDRESS:
            raise ValueError("address %02Xh is not one of 50h-5Fh less 5Bh" % address)
        self.i2c = i2c
        self._address = address
        self._readable = address != ALL_CALL and hasattr(i2c, "readfrom_mem_into")
        self._resetb = resetb
        if resetb:
            resetb.init(Pin.OUT, value=0)
        self._mode = bytearray((_MODE1, _PROTECT | slow_pwm * _PWMSLOW | all_call * _ALLCALL))
        self._sent = bytearray(17)  # the duties, from byte 1
        self._owed = False  # a send has failed, so the chip may not hold `_sent`
        self._bursts = self._find_bursts()

    def start_steps(self, current_ma: "float | None" = None) -> "Steps":
        self._choose_current(current_ma)
        if self._resetb:
            self._resetb(1)
        yield 1  # the bus must rest for 100 us after power-on
        try:
            self.reset()
            lost = self._readable and self._lost_registers()
        except OSError:
            raise ChipError(self._bus_fault(), "BD7844AEFV %02Xh does not answer" % self._address)
        if lost:
            raise ChipError("missing", "BD7844AEFV %02Xh does not read back" % self._address)

    def stop_steps(self) -> "Steps":
        """With RESETB, this stops every chip on that pin."""
        if self._resetb:
            self._resetb(0)
        else:
            self.reset()
        yield 0

    def reset(self) -> None:
        """Reset this chip alone, and give it its mode again."""
        self.i2c.writeto(self._address, bytes((_MODE1, _LIMITRESET | _PROTECT)))
        self.i2c.writeto(self._address, self._mode)
        self._sent[:] = bytes(17)

    def pulse_resetb(self) -> None:
        """Reset every chip on the pin. Follow with `start`."""
        if not self._resetb:
            raise ValueError("this BD7844AEFV has no resetb pin")
        self._resetb(0)
        sleep_us(1)
        self._resetb(1)

    def write(self) -> None:
        """Sends nothing if no duty changed. Raises OSError if the chip does not acknowledge."""
        if other_kernels.take_low_bytes(16, self._staged, self._sent) or self._owed:
            self._send()

    def faults(self) -> "Faults":
        """The chip watches no LEDs: this tells only whether it answers and kept its registers."""
        try:
            if not self._readable:
                self.i2c.writeto(self._address, self._mode)  # mend an unseen brown-out
                self._send()
            elif self._lost_registers():
                return ((None, "reset"),)
        except OSError:
            return ((None, self._bus_fault()),)
        return ()

    def read_register(self, address: int) -> int:
        self._check_register(address)
        if not self._readable:
            raise ValueError("this BD7844AEFV cannot be read")
        return self._read(address)

    def write_register(self, address: int, value: int) -> None:
        self._check_register(address, value)
        if address != _MODE1:
            if not self._used >> address & 1:
                raise ValueError("output %d is unused, so its register must not be set" % address)
            self[address] = self._sent[1 + address] = value
            self.i2c.writeto(self._address, bytes((address, value)))
            return
        if value & ~(_LIMITRESET | _PWMSLOW | _ALLCALL) != _PROTECT:
            raise ValueError("MODE1 needs bit 1 set and bits 2, 3, 5 and 6 clear")
        self._mode[1] = value & ~_LIMITRESET
        if value & _LIMITRESET:
            self.reset()
        else:
            self.i2c.writeto(self._address, self._mode)

    def overrides_duty(self, address: int, value: int) -> bool:
        return address != _MODE1

    def _find_bursts(self) -> "list[tuple[int, memoryview]]":
        """A burst for each run of used outputs, headed by the byte before the run's duties."""
        bursts = []
        first = 0
        for channel in range(17):
            if not self._used >> channel & 1:
                if channel > first:
                    bursts.append((first, memoryview(self._sent)[first : channel + 1]))
                first = channel + 1
        return bursts

    def _send(self) -> None:
        self._owed = True
        for first, burst in self._bursts:
            burst[0] = _INCREMENT | first
            try:
                self.i2c.writeto(self._address, burst)
            finally:
                burst[0] = 0  # it stands in an unused output's place
        self._owed = False

    def _read(self, address: int) -> int:
        self.i2c.readfrom_mem_into(self._address, address, _reply)
        return _reply[0]

    def _lost_registers(self) -> bool:
        """The sheet promises auto-increment for writes only, so this reads one duty: a lit one
        if there is any, since a reset leaves them all at 0."""
        if self._read(_MODE1) != self._mode[1]:
            return True
        sent = self._sent
        channel = 15
        while channel and not sent[1 + channel]:
            channel -= 1
        return self._read(channel) != sent[1 + channel]

    def _bus_fault(self) -> str:
        stuck = hasattr(self.i2c, "recover") and self.i2c.recover()
        return "stuck_sda" if stuck else "nack"
