"""The state of the stand-in RP2040, from one reset to the next."""

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from picodim.sim.stub.channels import BASE as DMA_BASE
from picodim.sim.stub.channels import Channels
from picodim.sim.stub.memory import Memory
from picodim.sim.stub.usb import UsbDevice

if TYPE_CHECKING:
    from picodim.sim.stub.board import StubBoard

CLOCK_HZ = 125_000_000
GPIOS = range(30)

_SIO_OUT = 0xD000_0010
_SCRATCH = range(0x4005_800C, 0x4005_802C, 4)
_PIO0_CLKDIV = 0x5020_00C8
_UART_INTERRUPT_MASKS = (0x4003_7038, 0x4003_B038)
_TIMER = 0x4005_4028
_GPIO_CONTROLS = 0x4001_4004
_OVERRIDES = (None, None, False, True)
_PIO1_FLAGS, _PIO1_FORCE = 0x5030_0030, 0x5030_0034
_NVIC_ENABLE, _NVIC_DISABLE, _NVIC_UNPEND = 0xE000_E100, 0xE000_E180, 0xE000_E280
_NVIC_PRIORITIES = 0xE000_E408
_PIO1_LINE = 1 << 9
_USB_FRAME_NUMBER, _USB_ENDPOINT = 0x5011_0048, 0x5010_0094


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
        self.spi: dict[int, Any] = {}
        self.memory = Memory()
        self.usb = UsbDevice(self)
        self.dma = Channels(self)
        self.interrupts: deque[Callable[[], None]] = deque()
        self.on_pio1: Callable[[], None] | None = None  # its interrupt is below all others
        self._pio1_raised = self._pio1_masked = self._in_pio1 = self._in_interrupt = False
        self.in_c_code = False  # so that the scheduler cannot run
        self._overrides: dict[int, bool | None] = dict.fromkeys(GPIOS)
        self._reported: dict[int, bool | None] = dict.fromkeys(GPIOS)

    # Time

    def spend(self, seconds: float, until_interrupt: bool = False) -> None:
        """Let time pass, serving interrupts."""
        end = self.board.now + seconds
        while self.idle(end):
            self._serve_interrupt()
            if until_interrupt:
                return
        self.run_scheduler()

    def idle(self, end: float) -> bool:
        """Let time pass until `end`, or until an interrupt wants serving; returns which."""
        while True:
            if not self.alive:
                raise Reset
            if not self._in_interrupt and (
                self.interrupts or (self._pio1_raised and not (self._pio1_masked or self._in_pio1))
            ):
                return True
            if not self.board.step_towards(end):
                return False

    def run_scheduler(self) -> None:
        if not (self._in_interrupt or self._in_pio1 or self.in_c_code):
            while self.usb.scheduled:
                self.usb.scheduled.popleft()()

    def timer(self, per_second: int) -> int:
        return int((self.board.now + self.board.ticks_offset_s) * per_second)

    def _serve_interrupt(self) -> None:
        if self.interrupts:
            self._in_interrupt = True
            self.interrupts.popleft()()
            self._in_interrupt = False
        elif self.on_pio1:
            self._pio1_raised, self._in_pio1 = False, True
            self.on_pio1()
            self._in_pio1 = False

    def call_later(self, seconds: float, callback: Callable[[], None]) -> None:
        """The call is dropped if a reset comes first."""
        self.board.call_later(seconds, lambda: callback() if self.alive else None)

    # Pins

    def level(self, gpio: int) -> bool | None:
        if (override := self._overrides[gpio]) is not None:
            return override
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
        if address >> 12 == DMA_BASE >> 12:
            return self.dma[address - DMA_BASE]
        if address == _TIMER:
            self.spend(1e-6)
            return self.timer(1_000_000) & 0xFFFF_FFFF
        if address == _USB_ENDPOINT:
            return self.usb.out_control
        if address == _USB_FRAME_NUMBER:
            return self.usb.frame_number()
        if address == _NVIC_PRIORITIES:
            return 0
        if address == _SIO_OUT:
            return self.sio_out
        if address in _SCRATCH:
            return self.board.scratch.get(address, 0)
        raise NotImplementedError(f"the stub has no register to read at {address:08X}h")

    def __setitem__(self, address: int, value: int) -> None:
        if address >> 12 == DMA_BASE >> 12:
            self.dma[address - DMA_BASE] = value
        elif address >> 8 == _GPIO_CONTROLS >> 8:
            gpio = address - _GPIO_CONTROLS >> 3
            self._overrides[gpio] = _OVERRIDES[value >> 8 & 3]
            self.report(1 << gpio)
        elif address >> 29 == 1:
            self.memory.at(address)[:4] = value.to_bytes(4, "little")
        elif address in (_PIO1_FLAGS, _PIO1_FORCE):
            self._pio1_raised = address == _PIO1_FORCE
        elif address in (_NVIC_ENABLE, _NVIC_DISABLE):
            if value & _PIO1_LINE:
                self._pio1_masked = address == _NVIC_DISABLE
                self.spend(0)
        elif address == _SIO_OUT + 4:
            self.set_sio(self.sio_out | value)
        elif address == _SIO_OUT + 8:
            self.set_sio(self.sio_out & ~value)
        elif address == _SIO_OUT + 12:
            self.set_sio(self.sio_out ^ value)
        elif address in _SCRATCH:
            self.board.scratch[address] = value
        elif address == _PIO0_CLKDIV:
            self.machines[0].set_divider(value / 65536)
        elif address not in (*_UART_INTERRUPT_MASKS, _NVIC_UNPEND, _NVIC_PRIORITIES):
            raise NotImplementedError(f"the stub has no register to write at {address:08X}h")
