"""Runs commands from the keyboard, a pipe or a list, and prints the board's replies."""

import queue
import sys
import threading
from collections.abc import Iterable, Iterator

from picodim.link.console import CommandError, Console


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
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_read_input, args=(lines,), daemon=True).start()
    while True:
        while lines.empty():
            _print(console.poll() or [])
        if not (line := lines.get()):
            return
        yield line.decode("utf-8-sig", "replace")


def _read_input(lines: queue.SimpleQueue[bytes]) -> None:
    # Unbuffered, because Python aborts at exit if a thread is waiting inside sys.stdin's lock.
    try:
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keyboard:
            for line in keyboard:
                lines.put(line)
    finally:
        lines.put(b"")


def _print(lines: list[str]) -> None:
    for line in lines:
        print(line, flush=True)
