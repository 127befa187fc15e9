"""Board files: TOML for people, checked on the PC and compiled to plain data for the board."""

from picodim.board.check.advice import board_warnings
from picodim.board.compiled import CompiledBoard
from picodim.board.compiling.compiler import compile_board, load_board, shipped_boards
from picodim.board.compiling.timing import max_pwm_hz

Board = CompiledBoard  # the name that it was released under

__all__ = [
    "Board",
    "CompiledBoard",
    "board_warnings",
    "compile_board",
    "load_board",
    "max_pwm_hz",
    "shipped_boards",
]
