"""A stand-in for USB stdio, with TinyUSB's transmit buffer and what a sleeping host does to it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from picodim.sim.stub.chip import Chip

POLLIN, POLLOUT = 1, 4

_POLL_S = 0.000_02
_READ_S = 0.000_005
_WRITE_S = 0.000_05
_PACKET_BYTES = 64
_BUFFER_BYTES = 256
_FULL_TIMEOUT_S = 0.5
_WAITING, _TOGGLE = 0x400, 0x2000


class Stdio:
    """Serves as stdin, stdout and the `buffer` of each."""

    def __init__(self, chip: "Chip") -> None:
        self.buffer = self
        self._chip = chip
        self._terminal: Any = None
        self._unsent = bytearray()
        self._packet = b""  # offered to the host
        self._toggle = self._frame_number = 0

    def dupterm(self, terminal: Any) -> None:
        self._terminal = terminal

    def readinto(self, into: bytearray, count: int) -> int:
        """What USB lacks comes from the second terminal."""
        count = min(count, len(into))
        self._chip.spend(_READ_S * count)
        waiting = self._chip.board.usb_input
        for index in range(count):
            into[index] = waiting.popleft() if waiting else self._terminal.read(1)[0]
        return count

    def write(self, data: bytes | str, start: int = 0, most: int | None = None) -> int:
        """With the buffer full it times out if the host is awake, and otherwise never returns."""
        board = self._chip.board
        chunk = (data.encode() if isinstance(data, str) else data)[start:][:most]
        began = board.now
        left = chunk
        while left and (board.usb_suspended or board.now < began + _FULL_TIMEOUT_S):
            self._chip.spend(_WRITE_S)
            room = _BUFFER_BYTES - len(self._unsent)
            self._unsent += left[:room]
            left = left[room:]
            self._flush()
        return len(chunk) - len(left)

    def is_writable(self) -> bool:
        return self._chip.board.usb_suspended or len(self._unsent) < _BUFFER_BYTES

    def endpoint_control(self) -> int:
        if self._packet:
            self._flush()
        return self._toggle | (_WAITING if self._packet else 0)

    def frame_number(self) -> int:
        board = self._chip.board
        if not board.usb_suspended:
            self._frame_number = int(board.now * 1000) & 0x7FF
        return self._frame_number

    def _flush(self) -> None:
        board = self._chip.board
        while not board.usb_suspended and (self._packet or self._unsent):
            if not self._packet:
                self._packet = bytes(self._unsent[:_PACKET_BYTES])
                del self._unsent[:_PACKET_BYTES]
                self._toggle ^= _TOGGLE
            if not board.usb_reading:
                return
            board.output["usb"].extend(self._packet)
            self._packet = b""


class Poll:
    def __init__(self, chip: "Chip") -> None:
        self._chip = chip
        self._event = POLLIN

    def register(self, _stream: Stdio, event: int) -> None:
        self._event = event

    def ipoll(self, _timeout_ms: int) -> Iterator[int]:
        chip = self._chip
        chip.spend(_POLL_S)
        chip.usb.endpoint_control()
        ready = chip.usb.is_writable() if self._event == POLLOUT else chip.board.usb_input
        return iter([self._event] if ready else [])
