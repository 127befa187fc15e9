"""Command-line options of the commands that open a port."""

import argparse
import math
from typing import Any

from picodim.link.base import Link
from picodim.link.port import SHIPPED_BAUDS
from picodim.link.ported import PortLink


def add_port_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        help="a device, or a pyserial URL such as socket://127.0.0.1:5000 "
        "(default: the one Pico on USB)",
    )
    parser.add_argument(
        "--baud",
        type=_baud,
        help=f"the rate of a UART adapter (default: try {', '.join(map(str, SHIPPED_BAUDS))})",
    )


def link_from(args: argparse.Namespace, **options: Any) -> Link:
    """What the port options name, not yet open. `options` are those of `PortLink`."""
    return PortLink(args.port, args.baud, **options)


def introduction(link: Link) -> str:
    """Refuses a board that cannot be lit."""
    status = link.status.require()
    return f"{status.board} on {link.name}: {status.columns}x{status.rows} zones"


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
