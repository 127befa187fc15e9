"""The stand-in RP2040's time, interrupts and pins, which its peripherals are built on."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Any

from picodim.sim.board import VirtualBoard
from picodim.sim.stub.memory import Memory

CLOCK_HZ = 125_000_000
GPIOS = range(30)


class Socket(VirtualBoard):
    """What a chip needs of the board that it sits on. All of it outlives a reset."""

    flash: dict[str, bytes]
    scratch: dict[int, int]  # the watchdog's registers
    driven: dict[int, bool | None]  # inputs, from outside
    analog_volts: dict[int, float]
    watched_mask: int
    ticks_offset_s: float
    watchdog_s: float | None
    fed_at: float

    @property
    def usb_input(self) -> deque[bytes]:
        return self._usb_input

    @abstractmethod
    def step_towards(self, moment: float) -> bool:
        """Returns False once `moment` has come, giving way to `run` meanwhile."""

    @abstractmethod
    def reset_now(self, *, boot: bool) -> None:
        """Does not return."""


class Reset(BaseException):
    """Unwinds the firmware. Like a real reset, nothing in it can catch this."""


class Core(ABC):
    """`function` says what drives each pin: "in", "out", "open_drain", "pio" or "pwm"."""

    def __init__(self, board: Socket) -> None:
        self.board = board
        self.alive = True
        self.function = dict.fromkeys(GPIOS, "in")
        self.pulled_up = dict.fromkeys(GPIOS, False)
        self.sio_out = 0
        self.pio_out = 0
        self.pwm_hz = [0.0] * 8
        self.pwm_duty = [0.0] * 16
        self.machines: dict[int, Any] = {}
        self.on_input: dict[int, Callable[[bool], None]] = {}  # called as a pin changes
        self.spi: dict[int, Any] = {}
        self.memory = Memory()
        self.scheduled: deque[Callable[[], object]] = deque()  # MicroPython's soft callbacks
        self.interrupts: deque[Callable[[], None]] = deque()
        self.on_pio1: Callable[[], None] | None = None  # its interrupt is below all others
        self._pio1_raised = self._pio1_masked = self._in_pio1 = self._in_interrupt = False
        self.in_c_code = False  # so that the scheduler cannot run
        self._overrides: dict[int, bool | None] = dict.fromkeys(GPIOS)
        self._reported: dict[int, bool | None] = dict.fromkeys(GPIOS)

    @abstractmethod
    def __setitem__(self, address: int, value: int) -> None:
        """Write a word to a register or to memory."""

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
            while self.scheduled:
                self.scheduled.popleft()()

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
