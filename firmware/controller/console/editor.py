"""Turns keystrokes into lines."""

from micropython import const

from ..link.kernels import TOO_LONG
from ..link.text import GARBLED, OVERFLOW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .outbox import Outbox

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
_TOO_LONG = "the line is longer than %d characters" % LONGEST


class Editor:
    """Tells `echo` what a terminal should show of the keys. Only `take_line` allocates."""

    def __init__(self) -> None:
        self.echo: Outbox | None = None
        self.problem = ""  # with the line that has just ended
        self._line = bytearray(LONGEST)
        self._length = 0  # may run past LONGEST
        self._ended = 0  # the length of the line before
        self._previous = 0
        self._in_sequence = False

    @property
    def is_empty(self) -> bool:
        return not self._length

    def show_again(self) -> None:
        """A half-typed line, after an event has come between."""
        if self.echo:
            self.echo.add(self._line, min(self._length, LONGEST))

    def press(self, key: int) -> bool:
        """Whether this key ends a line. If so, call `begin_line` before the next."""
        previous = self._previous
        self._previous = key
        if 32 <= key < _DELETE:
            if self._in_sequence:  # arrow and function keys do nothing
                self._in_sequence = key < 0x40
            elif previous == _ESCAPE and key in (0x5B, 0x4F):
                self._in_sequence = True
            else:
                self._add(key)
            return False
        self._in_sequence = False
        if key == _CR or (key == _LF and previous != _CR):
            self.problem = _TOO_LONG if self._length > LONGEST else ""
            if self.echo:
                self.echo.say("")
            return True
        if key in _LOSSES:
            self.problem = _LOSSES[key]
            self._erase(self._length)
            return True
        if key in (_BACKSPACE, _DELETE) and self._length <= LONGEST:
            self._erase(min(1, self._length))
        elif key in (_CTRL_C, _CTRL_U):
            self._erase(self._length)
        elif key == _TAB:
            self._add(32)
        elif key == TOO_LONG:
            self._length = LONGEST + 1
        return False

    def spells(self, word: bytes) -> bool:
        """Whether the line is this word alone, in either case."""
        line, first, stop = self._line, 0, self._length
        while first < stop and line[first] == 32:
            first += 1
        while first < stop and line[stop - 1] == 32:
            stop -= 1
        if stop - first != len(word):
            return False
        while first < stop and line[stop - 1] | 32 == word[stop - 1 - first]:
            stop -= 1
        return first == stop

    def begin_line(self) -> None:
        self._ended, self._length = self._length, 0

    def take_line(self) -> str:
        """The line before, until the next key."""
        return self._line[: self._ended].decode()

    def _add(self, key: int) -> None:
        if self._length < LONGEST:
            self._line[self._length] = key
            if self.echo:
                self.echo.add(self._line, 1, self._length)
        self._length = min(self._length + 1, LONGEST + 1)

    def _erase(self, count: int) -> None:
        self._length -= count
        for _ in range(min(count, LONGEST)):
            if self.echo:
                self.echo.write(b"\b \b")
