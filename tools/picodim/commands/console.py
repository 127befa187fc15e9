"""`picodim console`."""

import argparse
import sys
from functools import partial

from picodim.errors import PicodimError
from picodim.link.options import add_port_options, link_from
from picodim.link.replies import CommandError
from picodim.link.terminal import print_event, run_lines, typed_lines

_MAY_TAKE_WORDS = (
    "help", "stats", "current", "pattern", "duties", "gains", "get", "sync", "faults", "probe"
)  # fmt: skip


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "commands",
        nargs="*",
        metavar="COMMAND",
        help='commands to run, each in quotes, as in: "brightness 50" status. They stop at the '
        "first error. With none, commands are read from the keyboard or standard input",
    )
    add_port_options(parser, wall=True)
    parser.add_argument(
        "--json", action="store_true", help="print each reply and event as a line of JSON"
    )


def run(args: argparse.Namespace) -> int:
    interactive = not args.commands and sys.stdin.isatty()
    link = link_from(args, reconnect_s=0, polling=False)
    link.listeners.append(partial(print_event, as_json=args.json))
    with link:
        if interactive and not args.json:
            print(f"{link.status.board} on {link.name}. `help` lists the commands; Ctrl-D leaves.")
        try:
            lines = args.commands or typed_lines(link)
            run_lines(link, lines, interactive=interactive, as_json=args.json)
        except CommandError as error:
            if not _was_split(args.commands, error.message):
                raise
            joined = " ".join(args.commands)
            raise PicodimError(f'{error}; if that was one command, quote it: "{joined}"') from None
    return 0


def _was_split(words: list[str], refusal: str) -> bool:
    """Whether the first word lacked its arguments, or the board took one of them for a command."""
    if len(words) < 2 or any(" " in word for word in words):
        return False
    first, second = words[0].lower(), words[1].lower()
    if refusal.startswith(f"usage: {first} "):
        return True
    return first in _MAY_TAKE_WORDS and refusal.startswith(f"no command '{second}'")
