"""`picodim build`: one UF2 to drag onto a Pico."""

import argparse
from pathlib import Path

from picodim.board import load_board
from picodim.board.argument import add_board_argument
from picodim.board.check.advice import print_warnings
from picodim.errors import PicodimError
from picodim.image import build_uf2
from picodim.image.argument import add_runtime_argument
from picodim.image.runtime import find_runtime
from picodim.saving import save


def configure(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    add_runtime_argument(parser)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT.uf2", help="the file to write"
    )
    parser.epilog = (
        "Hold BOOTSEL, plug the Pico in and copy the UF2 to it. That replaces every file on the "
        "board, saved settings included; `picodim flash` keeps them."
    )


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    runtime = find_runtime(args.runtime)
    output: Path = args.output
    if output.exists() and output.samefile(runtime):
        raise PicodimError(f"{output}: is the runtime itself; choose another name for the output")
    print_warnings(board)
    uf2 = build_uf2(board, runtime)
    save(output, uf2)
    print(f"{output}: {board['name']} on {runtime.name}, {len(uf2) // 1024} KiB")
    return 0
