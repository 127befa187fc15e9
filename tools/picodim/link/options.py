"""Command-line options of the commands that open a port."""

import argparse
import math
import re
from typing import Any

from picodim.errors import PicodimError
from picodim.link.base import Link
from picodim.link.port import SHIPPED_BAUDS
from picodim.link.wall.layout import MOST_BOARDS, Wall
from picodim.link.wall.link import link_to


class _Ports(argparse.Action):
    """`args.ports` gathers them, and `args.port` is the first."""

    def __call__(
        self, parser: Any, args: argparse.Namespace, value: Any, flag: object = None
    ) -> None:
        args.ports = [*args.ports, value]
        args.port = args.ports[0]
        if len(args.ports) > 1 and not self.const:
            raise PicodimError(f"{parser.prog} takes one --port; run it once for each board")


def add_port_options(parser: argparse.ArgumentParser, *, wall: bool = False) -> None:
    parser.set_defaults(ports=[], wall=None)
    parser.add_argument(
        "--port",
        action=_Ports,
        const=wall,
        help="a device, or a pyserial URL such as socket://127.0.0.1:5000 "
        "(default: the one Pico on USB)",
    )
    parser.add_argument(
        "--baud",
        type=_baud,
        help=f"the rate of a UART adapter (default: try {', '.join(map(str, SHIPPED_BAUDS))})",
    )
    if wall:
        add_wall_option(
            parser, "equal boards as one panel, with a --port for each in reading order"
        )


def add_wall_option(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("--wall", type=_wall, metavar="COLUMNSxROWS", help=meaning)


def link_from(args: argparse.Namespace, **options: Any) -> Link:
    """What the port options name, not yet open. `options` are those of `PortLink`."""
    if (count := len(args.ports)) > 1 and not args.wall:
        raise PicodimError(f"{count} ports need --wall COLUMNSxROWS, such as --wall {count}x1")
    return link_to(args.ports, Wall.of(args.wall), args.baud, **options)


def introduction(link: Link) -> str:
    """Refuses a board that cannot be lit."""
    status = link.status.require()
    wall = f"a {status.values['wall']} wall of " if "wall" in status.values else ""
    return f"{wall}{status.board} on {link.name}: {status.columns}x{status.rows} zones"


def add_ignore_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ignore-brightest",
        type=_ignored_percent,
        default=0.0,
        metavar="PERCENT",
        help="disregard this share of each zone's pixels, the brightest, so that stars or a "
        "pointer do not light whole zones; try 0.5 (default: 0)",
    )


def _ignored_percent(text: str) -> float:
    from picodim.sources.zones import MOST_IGNORED_PERCENT  # `console` starts without NumPy

    percent = number(text.removesuffix("%"))
    if not 0 <= percent <= MOST_IGNORED_PERCENT:
        raise argparse.ArgumentTypeError(f"expected 0 to {MOST_IGNORED_PERCENT}, not {text!r}")
    return percent


def _wall(text: str) -> Wall:
    size = re.fullmatch(r"([1-9]\d?)[xX]([1-9]\d?)", text)
    if not size or int(size[1]) * int(size[2]) > MOST_BOARDS:
        raise PicodimError(
            f"--wall takes COLUMNSxROWS, such as 2x1, up to {MOST_BOARDS} boards; not {text!r}"
        )
    return Wall(int(size[1]), int(size[2]))


def _baud(text: str) -> int:
    if not (text.isdecimal() and 9600 <= int(text) <= 3_000_000):
        raise argparse.ArgumentTypeError(f"expected 9600 to 3000000, not {text!r}")
    return int(text)


def positive(text: str) -> float:
    if not 0 < number(text) < math.inf:
        raise argparse.ArgumentTypeError(f"expected a number above 0, not {text!r}")
    return float(text)


def not_negative(text: str) -> float:
    if not number(text) >= 0:
        raise argparse.ArgumentTypeError(f"expected a number, 0 or more, not {text!r}")
    return float(text)


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
