"""A stand-in for `machine.USBDevice`, with the PC at its other end."""

import errno
from array import array
from functools import partial
from types import SimpleNamespace
from typing import Any

from picodim.sim.board import USB_PACKET_BYTES, USB_PACKET_S
from picodim.sim.stub.core import Core

_OUT, _IN = 0x02, 0x82
_FULL = 0x8000
_ENUMERATION_S = 0.01
_IDLE_S = 0.001


class Window:
    """What `uctypes.bytearray_at` gives. `header` is laid out as in MicroPython's object."""

    def __init__(self, address: int, size: int) -> None:
        self.header = array("I", (0, 0, size, address))


class UsbDevice:
    """As in TinyUSB, packets are copied as they come, and a transfer ends at a short one or when
    its buffer is full. Callbacks wait for the scheduler."""

    BUILTIN_NONE = None
    BUILTIN_DEFAULT = SimpleNamespace(desc_dev=b"", desc_cfg=b"")

    def __init__(self, chip: Core) -> None:
        self.builtin_driver = None
        self.out_control = 0  # the endpoint's buffer control word
        self._chip = chip
        self._busy: set[int] = set()
        self._room: memoryview | None = None
        self._received = self._frame_number = 0
        self._offered: bytes | None = None
        self._pumping = False

    def config(self, *descriptors_and_callbacks: Any) -> None:
        *_, self._on_open, _on_reset, _on_request, self._on_transfer = descriptors_and_callbacks

    def active(self, on: bool) -> None:
        if on:
            self._chip.call_later(
                _ENUMERATION_S, lambda: self._chip.scheduled.append(partial(self._on_open, b""))
            )

    def submit_xfer(self, endpoint: int, window: Window) -> None:
        if endpoint in self._busy:
            raise OSError(errno.EBUSY)
        self._busy.add(endpoint)
        _, _, size, address = window.header
        buffer = self._chip.memory.at(address)[:size]
        if endpoint == _IN:
            self._offered = bytes(buffer)
            self._chip.call_later(USB_PACKET_S, self._offer)
        elif len(buffer) != size or size % USB_PACKET_BYTES:
            raise ValueError("TinyUSB would copy a packet past the end of this buffer")
        else:
            self._room, self._received, self.out_control = buffer, 0, 0
            self.wake()

    def frame_number(self) -> int:
        board = self._chip.board
        if not board.usb_suspended:
            self._frame_number = int(board.now * 1000) & 0x7FF
        return self._frame_number

    def wake(self, delay_s: float = USB_PACKET_S) -> None:
        """There may be a packet to move."""
        if self._room is not None and self._chip.board.usb_input and not self._pumping:
            self._pumping = True
            self._chip.call_later(delay_s, self._pump)

    def _pump(self) -> None:
        board, self._pumping = self._chip.board, False
        if board.usb_suspended:
            self.wake(_IDLE_S)
        elif self._room is not None and board.usb_input:
            packet = board.usb_input.popleft()
            self._room[self._received : self._received + len(packet)] = packet
            self._received += len(packet)
            if len(packet) < USB_PACKET_BYTES or self._received == len(self._room):
                self._room, self.out_control = None, _FULL | len(packet)
                self._chip.scheduled.append(partial(self._finish, _OUT, self._received))
            self.wake()

    def _offer(self) -> None:
        board = self._chip.board
        if board.usb_suspended or not board.usb_reading:
            self._chip.call_later(_IDLE_S, self._offer)
        elif self._offered is not None:
            board.output["usb"].extend(self._offered)
            self._chip.scheduled.append(partial(self._finish, _IN, len(self._offered)))

    def _finish(self, endpoint: int, count: int) -> None:
        self._busy.remove(endpoint)
        self._on_transfer(endpoint, 0, count)
