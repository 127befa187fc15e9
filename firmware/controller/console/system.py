"""Commands about the port, and the ways out. They work in safe mode too."""

from ..settings.values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from .session import Session

    Leave = Callable[[str], Iterator[int]]


def echo(session: "Session", word: str) -> None:
    session.echo = parse("echo", word, ("off", "on")) == "on"


def restart(leave: "Leave") -> "Iterator[int]":
    return leave("command")


def repl(leave: "Leave") -> "Iterator[int]":
    return leave("repl")


def bootloader(leave: "Leave") -> "Iterator[int]":
    return leave("bootloader")
