"""The state of the stand-in RP2040, from one reset to the next."""

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from picodim.sim.stub.board import StubBoard

CLOCK_HZ = 125_000_000
GPIOS = range(30)

_SIO_OUT = 0xD000_0010
_SCRATCH = range(0x4005_800C, 0x4005_802C, 4)
_PIO0_CLKDIV = 0x5020_00C8
_INTERRUPT_MASKS = (0x4003_7038, 0x4003_B038, 0x5011_2090, 0x5011_3090)  # the UARTs' and USB's


class Reset(BaseException):
    """Unwinds the firmware. Like a real reset, nothing in it can catch this."""


class Chip:
    """`function` says what drives each pin: "in", "out", "open_drain", "pio" or "pwm"."""

    def __init__(self, board: "StubBoard") -> None:
        self.board = board
        self.alive = True
        self.function = dict.fromkeys(GPIOS, "in")
        self.pulled_up = dict.fromkeys(GPIOS, False)
        self.sio_out = 0
        self.pio_out = 0
        self.pwm_hz = [0.0] * 8
        self.pwm_duty = [0.0] * 16
        self.machines: dict[int, Any] = {}
        self.on_uart_byte: Callable[[int], None] | None = None
        self.interrupts: deque[Callable[[], None]] = deque()
        self._in_interrupt = False
        self._reported: dict[int, bool | None] = dict.fromkeys(GPIOS)

    # Time

    def spend(self, seconds: float, until_interrupt: bool = False) -> None:
        """Let time pass, serving interrupts."""
        board = self.board
        end = board.now + seconds
        while True:
            if not self.alive:
                raise Reset
            if self.interrupts and not self._in_interrupt:
                self._serve_interrupts()
                if until_interrupt:
                    return
            if not board.step_towards(end):
                return

    def _serve_interrupts(self) -> None:
        self._in_interrupt = True
        try:
            while self.interrupts:
                self.interrupts.popleft()()
        finally:
            self._in_interrupt = False

    def call_later(self, seconds: float, callback: Callable[[], None]) -> None:
        """The call is dropped if a reset comes first."""
        self.board.call_later(seconds, lambda: callback() if self.alive else None)

    # Pins

    def level(self, gpio: int) -> bool | None:
        function = self.function[gpio]
        if function == "out":
            return bool(self.sio_out >> gpio & 1)
        if function == "pio":
            return bool(self.pio_out >> gpio & 1)
        if function == "open_drain" and not self.sio_out >> gpio & 1:
            return False
        return None

    def sense(self, gpio: int) -> bool:
        for level in (self.level(gpio), self.board.driven.get(gpio)):
            if level is not None:
                return level
        return self.pulled_up[gpio]

    def set_function(self, gpio: int, function: str) -> None:
        self.function[gpio] = function
        self.report(1 << gpio)

    def set_sio(self, levels: int) -> None:
        changed, self.sio_out = self.sio_out ^ levels, levels
        self.report(changed)

    def report(self, pins: int) -> None:
        """Tell the circuit of those `pins` that it watches and that have changed."""
        pins &= self.board.watched_mask if self.alive else 0
        while pins:
            gpio = pins.bit_length() - 1
            pins ^= 1 << gpio
            level = self.level(gpio)
            if level != self._reported[gpio]:
                self._reported[gpio] = level
                self.board.circuit.pin_changed(gpio, level)

    # The few registers that the firmware reaches by address

    def __getitem__(self, address: int) -> int:
        if address == _SIO_OUT:
            return self.sio_out
        if address in _SCRATCH:
            return self.board.scratch.get(address, 0)
        raise NotImplementedError(f"the stub has no register to read at {address:08X}h")

    def __setitem__(self, address: int, value: int) -> None:
        if address == _SIO_OUT + 4:
            self.set_sio(self.sio_out | value)
        elif address == _SIO_OUT + 8:
            self.set_sio(self.sio_out & ~value)
        elif address == _SIO_OUT + 12:
            self.set_sio(self.sio_out ^ value)
        elif address in _SCRATCH:
            self.board.scratch[address] = value
        elif address == _PIO0_CLKDIV:
            self.machines[0].set_divider(value / 65536)
        elif address not in _INTERRUPT_MASKS:
            raise NotImplementedError(f"the stub has no register to write at {address:08X}h")
