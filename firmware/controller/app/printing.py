"""Turns what an app prints into events, which no program can take for a reply.

Events go before replies, so an app gets only a part of the UART's time, and loses lines past it.
"""

import io
from time import ticks_diff, ticks_ms

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..console.console import Console

_LONGEST_LINE = const(200)
_LEAST_LINE_BYTES = const(64)  # that a line counts as, since each event takes a place in a queue
_BURST_BYTES = const(768)
_MOST_BYTES_A_SECOND = const(2880)


class Printed(io.IOBase):
    def __init__(self, console: "Console") -> None:
        self._console = console
        self._bytes_a_second = min(_MOST_BYTES_A_SECOND, console.parts["facts"]["baud"] // 40)
        self._line = b""
        self._allowed_bytes = _BURST_BYTES
        self._allowed_ms = ticks_ms()
        self._dropped = 0

    def write(self, data: bytes) -> int:
        try:
            *lines, rest = (self._line + data).split(b"\n")
            self._line = rest[:_LONGEST_LINE]
            for line in lines:
                self._post(line.decode().rstrip()[:_LONGEST_LINE])
        except (MemoryError, UnicodeError):  # MicroPython would detach a stream that raises
            self._line = b""
        return len(data)

    def readinto(self, _buffer: object) -> None:
        pass

    def ioctl(self, _request: int, _argument: int) -> int:
        return 0

    def _post(self, line: str) -> None:
        now = ticks_ms()
        if earned := abs(ticks_diff(now, self._allowed_ms)) * self._bytes_a_second // 1000:
            self._allowed_bytes = min(_BURST_BYTES, self._allowed_bytes + earned)
            self._allowed_ms = now
        cost = max(_LEAST_LINE_BYTES, len(line))
        if cost > self._allowed_bytes:
            self._dropped += 1
            return
        self._allowed_bytes -= cost
        after = " (after %d dropped lines)" % self._dropped if self._dropped else ""
        self._dropped = 0
        self._console.post("app: " + line + after)
