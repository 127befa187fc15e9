"""What the page can do to the board. Each blocks until the board has answered."""

import tempfile
from pathlib import Path
from typing import Any

from picodim.api.board import Board
from picodim.errors import PicodimError
from picodim.sources.pictures import read_upload
from picodim.web.bench import Bench

# Not `reg`, `current`, `repl` or `bootloader`: what can harm LEDs or strand a board stays typed.
_ALLOWED = (
    "fill", "zone", "pattern", "set", "preset", "on", "off", "selftest", "faults", "save",
    "defaults"
)  # fmt: skip
_LONGEST_LINE = 128


def command(board: Board, line: object) -> list[str]:
    if not isinstance(line, str) or len(line) > _LONGEST_LINE:
        raise PicodimError(f"expected a command of up to {_LONGEST_LINE} characters")
    word = line.lower().partition(" ")[0]
    if word not in _ALLOWED:
        raise PicodimError(f"the page does not run {word!r}; use `picodim console`")
    return board.run(line)


def release(board: Board) -> list[str]:
    """Back to uniform light, or to the stream that the page interrupted."""
    return board.run("pattern off")


def show(board: Board, picture: bytes) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "picture")
        path.write_bytes(picture)
        try:
            pixels = read_upload(path)
        except PicodimError as error:
            raise PicodimError(str(error).removeprefix(f"{path}: ")) from None
    board.link.require_board()
    board.release()  # so that the page is the newest sender
    board.offer(pixels)
    return []


def fault(bench: Bench | None, order: dict[str, Any]) -> list[str]:
    """`order` has `do` (inject or heal), and may have `chip`, `kind` and `channel`."""
    if bench is None:
        raise PicodimError("faults can be injected only under `picodim sim --web`")
    chip, kind, channel = (order.get(key) for key in ("chip", "kind", "channel"))
    if not (
        isinstance(kind, str | None) and all(isinstance(n, int | None) for n in (chip, channel))
    ):
        raise PicodimError("expected a chip and a channel by number, and a kind by name")
    if order.get("do") == "heal":
        bench.heal(chip, kind, channel)
    elif order.get("do") == "inject" and chip is not None and kind:
        bench.inject(chip, kind, channel)
    else:
        raise PicodimError("expected heal, or inject with a chip and a kind")
    return []
