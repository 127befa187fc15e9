"""How much of each period, and of the serial link, a board needs."""

import math

from picodim.board.compiled import CompiledBoard
from picodim.board.compiling.spread import spatial_rounds
from picodim.board.schema import costs
from picodim.board.schema.chip_types import CHIP_TYPES
from picodim.board.schema.sections import MAX_PWM_HZ
from picodim.board.syntax.keys import Section
from picodim.link.frames import UART_BITS_PER_BYTE

VIDEO_HZ = 60
MIN_PWM_HZ = 80
LANDING_US = 5000  # from the first chip showing a picture to the last
LONGEST_FRAME_US = 37_000
_PACKING = 1.05  # whole writes do not fill a period
_STEERING = 1.02  # a phase lock may shorten one
_SHORTEST_FRAME_US = 3900  # as in pwmsync.generator
_FRAME_OVERHEAD_BYTES = 8  # start mark, type, sequence, length and CRC


def zone_count(board: CompiledBoard) -> int:
    return int(board["panel"]["columns"] * board["panel"]["rows"])


def write_us(board: CompiledBoard, chip: Section) -> float:
    return CHIP_TYPES[chip["type"]].write_us(board, chip)


def with_phasing(board: CompiledBoard, phasing: str | None) -> CompiledBoard:
    return {**board, "dimming": {**board["dimming"], "phasing": phasing}} if phasing else board


def frame_us(board: CompiledBoard) -> float:
    """From one update to the next: the fewest PWM periods that outlast `shortest_frame_us`."""
    period_us = 1e6 / float(board["panel"]["pwm_hz"])
    return period_us * (shortest_frame_us(board) // period_us + 1)


def shortest_frame_us(board: CompiledBoard) -> int:
    return max(_SHORTEST_FRAME_US, math.ceil(unsplit_work_us(board)))


def frame_work_us(board: CompiledBoard) -> float:
    """The time of every frame, with or without input: the CPU's work, and then the writes."""
    zone_us = costs.ZONE_US + (
        0 if board["dimming"]["phasing"] == "aligned" else costs.DELAY_ZONE_US
    )
    chained = sum(costs.is_chained(board, chip) for chip in board["chips"])
    hold_us = costs.HOLD_US if chained < len(board["chips"]) else 0
    cpu_us = costs.FRAME_US + zone_us * zone_count(board) + costs.CHAIN_CHIP_US * chained
    return cpu_us + costs.CACHE_US + hold_us + sum(write_us(board, c) for c in board["chips"])


def input_work_us(board: CompiledBoard) -> float:
    """The further work of a frame that has input."""
    rounds_us = costs.ROUND_ZONE_US * (spatial_rounds(board) - 1)
    zone_us = costs.DECODE_ZONE_US + costs.SPATIAL_ZONE_US + rounds_us
    return costs.INPUT_US + zone_us * zone_count(board)


def unsplit_work_us(board: CompiledBoard) -> float:
    """The most that must be done within one frame."""
    return frame_work_us(board) + input_work_us(board) + costs.EDGE_US


def latched_us(board: CompiledBoard) -> list[float]:
    """The bus time of each chip that latches on VSYNC, none of which may meet an edge."""
    return [write_us(board, chip) for chip in board["chips"] if CHIP_TYPES[chip["type"]].needs_sync]


def max_pwm_hz(board: CompiledBoard, phasing: str | None = None) -> int:
    """The highest rate that the board keeps up with, at its own phasing unless one is given; 0 if
    its updates would be too far apart at any.

    Each chip's write must fit between two edges. If all of them together would outlast
    `LANDING_US`, they must share one period, or a picture would be seen to tear.
    """
    board = with_phasing(board, phasing)
    if unsplit_work_us(board) > LONGEST_FRAME_US:
        return 0
    writes = latched_us(board) or [0]
    together_us = sum(writes) if sum(writes) * _PACKING > LANDING_US else max(writes)
    return max(MIN_PWM_HZ, min(MAX_PWM_HZ, int(1e6 / (together_us * _STEERING + costs.EDGE_US))))


def max_input_hz(board: CompiledBoard) -> float:
    """The input frames a second that are shown: one in each update."""
    return round(1e6 / frame_us(board), 6)


def link_frames_hz(board: CompiledBoard, bytes_per_zone: int = 1) -> float:
    """The frames a second that the UART can carry."""
    frame_bytes = _FRAME_OVERHEAD_BYTES + bytes_per_zone * zone_count(board)
    return float(board["console"]["baud"] / (UART_BITS_PER_BYTE * frame_bytes))
