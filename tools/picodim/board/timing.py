"""How much of each period, and of the serial link, a board needs."""

from picodim.board import costs
from picodim.board.chip_types import CHIP_TYPES
from picodim.board.keys import Board, Section
from picodim.board.sections import MAX_PWM_HZ

VIDEO_HZ = 60
_FRAME_OVERHEAD_BYTES = 8  # start mark, type, sequence, length and CRC
_UART_BITS_PER_BYTE = 10


def zone_count(board: Board) -> int:
    return int(board["panel"]["columns"] * board["panel"]["rows"])


def write_us(board: Board, chip: Section) -> float:
    return CHIP_TYPES[chip["type"]].write_us(board, chip)


def period_work_us(board: Board) -> float:
    """The work that every period must hold, with or without input."""
    writes_us = sum(write_us(board, chip) for chip in board["chips"])
    return costs.PERIOD_US + costs.ZONE_US * zone_count(board) + writes_us


def input_work_us(board: Board) -> float:
    """The further work for one input frame."""
    return costs.INPUT_ZONE_US * zone_count(board)


def max_pwm_hz(board: Board, phasing: str | None = None) -> int:
    """The highest PWM rate whose period holds the every-period work, at the board's own phasing
    unless another is given."""
    if phasing:
        board = {**board, "dimming": {**board["dimming"], "phasing": phasing}}
    return min(MAX_PWM_HZ, int(1e6 / period_work_us(board)))


def max_input_hz(board: Board) -> float:
    """The input frames a second that fit in what the periods leave; at most one a period."""
    pwm_hz: int = board["panel"]["pwm_hz"]
    return min(pwm_hz, (1e6 - pwm_hz * period_work_us(board)) / input_work_us(board))


def link_frames_hz(board: Board, bytes_per_zone: int = 1) -> float:
    """The frames a second that the UART can carry."""
    frame_bytes = _FRAME_OVERHEAD_BYTES + bytes_per_zone * zone_count(board)
    return float(board["console"]["baud"] / (_UART_BITS_PER_BYTE * frame_bytes))
