"""The USB serial port, through stdin and stdout.

Either would block if asked for more than it has ready, and can only say that it has one byte, so
every byte is polled for.
"""

import select
import sys

import micropython
from micropython import const

_READ_BYTES = const(24)  # about half a millisecond each
_WRITE_BYTES = const(12)


@micropython.viper
def _read(count: int, at: int, mask: int, ring, ready, read_into, one) -> int:
    out = ptr8(ring)
    byte = ptr8(one)
    while count:
        before = count
        for _ in ready(0):
            read_into(one)
            out[at] = byte[0]
            at = (at + 1) & mask
            count -= 1
        if count == before:
            break
    return at


class UsbWire:
    def __init__(self, size: int) -> None:
        self.ring = bytearray(size)
        self._end = 0
        self._one = bytearray(1)
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)
        self._ready = self._input.ipoll
        self._read_into = sys.stdin.buffer.readinto
        self._write = sys.stdout.buffer.write
        self._ready(0)  # the first poll allocates

    def fill(self, room: int) -> bool:
        """Read a little of what is waiting, and return whether there was any. No allocation."""
        before = self._end
        count = min(room, _READ_BYTES)
        mask = len(self.ring) - 1
        self._end = _read(count, before, mask, self.ring, self._ready, self._read_into, self._one)
        return self._end != before

    def end(self) -> int:
        return self._end

    def send(self, data: bytes, start: int) -> int:
        """Send what can go without waiting, from index `start`; return how much."""
        at = start
        for _ in range(min(_WRITE_BYTES, len(data) - start)):
            for _ in self._output.ipoll(0):
                at += self._write(data, at, 1)
        return at - start

    def is_sent(self) -> bool:
        return True
