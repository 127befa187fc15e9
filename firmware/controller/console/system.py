"""Commands about the board and the port, and the ways out. They work in safe mode too."""

from ..settings.values import parse
from .vital import status_lines

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from .session import Session

    Leave = Callable[[str], Iterator[int]]


def status(parts: "dict[str, Any]") -> "Iterator[str]":
    lines = status_lines(parts, _pair)
    while line := next(lines):
        yield line


def _pair(key: str, value: object, tenths: int = -1) -> str:
    return "%s=%s%s" % (key, value, "" if tenths < 0 else ".%d" % tenths)


def echo(session: "Session", word: str) -> None:
    session.set_echo(parse("echo", word, ("off", "on")) == "on")


def restart(leave: "Leave") -> "Iterator[int]":
    return leave("command")


def repl(leave: "Leave") -> "Iterator[int]":
    return leave("repl")


def bootloader(leave: "Leave") -> "Iterator[int]":
    return leave("bootloader")
