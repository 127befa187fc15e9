"""Commands that need no chips, and so work in safe mode too."""

from ..settings.table import TABLE, is_choice
from .values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .session import Session


def show_help(session: "Session", name: str = "") -> "Iterator[str | int]":
    found = False
    for usage, _, _, summary in session.console.commands:
        if not name or (usage + " ").startswith(name + " "):
            found = True
            yield "%-24s %s" % (usage, summary)
        else:
            yield 0
    for key, limits, meaning in TABLE if name else ():
        yield 0
        if key == name:
            found = True
            allowed = "|".join(limits) if is_choice(limits) else "%d-%d %s" % limits
            yield "set %s %s: %s" % (key, allowed, meaning)
    if not found:
        raise ValueError("no command or setting %r; `help` and `get` list them" % name)


def status(session: "Session") -> "Iterator[str]":
    for pair in session.console.controller.status():
        yield "%s=%s" % pair


def echo(session: "Session", word: str) -> None:
    session.echo = parse("echo", word, ("off", "on")) == "on"


def restart(session: "Session") -> "Iterator[int]":
    return _leave(session, "command")


def repl(session: "Session") -> "Iterator[int]":
    return _leave(session, "repl")


def bootloader(session: "Session") -> "Iterator[int]":
    return _leave(session, "bootloader")


def _leave(session: "Session", way: str) -> "Iterator[int]":
    yield from session.console.controller.stop_steps()
    session.console.way_out = way
