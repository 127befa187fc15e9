"""Streams a moving picture into a virtual board."""

from functools import cache

import numpy as np

from picodim.bench.cases import Inlet
from picodim.link.frames import PEAKS, encode_frame
from picodim.quality.pictures import STANDARD, load_levels
from picodim.sim.television import input_frame
from picodim.sim.virtual import VirtualBoard
from picodim.sources.zones import reduce_zones

_FRAMES_A_SCENE = 15
_PAN_PIXELS = 5
# No sender shares the board's clock. This much fast, it slips a whole period in about a second,
# so frames arrive at every phase, and some periods get two.
_CLOCK_RATIO = 1.01


@cache
def film(grid: tuple[int, int]) -> list[bytes]:
    """Pans across each photograph, then cuts to the next."""
    return [
        reduce_zones(np.roll(levels, step * _PAN_PIXELS, axis=1), grid).peaks.tobytes()
        for levels in load_levels(STANDARD)
        for step in range(_FRAMES_A_SCENE)
    ]


def frame_of(levels: bytes, sequence: int, virtual: VirtualBoard, port: Inlet) -> bytes:
    """A type 1 frame, or for the SPI input a television's frame."""
    if port == "spi":
        return input_frame(virtual.board, np.frombuffer(levels, np.uint8) / 255)
    return encode_frame(PEAKS, sequence, levels)


def send(frame: bytes, virtual: VirtualBoard, port: Inlet) -> None:
    if port == "spi":
        virtual.spi_sender.send(frame)
    else:
        virtual.send(frame, port)


class Feed:
    """Sends frames at `hz` until `stop`."""

    def __init__(self, virtual: VirtualBoard, hz: float, port: Inlet = "uart") -> None:
        panel = virtual.board["panel"]
        self._port = port
        self._sent = 0
        self._virtual = virtual
        self._film = film((panel["rows"], panel["columns"]))
        self._interval_s = 1 / hz / _CLOCK_RATIO
        self._running = True
        self._send()

    def stop(self) -> None:
        self._running = False

    def send_one(self) -> None:
        payload = self._film[self._sent % len(self._film)]
        send(frame_of(payload, self._sent, self._virtual, self._port), self._virtual, self._port)
        self._sent += 1

    def _send(self) -> None:
        if self._running:
            self.send_one()
            self._virtual.call_later(self._interval_s, self._send)
