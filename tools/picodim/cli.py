"""The `picodim` command: picks the subcommand and turns failures into one line."""

import argparse
import importlib
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from picodim import __version__
from picodim.errors import PicodimError, printable

_INTERRUPTED = 130

COMMANDS = {
    "check": "validate a board file; print its wiring, currents, timing and bus load",
    "runtime": "download the stock MicroPython runtime into the cache",
    "build": "make one UF2 of the runtime, the firmware and a board file",
    "flash": "install or update the firmware with mpremote, keeping saved settings",
    "sim": "run a virtual board on a pseudo-terminal or loopback socket",
    "console": "talk to a board, real or virtual",
    "report": "gather all that a board knows of itself, or test it for production",
    "web": "serve a live page for a board: zones, settings, patterns and faults",
    "stream": "drive a board from pictures, video or the screen",
    "autostart": "follow the screen from every login on, or stop doing so",
    "play": "show video or pictures with raised pixels, and light the board to match",
    "preview": "render what a panel would show for pictures or video",
    "calibrate": "film a panel with a camera, and work out its wiring, gains and optics",
    "demo": "run sample photographs through a virtual board and draw the result",
    "quality": "score the dimming pipeline beside the reference methods",
    "bench": "measure the firmware on the emulated RP2040",
    "decode": "read a logic analyser's capture, and work out a chip's SPI frame and start-up",
    "design": "calculate the components around a chip, or size a whole panel",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if re.match(r"argument \S+: expected .*, not ", message):  # the usage would add nothing
            self.exit(2, f"{self.prog}: error: {message}\n")
        super().error(message)


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """Only `command` is imported: the others' libraries would take seconds to load."""
    parser = _Parser(
        prog="picodim", description="A local-dimming backlight controller on an RP2040."
    )
    parser.add_argument("--version", action="version", version=__version__)
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        if name == command:
            module = importlib.import_module(f"picodim.commands.{name}")
            module.configure(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        with _leaving_at_ctrl_c():
            parser = build_parser(words[0] if words else None)
        args = parser.parse_args(words)
        return int(args.run(args))
    except PicodimError as error:
        _complain(str(error))
    except BrokenPipeError:
        sys.stdout = None  # the reader has gone, so the flush at exit would fail too
    except FileExistsError as error:  # only making an output's folder raises this
        _complain(f"{error.filename}: is a file, not a folder")
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        _complain(f"{where}{error.strerror or error}")
    except MemoryError:
        _complain("out of memory: the input is too large for the memory at hand")
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 1


@contextmanager
def _leaving_at_ctrl_c() -> Iterator[None]:
    """A library that is being imported may turn KeyboardInterrupt into an error, or lose it."""
    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _complain(message: str) -> None:
    print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr)
