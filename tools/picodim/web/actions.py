"""What the page can do to the board. Each blocks until the board has answered."""

import tempfile
from pathlib import Path
from typing import Any

from picodim.errors import PicodimError
from picodim.link.session import Session
from picodim.sources.pictures import read_upload
from picodim.web.bench import Bench

_LIGHTING = ("fill", "zone", "pattern")  # the next frame would undo these
# Not `reg`, `current`, `repl` or `bootloader`: what can harm LEDs or strand a board stays typed.
_ALLOWED = (*_LIGHTING, "set", "preset", "on", "off", "selftest", "faults", "save", "defaults")
_LONGEST_LINE = 128


def command(session: Session, line: object) -> list[str]:
    if not isinstance(line, str) or len(line) > _LONGEST_LINE:
        raise PicodimError(f"expected a command of up to {_LONGEST_LINE} characters")
    word = line.lower().partition(" ")[0]
    if word not in _ALLOWED:
        raise PicodimError(f"the page does not run {word!r}; use `picodim console`")
    was_paused = session.paused
    if word in _LIGHTING:
        session.take_over()
    try:
        return session.run(line)
    except PicodimError:
        if not was_paused:
            session.hand_back()
        raise


def release(session: Session) -> list[str]:
    """Back to uniform light, or to the stream that the page interrupted."""
    session.take_over()
    try:
        return session.run("pattern off")
    finally:
        session.hand_back()


def show(session: Session, picture: bytes) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "picture")
        path.write_bytes(picture)
        try:
            pixels = read_upload(path)
        except PicodimError as error:
            raise PicodimError(str(error).removeprefix(f"{path}: ")) from None
    session.take_over(pixels)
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
