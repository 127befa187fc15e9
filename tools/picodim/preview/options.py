"""Command-line options of the commands that run the solver."""

import argparse

from picodim.link.options import number
from picodim.optics.solver import POWER_WEIGHT, POWER_WEIGHTS


def add_power_weight_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--power-weight",
        type=_power_weight,
        default=POWER_WEIGHT,
        metavar="W",
        help="how much the solver values power against fidelity: 10 saves more, and 0.1 is more "
        "exact (default: %(default)g)",
    )


def _power_weight(text: str) -> float:
    least, most = POWER_WEIGHTS
    if not least <= number(text) <= most:
        raise argparse.ArgumentTypeError(f"expected {least:g} to {most:g}, not {text!r}")
    return float(text)
