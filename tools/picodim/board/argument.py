"""The BOARD argument that several commands take."""

import argparse

from picodim.board.compiling.compiler import shipped_boards


def add_board_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "board", metavar="BOARD", help=f"a board file, or one of {', '.join(shipped_boards())}"
    )
