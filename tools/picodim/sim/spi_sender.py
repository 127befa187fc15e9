"""The other end of a board's SPI input: a television's video chip, or a Raspberry Pi."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from picodim.board.compiled import InputKeys
from picodim.sim.mcu import Mcu

_GAP_S = 0.5e-6  # for which the select stays high between two transfers
_OPENING_BYTES = 4
_LAG = 0.7  # of half a clock, from the edge that shifts a bit out until MOSI has it


class Peripheral(Mcu, Protocol):
    def call_later(self, seconds: float, callback: Callable[[], None]) -> None: ...

    def skip_spi(self, sent: bytes, rest: bytes) -> bool:
        """Whether it has taken the rest of a transfer at once, so that no edges are needed."""


class _Transfer(NamedTuple):
    data: bytes
    odd_bits: int
    hz: float
    mode: int


class SpiSender:
    """Moves the three wires edge by edge. MOSI lags, so that the wrong mode reads wrong bits."""

    def __init__(self, spec: InputKeys, board: Peripheral) -> None:
        self.spec = spec
        self.waiting: deque[_Transfer] = deque()  # the first is on the wire
        self.programme: object = None  # what is being sent again and again, if anything
        self._board = board
        self._steps: Iterator[float] = iter(())
        self._began_s = self._ahead_s = 0.0

    def send(
        self, data: bytes, *, hz: float | None = None, mode: int | None = None, odd_bits: int = 0
    ) -> None:
        """One transfer, at the board file's `hz` and `spi_mode` unless others are given.
        `odd_bits` more clocks follow the last byte."""
        mode = self.spec["spi_mode"] if mode is None else mode
        self.waiting.append(_Transfer(bytes(data), odd_bits, hz or self.spec["hz"], mode))
        if len(self.waiting) == 1:
            self._steps = self._send_all()
            self._began_s, self._ahead_s = self._board.now, 0.0
            self._step()

    def _step(self) -> None:
        """An emulator calls back only between instructions, so lateness is made up for."""
        if seconds := next(self._steps, 0):
            self._ahead_s += seconds
            due_s = self._began_s + self._ahead_s - self._board.now
            self._board.call_later(max(due_s, 0.8 * seconds), self._step)

    def _send_all(self) -> Iterator[float]:
        drive = self._board.drive
        while self.waiting:
            data, odd_bits, hz, mode = self.waiting[0]
            half_s = 0.5 / hz
            drive(self.spec["cs"], True)
            drive(self.spec["sck"], mode >= 2)
            yield _GAP_S
            drive(self.spec["cs"], False)
            yield half_s
            yield from self._clock(data[:_OPENING_BYTES], 8, half_s, mode)
            if (rest := data[_OPENING_BYTES:]) and self._board.skip_spi(
                data[:_OPENING_BYTES], rest
            ):
                yield 16 * half_s * len(rest)
            else:
                yield from self._clock(rest, 8, half_s, mode)
            yield from self._clock(b"\xff", odd_bits, half_s, mode)
            yield half_s
            drive(self.spec["cs"], True)
            self.waiting.popleft()

    def _clock(self, data: bytes, bits: int, half_s: float, mode: int) -> Iterator[float]:
        drive, sck, mosi = self._board.drive, self.spec["sck"], self.spec["mosi"]
        sampling = mode in (0, 3)  # the level that the clock goes to when a bit is to be read
        level = None
        for byte in data:
            for shift in range(7, 7 - bits, -1):
                drive(sck, not sampling)
                if level != (level := bool(byte >> shift & 1)):
                    yield _LAG * half_s
                    drive(mosi, level)
                    yield (1 - _LAG) * half_s
                else:
                    yield half_s
                drive(sck, sampling)
                yield half_s
        drive(sck, mode >= 2)
