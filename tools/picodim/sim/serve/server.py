"""Runs a virtual board against the wall clock, with a host on each of its ports."""

import math
import re
import time
from collections import deque
from collections.abc import Callable, Iterator

from picodim.errors import PicodimError
from picodim.sim.board import PortName, VirtualBoard
from picodim.sim.serve.bridge import Bridge, Burst

_SLICE_S = 0.001
_MOST_CATCH_UP_S = 0.05
_SILENCE_S = 5.0  # simulated
_LONGEST_LINE = 1024
_MOST_LINES = 64
_EVENT = re.compile(r"^! .*|! picodim started.*")  # a reset may cut the line before it short


class Lines:
    """Splits what a port sends into lines. In the REPL that may be anything, so it is bounded."""

    def __init__(self) -> None:
        self._partial = b""

    def add(self, data: bytes) -> list[str]:
        *lines, partial = (self._partial + data).split(b"\n")
        self._partial = partial[-_LONGEST_LINE:]
        return [line.decode(errors="replace").rstrip() for line in lines]


class Server:
    """`say` gets the board's events, and whatever the chip models find forbidden."""

    def __init__(
        self, board: VirtualBoard, bridges: dict[PortName, Bridge], say: Callable[[str], None]
    ) -> None:
        self.board = board
        self.end_s = math.inf
        self.booted = False
        self.bridges = bridges
        self.listeners = [say]  # of the board's events
        self.after_step: list[Callable[[], None]] = []
        self._say = say
        self._uart_lines, self._usb_lines = Lines(), Lines()
        self._usb_said: deque[str] = deque(maxlen=_MOST_LINES)
        self._violations_said = 0
        self._wall_start = time.monotonic() - board.now

    @property
    def finished(self) -> bool:
        return self.board.now >= self.end_s

    def step(self) -> None:
        self.board.run(_SLICE_S)
        for line in self._uart_lines.add(self.bridges["uart"].exchange()):
            if event := _EVENT.search(line):
                self.booted = True
                for listener in self.listeners:
                    listener(event[0])
        self._usb_said.extend(self._usb_lines.add(self.bridges["usb"].exchange()))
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
        self._usb_said.clear()
        self.bridges["usb"].feeder.waiting.append(Burst(math.inf, line.encode() + b"\n"))

        while self.run_until(lambda: self._usb_said, _SILENCE_S):
            text = self._usb_said.popleft()
            if text.startswith("error: "):
                raise PicodimError(text.removeprefix("error: "))
            if text not in ("", "Ada", line) and not text.startswith("! "):
                yield text
            if text == "ok":
                return
        if not self.finished:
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
