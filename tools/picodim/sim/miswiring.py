"""Hardware that is built as one board file says, under firmware that was made for another."""

from copy import deepcopy

from picodim.board import CompiledBoard
from picodim.errors import PicodimError
from picodim.sim.pcb import NOWHERE


def wired_as(board: CompiledBoard, other: CompiledBoard) -> CompiledBoard:
    """`other`, as the firmware for `board` finds it. A bus's wire on another pin is a cut one."""
    for what, own, theirs in (
        ("grid of zones", _grid(board), _grid(other)),
        ("[console]", board["console"], other["console"]),
        ("SPI units", _units(board, "spi"), _units(other, "spi")),
        ("I2C units", _units(board, "i2c"), _units(other, "i2c")),
    ):
        if own != theirs:
            raise PicodimError(f"--wired-as: the two board files must have the same {what}")
    circuit = deepcopy(other)
    for bus in circuit["spi"].values():
        driven = next(own for own in board["spi"].values() if own["id"] == bus["id"])
        if bus["miso"] != driven["miso"]:
            bus["miso"] = None
        if (bus["sck"], bus["mosi"]) != (driven["sck"], driven["mosi"]):
            bus["sck"] = NOWHERE
    return circuit


def _grid(board: CompiledBoard) -> tuple[int, int]:
    return board["panel"]["columns"], board["panel"]["rows"]


def _units(board: CompiledBoard, kind: str) -> set[int | None]:
    return {bus["id"] for bus in (board["spi"] if kind == "spi" else board["i2c"]).values()}
