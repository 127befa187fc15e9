"""`picodim console`."""

import argparse
import sys
from functools import partial

from picodim.errors import PicodimError
from picodim.link.options import add_port_options, link_from
from picodim.link.replies import CommandError
from picodim.link.terminal import print_event, run_lines, typed_lines


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "commands",
        nargs="*",
        metavar="COMMAND",
        help='commands to run, each in quotes, as in: "brightness 50" status. They stop at the '
        "first error. With none, commands are read from the keyboard or standard input",
    )
    add_port_options(parser)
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
            if len(args.commands) < 2 or any(" " in command for command in args.commands):
                raise
            joined = " ".join(args.commands)
            raise PicodimError(f'{error}; if that was one command, quote it: "{joined}"') from None
    return 0
