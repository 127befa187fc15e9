"""What the page can do to the board. Each blocks until the board has answered."""

from typing import Any

from picodim.api.board import Board
from picodim.errors import PicodimError
from picodim.link.base import sets_light
from picodim.web.bench import Bench
from picodim.web.photo import Photo

# Not `reg`, `current`, `repl` or `bootloader`: what can harm LEDs or strand a board stays typed.
_ALLOWED = (
    "fill", "zone", "pattern", "set", "preset", "on", "off", "selftest", "faults", "save",
    "defaults"
)  # fmt: skip
_LONGEST_LINE = 128


class Actions:
    """An `order` is the JSON that the page sent. Each action gives the board's reply."""

    def __init__(self, board: Board, bench: Bench | None) -> None:
        self._board, self._bench = board, bench
        self.photo: Photo | None = None

    def command(self, order: dict[str, Any]) -> list[str]:
        line = order.get("line")
        if not isinstance(line, str) or len(line) > _LONGEST_LINE:
            raise PicodimError(f"expected a command of up to {_LONGEST_LINE} characters")
        word = line.lower().partition(" ")[0]
        if word not in _ALLOWED:
            raise PicodimError(f"the page does not run {word!r}; use `picodim console`")
        reply = self._board.run(line)
        if sets_light(line):
            self.photo = None
        return reply

    def release(self, order: dict[str, Any]) -> list[str]:
        """Back to uniform light, or to the stream that the page interrupted."""
        return self.command({"line": "pattern off"})

    def show(self, upload: bytes) -> list[str]:
        photo = Photo(self._board, upload)
        photo.light(solved=False)
        self.photo = photo
        return []

    def light(self, order: dict[str, Any]) -> list[str]:
        if not (photo := self.photo):
            raise PicodimError("no picture is showing")
        photo.light(solved=bool(order.get("solved")))
        return []

    def fault(self, order: dict[str, Any]) -> list[str]:
        """`order` has `do` (inject or heal), and may have `chip`, `kind` and `channel`."""
        if self._bench is None:
            raise PicodimError("faults can be injected only under `picodim sim --web`")
        chip, kind, channel = (order.get(key) for key in ("chip", "kind", "channel"))
        is_numbered = all(isinstance(number, int | None) for number in (chip, channel))
        if not (isinstance(kind, str | None) and is_numbered):
            raise PicodimError("expected a chip and a channel by number, and a kind by name")
        if order.get("do") == "heal":
            self._bench.heal(chip, kind, channel)
        elif order.get("do") == "inject" and chip is not None and kind:
            self._bench.inject(chip, kind, channel)
        else:
            raise PicodimError("expected heal, or inject with a chip and a kind")
        return []

    def note_restart(self) -> None:
        """The board has forgotten any light that was set by hand, so a stream may have it back."""
        if not self.photo:
            self._board.release()
