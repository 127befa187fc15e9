"""The two kinds of I2C bus that BD7844AEFVs can hang on."""

from time import ticks_diff, ticks_us

import machine
import rp2
from machine import I2C, Pin
from micropython import const

from .driver import check_range
from .i2c_program import one_way

_LONGEST_BITS = const(20 * 9)  # a register address and a 16-byte read
_HALF_CLOCK_US = const(5)


def _pause() -> None:
    start = ticks_us()
    while ticks_diff(ticks_us(), start) < _HALF_CLOCK_US:
        pass


class RecoveringI2C:
    """A `machine.I2C` that gives up within a frame, and can free a bus left in mid-read."""

    def __init__(self, unit: int, *, scl: Pin, sda: Pin, hz: int = 1_000_000) -> None:
        check_range("I2C hz", hz, 10_000, 1_000_000)
        self._unit = unit
        self._scl = scl
        self._sda = sda
        self._hz = hz
        self.recover()

    def recover(self) -> bool:
        """Clock until a chip that holds SDA has finished its byte; return whether one held it."""
        scl, sda = self._scl, self._sda
        sda.init(Pin.IN, Pin.PULL_UP)
        scl.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        _pause()
        held = not sda()
        for _ in range(9):
            if sda():
                break
            scl(0)
            _pause()
            scl(1)
            _pause()
        timeout_us = 2 * _LONGEST_BITS * 1_000_000 // self._hz + 200  # the default is 50 ms
        bus = I2C(self._unit, scl=scl, sda=sda, freq=self._hz, timeout=timeout_us)  # type: ignore[call-overload]
        self.writeto = bus.writeto
        self.readfrom_mem_into = bus.readfrom_mem_into
        return held


class OneWayI2C:
    """Writes at up to 2 MHz to chips with I2CSEL low, which never acknowledge.

    `machine.I2C` would give up at the first byte, so a PIO state machine drives both lines.
    """

    def __init__(self, *, scl: Pin, sda: Pin, hz: int = 2_000_000, state_machine: int = 4) -> None:
        check_range("one-way I2C hz", hz, 10_000, 2_000_000)
        divider = -(-machine.freq() // (4 * hz))  # whole, so that no clock is a cycle short
        self._sm = rp2.StateMachine(
            state_machine,
            one_way,
            freq=machine.freq() // divider,
            out_base=sda,
            set_base=sda,
            sideset_base=scl,
        )
        self._sm.active(1)

    def writeto(self, address: int, data: "bytes | bytearray | memoryview") -> None:
        """Returns once the last bytes are queued."""
        self._sm.put(len(data))
        self._sm.put(address << 1, 24)
        self._sm.put(data, 24)
