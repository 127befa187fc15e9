"""Runs a virtual board against the wall clock, with a host on each of its ports."""

import math
import time
from collections.abc import Callable, Iterator

from picodim.errors import PicodimError
from picodim.link.replies import Event, Reply
from picodim.sim.board import PortName, VirtualBoard
from picodim.sim.serve.bridge import Bridge, Burst

_SLICE_S = 0.001
_MOST_CATCH_UP_S = 0.05
_SILENCE_S = 5.0  # simulated


class Server:
    """`say` gets the board's events, and whatever the chip models find forbidden."""

    def __init__(
        self, board: VirtualBoard, bridges: dict[PortName, Bridge], say: Callable[[str], None]
    ) -> None:
        self.board = board
        self.end_s = math.inf
        self.booted = False
        self.bridges = bridges
        self.listeners: list[Callable[[Event], None]] = [lambda event: say(event.line)]
        self.after_step: list[Callable[[], None]] = []
        self._say = say
        self._usb_reply: Reply | None = None
        self._violations_said = 0
        self._wall_start = time.monotonic() - board.now

    @property
    def finished(self) -> bool:
        return self.board.now >= self.end_s

    def step(self) -> None:
        self.board.run(_SLICE_S)
        for message in self.bridges["uart"].exchange():
            if isinstance(message, Event):
                self.booted = True
                for listener in self.listeners:
                    listener(message)
        for message in self.bridges["usb"].exchange():
            if isinstance(message, Reply):
                self._usb_reply = message
        for task in self.after_step:
            task()
        for text in self.board.circuit.violations[self._violations_said :]:
            self._violations_said += 1
            self._say(f"datasheet violation at {text}")
        self._keep_pace()

    def run_until(self, condition: Callable[[], object], seconds: float = math.inf) -> bool:
        """False if `seconds` of the board's time pass first, or the run ends."""
        deadline = self.board.now + seconds
        while not condition():
            if self.finished or self.board.now >= deadline:
                return False
            self.step()
        return True

    def command(self, line: str) -> Iterator[str]:
        """Types a line on the board's USB console, and gives the reply."""
        usb = self.bridges["usb"]
        self.run_until(lambda: not usb.borrower)
        self._usb_reply, asked_s = None, self.board.now
        usb.parser.expect(line)
        usb.feeder.waiting.append(Burst(math.inf, line.encode() + b"\n"))
        self.run_until(
            lambda: self._usb_reply or self.board.now > max(asked_s, usb.spoke_s) + _SILENCE_S
        )
        if reply := self._usb_reply:
            *lines, last = reply.lines
            yield from lines
            if last != "ok":
                raise PicodimError(last.removeprefix("error: "))
            yield last
        elif not self.finished:
            raise PicodimError("the board does not answer; `power` restarts it")

    def _keep_pace(self) -> None:
        """Real time, except that a board hurries through input that has piled up."""
        lead_s = self.board.now - (time.monotonic() - self._wall_start)
        if lead_s < -_MOST_CATCH_UP_S:
            self._wall_start -= lead_s + _MOST_CATCH_UP_S
        elif lead_s > 0 and any(bridge.feeder.waiting for bridge in self.bridges.values()):
            self._wall_start -= lead_s
        else:
            time.sleep(max(lead_s, 0))  # even 0 gives the listening threads their turn
