"""How much of each period, and of the serial link, a board needs."""

import math

from picodim.board import costs
from picodim.board.chip_types import CHIP_TYPES
from picodim.board.keys import Board, Section
from picodim.board.sections import MAX_PWM_HZ
from picodim.link.frames import UART_BITS_PER_BYTE

VIDEO_HZ = 60
_SHORTEST_FRAME_US = 3900  # as in pwmsync.generator
_FRAME_OVERHEAD_BYTES = 8  # start mark, type, sequence, length and CRC


def zone_count(board: Board) -> int:
    return int(board["panel"]["columns"] * board["panel"]["rows"])


def write_us(board: Board, chip: Section) -> float:
    return CHIP_TYPES[chip["type"]].write_us(board, chip)


def frame_us(board: Board) -> float:
    """One PWM period or, at high rates, the few that the firmware takes together."""
    period_us = 1e6 / float(board["panel"]["pwm_hz"])
    return period_us * (_SHORTEST_FRAME_US // period_us + 1)


def frame_work_us(board: Board) -> float:
    """The work of every frame, with or without input."""
    writes_us = sum(write_us(board, chip) for chip in board["chips"])
    return costs.FRAME_US + costs.ZONE_US * zone_count(board) + writes_us


def input_work_us(board: Board) -> float:
    """The further work for one input frame."""
    return costs.INPUT_US + (costs.DECODE_ZONE_US + costs.SPATIAL_ZONE_US) * zone_count(board)


def unsplit_work_us(board: Board) -> float:
    """The most that must be done within one frame."""
    return frame_work_us(board) + costs.INPUT_US + costs.DECODE_ZONE_US * zone_count(board)


def max_pwm_hz(board: Board, phasing: str | None = None) -> int:
    """The highest rate that the board keeps up with, at its own phasing unless one is given."""
    if phasing:
        board = {**board, "dimming": {**board["dimming"], "phasing": phasing}}
    work_us = unsplit_work_us(board)
    # In a frame of several periods, latched duties may have to wait for a gap between two edges.
    latched = (chip for chip in board["chips"] if chip["type"] == "bd9267kut")
    gap_us = sum(write_us(board, chip) for chip in latched) + 3 * costs.EDGE_US
    if work_us + gap_us + 3 * costs.EDGE_US > _SHORTEST_FRAME_US:
        return int(1e6 / max(work_us, _SHORTEST_FRAME_US + 1))
    return min(MAX_PWM_HZ, int(1e6 / gap_us))


def max_input_hz(board: Board) -> float:
    """The input frames a second that are shown. Each takes a whole number of frames."""
    frames = math.ceil(input_work_us(board) / (frame_us(board) - frame_work_us(board)))
    return round(1e6 / frame_us(board) / frames, 6)


def link_frames_hz(board: Board, bytes_per_zone: int = 1) -> float:
    """The frames a second that the UART can carry."""
    frame_bytes = _FRAME_OVERHEAD_BYTES + bytes_per_zone * zone_count(board)
    return float(board["console"]["baud"] / (UART_BITS_PER_BYTE * frame_bytes))
