"""What one port is saying at the moment."""

import io
from time import ticks_diff, ticks_ms

from micropython import const

from dimming.tables import move

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ROOM = const(480)  # for the longest line: an event that names two chips in every three
_STALL_MS = const(500)  # a host that reads nothing for this long is not waited for


class Outbox(io.IOBase):
    """Fill it while its `size` is 0, and then call `send` until that is so again. What does not fit
    is cut off, but for the line's end. Nothing here allocates."""

    def __init__(self, wire: "Any") -> None:
        self.size = 0
        self._wire = wire
        self._data = bytearray(_ROOM)
        self._sent = 0
        self._moved_ms: int | None = None  # when the port last took something, or was first asked
        self._stalled = False

    def say(
        self, a: object, b: object = "", c: object = "", d: object = "", end: str = "\r\n"
    ) -> None:
        """It takes no `*words`, since their tuple would be allocated."""
        print(a, b, c, d, sep="", end=end, file=self)

    def say_pair(self, key: str, value: object, tenths: int = -1) -> bool:
        self.say(key, "=", value, "\r\n" if tenths < 0 else ".", "")
        if tenths >= 0:
            self.say(tenths)
        return True

    def write(self, data: bytes) -> int:
        self.add(data, len(data))
        return len(data)

    def add(self, data: "Any", count: int, first: int = 0) -> None:
        is_line_end = count == 2 and data[first] == 13
        count = max(0, min(count, _ROOM - self.size - (0 if is_line_end else 2)))
        move(count, data, first, self._data, self.size)
        self.size += count

    def send(self) -> int:
        """Returns how much the port has taken."""
        count: int = self._wire.send(self._data, self._sent, self.size)
        self._sent += count
        if count:
            self._stalled = False
        if count or self._moved_ms is None:
            self._moved_ms = ticks_ms()
        elif ticks_diff(ticks_ms(), self._moved_ms) > _STALL_MS:
            self._stalled = True
        if self._stalled or self._sent == self.size:
            self._moved_ms = None
            self.size = self._sent = 0
        return count
