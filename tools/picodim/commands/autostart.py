"""`picodim autostart`."""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence

from picodim.autostart.entries import Entry, entry_for
from picodim.errors import printable
from picodim.link.options import add_ignore_option, add_port_options, link_from, positive
from picodim.saving import save

_PATIENCE_S = 30


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("state", choices=("on", "off"), help="add the entry, or remove it")
    add_port_options(parser, wall=True)
    parser.add_argument(
        "--screen", type=_screen, metavar="N", help="the screen to follow (default: 1)"
    )
    parser.add_argument("--fps", type=positive, help="the most new frames a second")
    add_ignore_option(parser)
    parser.epilog = "The entry runs `picodim stream screen --wait` with these options."


def run(args: argparse.Namespace) -> int:
    entry = entry_for(_arguments(args), sys.platform)
    if args.state == "on":
        link_from(args)  # refuses ports that do not suit the wall
        _add(entry)
    else:
        _remove(entry)
    return 0


def _add(entry: Entry) -> None:
    from picodim.sources.screen import refuse_wayland

    refuse_wayland()
    was_on = entry.path.exists()
    save(entry.path, entry.content)
    if entry.enabler:
        entry.enabler.parent.mkdir(exist_ok=True)
        entry.enabler.unlink(missing_ok=True)
        entry.enabler.symlink_to(entry.path)
    print(printable(f"wrote {entry.path}"))
    if was_on:
        _tell_system(entry.stop)
    if failure := _tell_system(entry.start):
        print(printable(f"it could not be started now: {failure}"), file=sys.stderr)
    running = "is running now, and " if entry.start and not failure else ""
    print(f"the stream {running}will start at each login")


def _remove(entry: Entry) -> None:
    if not entry.path.exists():
        print("autostart was already off")
        return
    stopped = entry.stop and not _tell_system(entry.stop)
    for path in filter(None, (entry.enabler, entry.path)):
        path.unlink(missing_ok=True)
    print(printable(f"removed {entry.path}"))
    print("the stream has stopped" if stopped else "a stream that is running lasts until logout")


def _tell_system(commands: Iterable[Sequence[str]]) -> str:
    """Gives the cause of a failure, if there is one."""
    for command in commands:
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=_PATIENCE_S)
        except (OSError, subprocess.TimeoutExpired) as error:
            return f"{command[0]}: {getattr(error, 'strerror', 'no answer')}"
        if done.returncode:
            return f"{command[0]}: {' '.join(done.stderr.split()) or 'failed'}"
    return ""


def _arguments(args: argparse.Namespace) -> list[str]:
    words = ["stream", "screen" if args.screen is None else f"screen:{args.screen}", "--wait"]
    for port in args.ports:  # it will run in another folder; a link's name is the steadier one
        is_path = os.name == "posix" and "://" not in port
        words += ["--port", os.path.abspath(port) if is_path else port]
    for name in ("wall", "baud", "fps", "ignore_brightest"):
        if value := getattr(args, name):
            words += [f"--{name.replace('_', '-')}", str(value)]
    return words


def _screen(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a screen's number, not {text!r}")
    return int(text)
