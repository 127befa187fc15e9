"""What is measured: boards, rates and presets."""

from typing import Literal, NamedTuple

from picodim import paths
from picodim.board import CompiledBoard, compile_board, load_board
from picodim.board.schema.costs import spi_byte_clocks
from picodim.sim.board import PortName, VirtualBoard

Inlet = PortName | Literal["spi"]

SIZES = (16, 128, 384, 1152, 2304)

_BURST_CLOCKS = 33 * spi_byte_clocks(0)
_DERIVED = {
    128: ("fald384", {"columns = 24": "columns = 16", "rows = 16": "rows = 8", "t = 24": "t = 8"}),
    2304: ("fald1152", {"s = 48": "s = 64", "s = 24": "s = 36", "= 72": "= 144", "22]": "22, 26]"}),
}


class Case(NamedTuple):
    zones: int
    pwm_hz: int
    input_hz: int
    preset: str
    port: Inlet = "uart"
    chips: str = ""  # "BD9202" for edge16's, or "no burst"; otherwise BD9267KUTs as they come

    def board(self) -> CompiledBoard:
        if self.port == "spi":
            text = (paths.BOARDS / f"fald{self.zones}.toml").read_text()
            return compile_board(f"{text}[input]\nsck = 14\nmosi = 15\ncs = 9\n")
        if self.chips == "no burst":
            text = (paths.BOARDS / f"fald{self.zones}.toml").read_text()
            return compile_board(f"{text}burst = false\n")
        return load_board("edge16") if self.chips else board_with(self.zones)

    def apply(self, virtual: VirtualBoard) -> None:
        """The power limit is the one stage that a shipped board leaves off."""
        for command in (f"preset {self.preset}", "set power_limit 90", f"sync {self.pwm_hz}"):
            virtual.require(command)


def usual_case(zones: int, preset: str) -> Case:
    return Case(zones, 120, 120 if zones <= 1152 else 60, preset)


def streaming_cases(sizes: list[int], preset: str) -> list[Case]:
    further = [
        *(usual_case(n, preset)._replace(port="usb") for n in (16, 384, 1152, 2304)),
        *(usual_case(n, preset)._replace(port="spi") for n in (384, 1152)),
        *(Case(n, 960, 120, preset, "usb") for n in (384, 1152)),
        usual_case(16, preset)._replace(chips="BD9202"),
        usual_case(384, preset)._replace(chips="no burst"),
    ]
    usual = [usual_case(zones, preset) for zones in sizes]
    return sorted(usual + [case for case in further if case.zones in sizes])


def board_with(zones: int) -> CompiledBoard:
    """A shipped board; 128 zones are a third of fald384, and 2,304 are twice fald1152."""
    if zones not in _DERIVED:
        return load_board(f"fald{zones}")
    name, changes = _DERIVED[zones]
    text = (paths.BOARDS / f"{name}.toml").read_text()
    for old, new in changes.items():
        text = text.replace(old, new)
    return compile_board(text.replace(name, f"fald{zones}"))


def wire_us(zones: int) -> float:
    """The floor: a period's duty bursts at the SPI clock, with the gap between bytes."""
    board = board_with(zones)
    return float(len(board["chips"]) * _BURST_CLOCKS * 1e6 / board["spi"]["main"]["hz"])
