"""Commands about the controller as a whole."""

from .values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    from pwmsync.generator import Sync

    from ..stats import Stats
    from .session import Session

    Leave = Callable[[str], Iterator[int]]


def status(pairs: "Callable[[], Iterable[tuple[str, object]]]") -> "Iterator[str]":
    for pair in pairs():
        yield "%s=%s" % pair


def stats(
    counts: "Stats", sync: "Sync", collect: "Callable[[], int]", word: str = ""
) -> "Iterator[str]":
    if word:
        parse("the argument", word, ("reset",))
        counts.reset()
        return
    # All are read first, or printing them would count in them.
    figures = (
        ("frames", counts.frames),
        ("missed", counts.missed),
        ("rx_frames", counts.rx_frames),
        ("rx_bad", counts.rx_bad),
        ("period_us", sync.period_us),
        ("update_us", sync.frame_us),
        ("busy_us_max", counts.worst_busy_us()),
        ("busy_us_mean", counts.busy_sixteenths >> 4),
        ("frame_us_max", counts.frame_us_max),
        ("collections", counts.collections),
        ("mem_free", collect()),
    )
    for pair in figures:
        yield "%s=%d" % pair


def echo(session: "Session", word: str) -> None:
    session.echo = parse("echo", word, ("off", "on")) == "on"


def restart(leave: "Leave") -> "Iterator[int]":
    return leave("command")


def repl(leave: "Leave") -> "Iterator[int]":
    return leave("repl")


def bootloader(leave: "Leave") -> "Iterator[int]":
    return leave("bootloader")
