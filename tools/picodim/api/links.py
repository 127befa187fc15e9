"""The two ways to reach a board: a port in real time, or a virtual board in simulated time."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from picodim.errors import PicodimError
from picodim.link import frames
from picodim.link.console import CommandError, Commands, check_line
from picodim.link.port import LinkError
from picodim.link.session import STARTED, Session

if TYPE_CHECKING:
    from picodim.sim.virtual import VirtualBoard

_ROUND_TRIP_S = 0.008  # the pause that the board waits for before it runs a line
_POLL_S = 0.001
_STEP_S = 0.01
_REPLY_S = 60.0  # simulated; `selftest` on the largest board takes the longest
_KEEP_ALIVE_S = 0.25


class PortLink(Commands):
    virtual = None

    def __init__(self, port: str | None, baud: int | None, hear: Callable[[str], None]) -> None:
        self._stack = ExitStack()
        session = Session(port, baud, hear, reconnect_s=math.inf, safe_mode=True)
        self._session = self._stack.enter_context(session)

    @property
    def starts(self) -> int:
        return self._session.connections

    def close(self) -> None:
        self._stack.close()

    def run(self, line: str) -> list[str]:
        return self._session.run(line)

    def send(self, kind: int, payload: bytes, timeout_s: float) -> None:
        """The frame is repeated, within the board's `timeout_s`, until `rest` or another."""
        session = self._session
        while not session.ready():
            time.sleep(_POLL_S)
        session.check()
        if not session.connected:
            raise LinkError(session.loss)
        session.send(kind, payload)

    def rest(self) -> None:
        self._session.rest()

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
        self._session.check()

    def let_board_run(self, seconds: float) -> None:
        """By the board's own clock, which is slower than ours if `picodim sim` is behind it."""
        for _ in range(math.ceil(seconds / _ROUND_TRIP_S)):
            self.run("get pwm_hz")


class VirtualLink(Commands):
    def __init__(self, virtual: "VirtualBoard", hear: Callable[[str], None]) -> None:
        self.virtual = virtual
        self.starts = 0
        self._hear = hear
        self._closed = False
        self._frame = b""
        self._repeat_s = self._sent_s = 0.0

    def close(self) -> None:
        if not self._closed:
            self.virtual.close()
        self._closed = True

    def run(self, line: str) -> list[str]:
        check_line(line)
        if not line.strip():
            return []
        self._keep_alive()
        try:
            reply = self.virtual.command(line.strip(), timeout_s=_REPLY_S)
        except PicodimError as error:
            raise LinkError(str(error)) from error
        self._deliver()
        if reply[-1] != "ok":
            raise CommandError(reply)
        return [text for text in reply[:-1] if text != "Ada"]

    def send(self, kind: int, payload: bytes, timeout_s: float) -> None:
        self._frame, self._sent_s = frames.encode_frame(kind, 0, payload), -math.inf
        self._repeat_s = min(_KEEP_ALIVE_S, timeout_s / 4 or math.inf)
        self._keep_alive()

    def rest(self) -> None:
        self._frame = b""

    def now(self) -> float:
        return self.virtual.now

    def sleep(self, seconds: float) -> None:
        end_s = self.virtual.now + seconds
        while True:
            self._keep_alive()
            if (left_s := end_s - self.virtual.now) < 1e-6:
                return
            self.virtual.run(min(left_s, _STEP_S))
            self._deliver()

    let_board_run = sleep

    def _keep_alive(self) -> None:
        if self._closed:
            raise LinkError("the virtual board is closed")
        if self._frame and self.virtual.now - self._sent_s >= self._repeat_s:
            self.virtual.send(self._frame)
            self.virtual.run(frames.uart_s(len(self._frame), self.virtual.baud))
            self._sent_s = self.virtual.now

    def _deliver(self) -> None:
        self.virtual.read("usb")  # the same events again
        self.virtual.take_lines()
        while self.virtual.events:
            event = f"! {self.virtual.events.pop(0)}"
            self.starts += event.startswith(STARTED)
            self._hear(event)
