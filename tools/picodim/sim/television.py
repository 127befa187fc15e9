"""Pictures for a board's SPI input, in the frames that its board file asks for."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from picodim.board import CompiledBoard
from picodim.link.frames import ROOT_DUTIES, amlogic_bits, encode_amlogic, encode_frame
from picodim.sim.board import VirtualBoard

Duties = NDArray[np.float64]  # from 0 to 1, zone by zone

_SWEEP_S = 4


def input_frame(board: CompiledBoard, duties: Duties) -> bytes:
    spec = board["input"]
    if spec["protocol"] == "picodim":
        return encode_frame(ROOT_DUTIES, 0, np.rint(255 * np.sqrt(duties)).astype("B").tobytes())
    full_scale = spec["full_scale"] or (1 << amlogic_bits(spec["header"])) - 1
    return encode_amlogic(spec["header"], np.rint(full_scale * duties).astype(int).tolist())


def flat_field(board: CompiledBoard, duty: float, _seconds: float) -> Duties:
    return np.full(board["panel"]["columns"] * board["panel"]["rows"], duty)


def sweeping_bar(board: CompiledBoard, seconds: float) -> Duties:
    columns, rows = board["panel"]["columns"], board["panel"]["rows"]
    lit = np.arange(columns) == int(seconds / _SWEEP_S * columns) % columns
    return np.tile(np.where(lit, 1.0, 0.0), rows)


def feed_input(virtual: VirtualBoard, picture: Callable[[float], Duties] | None) -> None:
    """Send `picture(now)` at the board file's `frames_hz`, or stop."""
    sender = virtual.spi_sender
    sender.programme = picture

    def send() -> None:
        if picture and sender.programme is picture:
            if not sender.waiting:
                sender.send(input_frame(virtual.board, picture(virtual.now)))
            virtual.call_later(1 / sender.spec["frames_hz"], send)

    send()
