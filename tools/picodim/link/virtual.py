"""`VirtualLink`: a virtual board in this program. Its time passes only during calls."""

import math
from concurrent.futures import Future
from typing import TYPE_CHECKING

from picodim.errors import PicodimError
from picodim.link import frames
from picodim.link.base import Claim, Link, Painter, repeat_s, settled
from picodim.link.port import LinkError, Wiring
from picodim.link.replies import Event, Reply
from picodim.link.reports import Status

if TYPE_CHECKING:
    from picodim.sim.board import VirtualBoard

_STEP_S = 0.01
_REPLY_S = 60.0  # simulated; `selftest` on the largest board takes the longest


class VirtualLink(Link):
    name = "the virtual board"
    wiring = Wiring.VIRTUAL

    def __init__(self, virtual: "VirtualBoard") -> None:
        super().__init__()
        self._board = virtual
        self._status: Status | None = None
        self._painter: Painter | None = None
        self._repeat_due = math.inf

    @property
    def status(self) -> Status:
        if not self._status:
            self._status = Status.parse(self._command("status").result())
        return self._status

    def now(self) -> float:
        return self._board.now

    def sleep(self, seconds: float) -> None:
        end_s = self._board.now + seconds
        while True:
            self._keep_alive()
            if (left_s := end_s - self._board.now) < 1e-6:
                return
            self._board.run(min(left_s, _STEP_S))
            self._deliver()

    let_board_run = sleep

    def _open(self) -> None:
        self.loss, self.connections = "", 1

    def _close(self) -> None:
        self.loss = "the virtual board is closed"
        self._board.close()

    def submit(self, line: str) -> Future[Reply]:
        self._keep_alive()
        reply = self._command(line)
        if line.strip().lower() == "status":
            self._status = Status.parse(reply.result())
        return settled(lambda: reply)

    def _command(self, line: str) -> Reply:
        try:
            lines = self._board.command(line.strip(), timeout_s=_REPLY_S)
        except PicodimError as error:
            raise LinkError(str(error)) from error
        self._deliver()
        return Reply(lines)

    def _paint(self, claim: Claim | None) -> None:
        """Returns as the frame's last byte arrives."""
        self._painter, self._repeat_due = claim and claim.painter, -math.inf
        if self._painter:
            self._keep_alive()

    def _keep_alive(self) -> None:
        self.require_board()
        due = self._board.now >= self._repeat_due
        if due and self._painter and self.status.zones and (frame := self._painter(self.status)):
            data = frames.encode_frame(frame[0], self._sent, frame[1])
            wire_s = frames.uart_s(len(data), self._board.baud)
            self._board.send(data)
            self._board.run(wire_s)
            self._sent += 1
            self._repeat_due = self._board.now + repeat_s(self.status, wire_s)

    def _deliver(self) -> None:
        self._board.read("usb")  # the same events again
        self._board.take_lines()
        while self._board.events:
            event = Event(self._board.events.pop(0))
            if event.is_start:
                self.connections, self._status = self.connections + 1, None
            self.hear(event)
