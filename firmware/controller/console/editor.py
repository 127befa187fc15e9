"""Turns keystrokes into lines."""

from micropython import const

from ..link.kernels import TOO_LONG
from ..link.text import GARBLED, OVERFLOW

LONGEST = const(128)

_CTRL_C = const(3)
_BACKSPACE = const(8)
_TAB = const(9)
_LF = const(10)
_CR = const(13)
_CTRL_U = const(21)
_ESCAPE = const(27)
_DELETE = const(127)

_LOSSES = {
    GARBLED: "the line was mixed with bytes that are not text, and was ignored",
    OVERFLOW: "too much text came at once, and was ignored",
}


class Editor:
    """`echo` collects what a terminal should show of the keys given to `press`."""

    def __init__(self) -> None:
        self.echo = bytearray()
        self._line = bytearray(LONGEST)
        self._length = 0  # may run past LONGEST
        self._previous = 0
        self._in_sequence = False

    def typed(self) -> bytes:
        return bytes(self._line[: self._length])

    def press(self, key: int) -> "str | None":
        """Return the line if this key ends one; raise ValueError if it ends one that is no good."""
        previous = self._previous
        self._previous = key
        if 32 <= key < _DELETE:
            if self._in_sequence:  # arrow and function keys do nothing
                self._in_sequence = key < 0x40
            elif previous == _ESCAPE and key in (0x5B, 0x4F):
                self._in_sequence = True
            else:
                self._add(key)
            return None
        self._in_sequence = False
        if key == _CR or (key == _LF and previous != _CR):
            return self._end_line()
        if key in _LOSSES:
            self._erase(self._length)
            raise ValueError(_LOSSES[key])
        if key in (_BACKSPACE, _DELETE) and self._length <= LONGEST:
            self._erase(min(1, self._length))
        elif key in (_CTRL_C, _CTRL_U):
            self._erase(self._length)
        elif key == _TAB:
            self._add(32)
        elif key == TOO_LONG:
            self._length = LONGEST + 1
        return None

    def _add(self, key: int) -> None:
        if self._length < LONGEST:
            self._line[self._length] = key
            self.echo.append(key)
        self._length = min(self._length + 1, LONGEST + 1)

    def _erase(self, count: int) -> None:
        self._length -= count
        self.echo.extend(b"\b \b" * min(count, LONGEST))

    def _end_line(self) -> str:
        line = self.typed().decode()
        too_long = self._length > LONGEST
        self._length = 0
        self.echo.extend(b"\r\n")
        if too_long:
            raise ValueError("the line is longer than %d characters" % LONGEST)
        return line
