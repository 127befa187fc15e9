"""`picodim check`: validates a board file and describes the board."""

import argparse
import json

from picodim.board import load_board
from picodim.board.argument import add_board_argument
from picodim.board.check.report import describe_board
from picodim.image.app import app_files


def configure(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    parser.add_argument(
        "--json", action="store_true", help="print the board as JSON, with every default filled in"
    )
    parser.epilog = "Exits with 1 if the file is refused. Warnings do not change the exit status."


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    app_files(board)  # for its errors
    print(json.dumps(board) if args.json else describe_board(board))
    return 0
