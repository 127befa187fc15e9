"""Command-line options of the commands that run the solver."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from picodim.link.options import number
from picodim.optics.panel import LIMITS, Optics
from picodim.optics.solver import POWER_WEIGHT, POWER_WEIGHTS

_OVERRIDES = ("tolerance", "peak_nits")


def add_solver_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--power-weight",
        type=within(*POWER_WEIGHTS),
        default=POWER_WEIGHT,
        metavar="W",
        help="how much the solver values power against fidelity: 10 saves more, and 0.1 is more "
        "exact (default: %(default)g)",
    )
    parser.add_argument(
        "--tolerance",
        type=within(*LIMITS["tolerance"]),
        metavar="T",
        help="how far the solver distrusts the board's optics, from 0 (not at all) to 3 "
        "(default: the board's own, usually 1)",
    )
    parser.add_argument(
        "--peak-nits",
        type=within(*LIMITS["peak_nits"]),
        metavar="N",
        help="the panel's white at full duty; with it, HDR is shown at its own luminance "
        "(default: the board's own, if it has one)",
    )


def optics_from(args: argparse.Namespace, boards_own: Optics) -> Optics:
    given = {name: value for name in _OVERRIDES if (value := getattr(args, name)) is not None}
    return replace(boards_own, **given)


def add_subtitle_options(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--subtitles", type=Path, metavar="FILE", help=f"a subtitle file (default: {default})"
    )
    parser.add_argument(
        "--subtitle-level",
        type=_subtitle_level,
        metavar="PERCENT",
        help="the luminance of subtitles, from 1 to 100 percent of white (default: auto, which "
        "dims them in dark scenes)",
    )


def within(least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if not least <= number(text) <= most:
            raise argparse.ArgumentTypeError(f"expected {least:g} to {most:g}, not {text!r}")
        return float(text)

    return parse


def _subtitle_level(text: str) -> float | None:
    """A share of white."""
    return None if text == "auto" else within(1, 100)(text) / 100
