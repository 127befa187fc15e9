"""Shows pictures to the firmware on a virtual board, and reads the light back from the chips."""

import numpy as np

from picodim.api.board import Board
from picodim.errors import PicodimError
from picodim.link.describe import Description
from picodim.link.frames import ROOT_DUTIES
from picodim.link.replies import CommandError
from picodim.optics.levels import Floats
from picodim.sim.virtual import VirtualBoard
from picodim.sim.wall import VirtualWall
from picodim.sources.zones import Pixels

BLACK = np.zeros((1, 1), np.uint8)

_PIPELINE_FRAMES = 4  # from a frame's last byte until its duties are latched, with one to spare
_STEADY_FRAMES = 4


class Rig:
    """Nothing but the serial port goes in, and nothing but the chip models' state comes out.

    `ignore_percent` is the share of each zone's brightest pixels that `send` disregards.
    """

    def __init__(self, board: VirtualBoard | VirtualWall, ignore_percent: float = 0) -> None:
        self.board = board if isinstance(board, VirtualWall) else VirtualWall([board])
        self.ignore_percent = ignore_percent
        self._client = Board(self.board.link())
        self.configure("set timeout_ms 0")  # so that one frame is enough for a still

    def configure(self, command: str) -> list[str]:
        """Runs a console command and gives its reply. `status` follows any change it makes."""
        try:
            reply = [*self._client.run(command), "ok"]
        except CommandError as error:
            raise PicodimError(f"{command}: {error}") from None
        self._client.release()
        self.status = self._client.status()
        self.period_s = 1 / self.status.pwm_hz
        return reply

    def describe(self) -> Description:
        return self._client.describe()

    def duties(self) -> Floats:
        return np.reshape(self.board.zone_duties(), self.status.grid)

    def send(self, pixels: Pixels) -> None:
        """Returns as the frame's last byte arrives."""
        self._client.offer(pixels, ignore_percent=self.ignore_percent)
        self._client.release()

    def show_frame(self, payload: Pixels) -> Floats:
        """The chips' duties for the bytes of a type 4 frame."""
        self.transmit(ROOT_DUTIES, payload.tobytes())
        self.board.run(_PIPELINE_FRAMES * self.period_s)
        return self.duties()

    def transmit(self, kind: int, payload: bytes) -> None:
        """As `send`, for a frame of any type."""
        self._client.offer_frame(kind, payload)
        self._client.release()

    def run_until(self, moment: float) -> None:
        if moment > self.board.now:
            self.board.run(moment - self.board.now)

    def cut_to(self, pixels: Pixels, limit_s: float = 3) -> Floats:
        """The settled duties. Black goes first, so that the picture before leaves no trace."""
        for picture in (BLACK, pixels):
            self.send(picture)
            self.board.run(_PIPELINE_FRAMES * self.period_s)
        deadline = self.board.now + limit_s
        before, steady = self.duties(), 0
        while steady < _STEADY_FRAMES and self.board.now < deadline:
            self.board.run(self.period_s)
            after = self.duties()
            before, steady = after, steady + 1 if np.array_equal(before, after) else 0
        return before
