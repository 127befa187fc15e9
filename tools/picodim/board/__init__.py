"""Board files: TOML for people, checked on the PC and compiled to plain data for the board."""

from picodim.board.advice import board_warnings
from picodim.board.compiler import compile_board, load_board, shipped_boards
from picodim.board.keys import Board
from picodim.board.timing import max_pwm_hz

__all__ = ["Board", "board_warnings", "compile_board", "load_board", "max_pwm_hz", "shipped_boards"]
