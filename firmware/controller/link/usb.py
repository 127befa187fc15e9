"""The USB serial port, through stdin and stdout.

Either blocks if asked for more than it has ready, and can only say that it has one byte. Output is
polled for byte by byte. For input that would cost 35 us a byte, so `fill` reads a whole packet
with a second terminal standing by, whose padding makes up whatever USB is short of.
"""

import io
import select
import sys
from os import dupterm

from machine import mem32
from micropython import const

from .kernels import store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PACKET = const(64)
_PACKETS_A_SLICE = const(2)
_WRITE_BYTES = const(12)
_INTERRUPT_SET = const(0x50112090)  # two aliases of the USB controller's INTE
_INTERRUPT_CLEAR = const(0x50113090)
_TRANSFER_DONE = const(0x10)


class UsbWire:
    def __init__(self, size: int) -> None:
        self.ring = bytearray(size)
        self._mask = size - 1
        self._end = 0
        self._packet = bytearray(_PACKET)
        self._padding: Any = io.BytesIO(self._packet)
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)
        self._ready = self._input.ipoll
        self._stdin: Any = sys.stdin.buffer
        self._stdout: Any = sys.stdout.buffer
        self._ready(0)  # these two allocate the first time
        dupterm(None)

    def fill(self, wanted: int) -> bool:
        """Read a slice's worth of the `wanted` bytes; return whether any came. No allocation."""
        before = self._end
        padding = self._padding
        for _ in range(_PACKETS_A_SLICE):
            if wanted <= 0 or not any(self._ready(0)):
                break
            padding.seek(0)
            dupterm(padding)
            mem32[_INTERRUPT_CLEAR] = _TRANSFER_DONE  # no packet may land once padding has begun
            count = self._stdin.readinto(self._packet, wanted) - padding.tell()
            mem32[_INTERRUPT_SET] = _TRANSFER_DONE
            dupterm(None)
            self._end = store(count, self._end, self._mask, self.ring, self._packet)
            wanted = wanted - count if count == _PACKET else 0
        return self._end != before

    def end(self) -> int:
        return self._end

    def send(self, data: bytes, start: int) -> int:
        """Send what can go without waiting, from index `start`; return how much."""
        at = start
        for _ in range(min(_WRITE_BYTES, len(data) - start)):
            for _ in self._output.ipoll(0):
                at += self._stdout.write(data, at, 1)
        return at - start

    def is_sent(self) -> bool:
        return True
