"""What the two back ends have in common: serial ports, the circuit, and simulated time."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from functools import cached_property
from typing import Literal, Self

from picodim.board import CompiledBoard
from picodim.errors import PicodimError
from picodim.link.frames import uart_s
from picodim.link.replies import Parser, Reply, parse_event
from picodim.sim.circuit import Circuit
from picodim.sim.spi_sender import SpiSender

PortName = Literal["uart", "usb"]

USB_PACKET_BYTES = 64
USB_PACKET_S = 0.000_05  # full speed carries at most 19 in a millisecond

ADC_GPIOS = range(26, 30)
ADC_VOLTS = 3.3

_TICK_S = 0.001
_STEP_S = 0.002


class VirtualBoard(ABC):
    """An RP2040 running the firmware, with chip models on its pins. Time passes only in `run`."""

    backend: str

    def __init__(self, board: CompiledBoard) -> None:
        self.board = board
        self.serial = board["name"]  # the stub makes its flash's id from this
        self.baud: int = board["console"]["baud"]
        self.output: dict[PortName, bytearray] = {"uart": bytearray(), "usb": bytearray()}
        self.events: list[str] = []  # the `! ` lines that `command` has come across
        self.usb_reading = True  # whether the USB host takes what the board sends
        self.usb_suspended = False  # the cable is out, or the PC asleep, with the port still open
        self._uart_input: deque[int] = deque()
        self._usb_input: deque[bytes] = deque()  # packets
        self._input_train: object = None
        self.circuit = Circuit(board, self)
        self._tick()

    # What a back end provides. The first four are the chip models' `Mcu`.

    @property
    @abstractmethod
    def now(self) -> float: ...

    @abstractmethod
    def level(self, gpio: int) -> bool | None: ...

    @abstractmethod
    def pwm(self, gpio: int) -> tuple[float, float] | None: ...

    @abstractmethod
    def drive(self, gpio: int, level: bool | None) -> None: ...

    @abstractmethod
    def run(self, seconds: float) -> None: ...

    @abstractmethod
    def call_later(self, seconds: float, callback: Callable[[], None]) -> None: ...

    @abstractmethod
    def power_cycle(self) -> None:
        """Cut the RP2040's power for an instant. The LED drivers have supplies of their own."""

    @abstractmethod
    def files(self) -> dict[str, bytes]:
        """The board's filesystem as it is now."""

    @abstractmethod
    def set_analog(self, gpio: int, volts: float) -> None:
        """Put a voltage on one of `ADC_GPIOS`."""

    def skip_spi(self, sent: bytes, rest: bytes) -> bool:
        return False

    @abstractmethod
    def _receive_uart(self, byte: int) -> None: ...

    @abstractmethod
    def _wake_usb(self) -> None: ...

    # The outside world

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._input_train = None

    def send(self, data: bytes, port: PortName = "uart") -> None:
        """Queue bytes for the board. They take their wire time, and on USB they are one write."""
        if port == "usb":
            size = USB_PACKET_BYTES
            self._usb_input.extend(bytes(data[at : at + size]) for at in range(0, len(data), size))
            self._wake_usb()
            return
        was_idle = not self._uart_input
        self._uart_input.extend(data)
        if was_idle and data:
            self.call_later(uart_s(1, self.baud), self._deliver_uart)

    @cached_property
    def spi_sender(self) -> SpiSender:
        """What is wired to the SPI input."""
        if "input" not in self.board:
            raise PicodimError(f"{self.board['name']} has no [input]")
        return SpiSender(self.board["input"], self)

    def unsent(self, port: PortName = "uart") -> int:
        return sum(map(len, self._usb_input)) if port == "usb" else len(self._uart_input)

    def read(self, port: PortName = "uart") -> bytes:
        """What the board has sent since the last read."""
        data = bytes(self.output[port])
        self.output[port].clear()
        return data

    def run_until(self, condition: Callable[[], object], timeout_s: float) -> bool:
        deadline = self.now + timeout_s
        while not condition():
            if self.now >= deadline:
                return False
            self.run(_STEP_S)
        return True

    def command(self, line: str, port: PortName = "uart", timeout_s: float = 10) -> list[str]:
        """Type a line, and return its reply up to `ok` or `error:`, less echo and events."""
        self.take_lines(port)
        self.send(line.encode() + b"\n", port)
        parser, deadline = Parser(), self.now + timeout_s
        parser.expect(line)
        while self.now < deadline:
            self.run(_STEP_S)
            for message in map(parser.take, self.take_lines(port)):
                if isinstance(message, Reply):
                    return message.lines
        said = list(parser.lines)
        raise PicodimError(f"the virtual board did not finish `{line}`; it said {said}")

    def require(self, line: str) -> list[str]:
        """As `command`, but an `error:` is raised."""
        reply = self.command(line)
        if reply[-1] != "ok":
            raise PicodimError(f"{line}: {reply[-1]}")
        return reply

    def take_lines(self, port: PortName = "uart") -> list[str]:
        """The whole lines sent since the last read. Events go to `events` instead."""
        output = self.output[port]
        end = output.rfind(b"\n") + 1
        lines = output[:end].decode(errors="replace").splitlines()
        del output[:end]
        self.events.extend(event.text for event in map(parse_event, lines) if event)
        return [line for line in lines if not parse_event(line)]

    def feed_vsync(self, hz: float | None) -> list[float]:
        """Pulse the external VSYNC input, or stop. The list gathers the times of rising edges."""
        gpio = self.board["sync"]["input"]
        if gpio is None:
            raise PicodimError(f"{self.board['name']} has no input pin in [sync]")
        self._input_train = edges = list[float]()

        def rise() -> None:
            if hz and self._input_train is edges:
                edges.append(self.now)
                self.drive(gpio, True)
                self.call_later(0.0001, lambda: self.drive(gpio, False))
                self.call_later(edges[0] + len(edges) / hz - self.now, rise)

        self.call_later(0, rise)
        return edges

    def _tick(self) -> None:
        self.circuit.tick()
        self.call_later(_TICK_S, self._tick)

    def _deliver_uart(self) -> None:
        self._receive_uart(self._uart_input.popleft())
        if self._uart_input:
            self.call_later(uart_s(1, self.baud), self._deliver_uart)
