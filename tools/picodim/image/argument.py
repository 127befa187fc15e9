"""The --runtime option that several commands take."""

import argparse
from pathlib import Path


def add_runtime_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--runtime",
        type=Path,
        metavar="FILE",
        help="a MicroPython UF2, 1.25 or newer (default: PICODIM_RUNTIME, then the one that "
        "`picodim runtime` cached)",
    )
