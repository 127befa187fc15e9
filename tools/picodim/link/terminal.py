"""Runs commands from the keyboard, a pipe or a list, and prints the board's replies."""

from collections.abc import Iterable, Iterator

from picodim.link.console import CommandError, Console
from picodim.link.keyboard import Keyboard


def run_lines(console: Console, lines: Iterable[str], *, interactive: bool) -> None:
    """A script stops at its first error, so that a `save` never follows a failed `set`."""
    for line in lines:
        command = " ".join(line.split())
        if not command or command.startswith("#"):
            continue
        try:
            _print([*console.run(command), "ok"])
        except CommandError as error:
            _print(error.lines)
            if not interactive:
                raise
            _print([str(error)])


def typed_lines(console: Console) -> Iterator[str]:
    """Lines of standard input. While it waits, events are printed and a lost board is noticed."""
    keyboard = Keyboard()
    while not keyboard.ended:
        if line := keyboard.take():
            yield line
        else:
            _print(console.poll() or [])


def _print(lines: list[str]) -> None:
    for line in lines:
        print(line, flush=True)
