"""What is measured: boards, rates and presets."""

from typing import NamedTuple

from picodim import paths
from picodim.board import Board, compile_board, load_board
from picodim.sim.board import VirtualBoard

SIZES = (16, 128, 384, 1152)

_BURST_BITS = 33 * 8


class Case(NamedTuple):
    zones: int
    pwm_hz: int
    input_hz: int
    preset: str

    def apply(self, virtual: VirtualBoard) -> None:
        """The power limit is the one stage that a shipped board leaves off."""
        for command in (f"preset {self.preset}", "set power_limit 90", f"sync {self.pwm_hz}"):
            virtual.require(command)


def usual_case(zones: int, preset: str) -> Case:
    return Case(zones, 120, 120 if zones <= 384 else 60, preset)


def streaming_cases(sizes: list[int], preset: str) -> list[Case]:
    fast = [Case(384, 240, 60, preset)] if 384 in sizes else []
    return sorted([usual_case(zones, preset) for zones in sizes] + fast)


def board_with(zones: int) -> Board:
    """A shipped board; 128 zones are a third of fald384."""
    if zones != 128:
        return load_board(f"fald{zones}")
    text = (paths.BOARDS / "fald384.toml").read_text()
    for key, whole, part in (("columns", 24, 16), ("rows", 16, 8), ("count", 24, 8)):
        text = text.replace(f"{key} = {whole}", f"{key} = {part}")
    return compile_board(text.replace("fald384", "fald128"))


def wire_us(zones: int) -> float:
    """The floor: a period's duty bursts at the SPI clock, with no gap between bytes."""
    board = board_with(zones)
    return float(len(board["chips"]) * _BURST_BITS * 1e6 / board["spi"]["main"]["hz"])
