"""Feeds one connected board: frames as fast as its link carries them, and polls in between."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple, Self

from picodim.errors import PicodimError
from picodim.link import frames
from picodim.link.console import SHIPPED_BAUDS, Console, check_line, parse_values
from picodim.link.port import LinkError, Wiring
from picodim.sources.zones import Pixels, Zones, reduce_zones

SILENCE_S = 10.0  # an adapter stays present when the board behind it loses power
_SLOW_COMMANDS = ("selftest", "probe", "save")
_SLOW_SILENCE_S = 120.0
_POLL_S = 0.5
_LOST_POLL_S = 2.0
_KEEP_ALIVE_S = 0.25
_LAGGING_S = 0.15
_LINK_SHARE = 0.95  # leaves room for the two clocks to differ
_NO_GRID = (0, 0)
_NO_GRID_MESSAGE = "the board reports no zone grid, as in safe mode; see `picodim console status`"


class Status(NamedTuple):
    """What a sender needs from the reply to `status`."""

    board: str
    grid: tuple[int, int]
    pwm_hz: float
    baud: int
    uses_means: bool
    timeout_s: float
    power_percent: float

    @classmethod
    def parse(cls, values: dict[str, str]) -> Self:
        try:
            return cls(
                values["board"],
                (int(values["rows"]), int(values["columns"])),
                float(values["pwm_hz"]),
                int(values["baud"]),
                float(values["blend"]) != 0,
                int(values["timeout_ms"]) / 1000,
                float(values["power"]),
            )
        except (KeyError, ValueError) as error:
            raise PicodimError(_NO_GRID_MESSAGE) from error


def zone_frame(zones: Zones, sequence: int, *, with_means: bool) -> bytes:
    if with_means:
        payload = zones.peaks.tobytes() + zones.means.tobytes()
        return frames.encode_frame(frames.PEAKS_AND_MEANS, sequence, payload)
    return frames.encode_frame(frames.PEAKS, sequence, zones.peaks.tobytes())


class _Request(NamedTuple):
    line: str
    reply: Future[list[str]]

    @property
    def word(self) -> str:
        return self.line.lower().split()[0]


class Sender:
    """Call `service` in a loop, and `show` or `send` whenever `ready` and there is a new picture.

    `service` may have a thread of its own. With `safe_mode`, a board with no zones is accepted.
    """

    def __init__(
        self,
        console: Console,
        *,
        fps: float | None,
        means: bool,
        ignore_percent: float = 0,
        safe_mode: bool = False,
    ) -> None:
        self._safe_mode = safe_mode
        self.values = console.status  # the last reply to `status`
        self.status = self._parse(self.values)
        self.sent = 0
        self._console = console
        self._fps = fps or math.inf
        self._means = means
        self._ignore_percent = ignore_percent
        self._lock = threading.RLock()
        self._frame: Callable[[], bytes] | None = None  # makes the frame that is kept alive
        self._requests: deque[_Request] = deque()
        self._asked: _Request | None = None
        self._polled = self._answered = self._updated = time.monotonic()
        self._awaiting = False  # a reply to the last poll
        self._last_sent = self._frame_due = self._wire_free = 0.0

    @property
    def silent_s(self) -> float:
        """The time since the board last answered. It is asked twice a second."""
        return time.monotonic() - self._answered

    def ready(self) -> bool:
        return time.monotonic() >= self._frame_due and self._link_idle() and not self._lagging()

    def show(self, pixels: Pixels) -> None:
        if self.status.grid == _NO_GRID:
            raise PicodimError(_NO_GRID_MESSAGE)
        zones = reduce_zones(pixels, self.status.grid, ignore_percent=self._ignore_percent)
        self._start(
            lambda: zone_frame(zones, self.sent, with_means=self._means or self.status.uses_means)
        )

    def send(self, kind: int, payload: bytes) -> None:
        """As `show`, for a frame of any type."""
        self._start(lambda: frames.encode_frame(kind, self.sent, payload))

    def rest(self) -> None:
        """Stops repeating the last frame, which would undo a `fill`, `zone` or `pattern`."""
        with self._lock:
            self._frame = None

    def ask(self, line: str) -> Future[list[str]]:
        """Queues a command. The future gets its reply, last line included."""
        check_line(line)
        request = _Request(line, Future())
        if line.strip():
            self._requests.append(request)
        else:
            request.reply.set_result(["ok"])  # the board would not answer
        return request.reply

    def abandon(self, cause: Exception) -> None:
        """Fails the command that the board was running, and those that wait."""
        with self._lock:
            waiting, self._asked = [self._asked, *self._requests], None
            self._requests.clear()
        for request in filter(None, waiting):
            request.reply.set_exception(cause)

    def service(self) -> None:
        """Takes a couple of milliseconds: reads replies, polls and keeps a still picture alive."""
        with self._lock:
            # Before the read's wait, or on a slow link a repeat would always beat a new picture.
            if self._frame and self._keep_alive_due() and self._link_idle():
                self._write(self._frame())
        if reply := self._console.poll():
            self._take(reply)
        slow = self._asked and self._asked.word in _SLOW_COMMANDS
        if self.silent_s > (_SLOW_SILENCE_S if slow else SILENCE_S):
            raise LinkError(f"{self._console.port.name}: the board has stopped answering")
        with self._lock:
            if not self._asked and self._link_idle():
                self._ask_next()

    def finish(self) -> None:
        """Waits for the last frame to leave, and for a reply that is due and no use to others."""
        deadline = time.monotonic() + _LOST_POLL_S
        while self._awaiting or self._asked or not self._link_idle():
            if time.monotonic() > deadline:
                return
            if reply := self._console.poll():
                self._take(reply)

    def _ask_next(self) -> None:
        now = time.monotonic()
        # Or on a board that takes longer than _POLL_S to answer, polls would leave no turn free.
        last = self._updated if self._requests and not self._awaiting else self._polled
        if now - last > (_LOST_POLL_S if self._awaiting else _POLL_S):
            self._polled, self._awaiting, line = now, True, "status"
        elif self._requests and not self._awaiting:
            self._asked = self._requests.popleft()
            line = self._asked.line
        else:
            return
        self._console.send(line)
        self._occupy(len(line) + 1)

    def _take(self, reply: list[str]) -> None:
        self._answered, self._awaiting = time.monotonic(), False
        values, asked = parse_values(reply), self._asked
        is_status = "mode" in values
        if is_status or self._asked is None:
            self._updated = self._answered
            self._update(values)
        if asked and (asked.word == "status" or not is_status):  # or it is a poll's late answer
            self._asked = None
            asked.reply.set_result(reply)

    def _parse(self, values: dict[str, str]) -> Status:
        if self._safe_mode and values.get("mode") == "safe":
            return Status(values.get("board", ""), _NO_GRID, 1, SHIPPED_BAUDS[0], False, 0, 0)
        return Status.parse(values)

    def _update(self, values: dict[str, str]) -> None:
        try:
            status = self._parse(values)
        except PicodimError:
            return  # noise spoiled this reply, and another will come
        if status.grid != self.status.grid:
            raise LinkError(f"{self._console.port.name}: the board's zone grid has changed")
        self.status, self.values = status, values

    def _lagging(self) -> bool:
        """An emulated board is slower than its baud rate says. A late reply shows a backlog."""
        overdue = self._awaiting and time.monotonic() - self._polled > _LAGGING_S
        return overdue and self._console.port.wiring is Wiring.VIRTUAL

    def _keep_alive_due(self) -> bool:
        interval_s = min(_KEEP_ALIVE_S, self.status.timeout_s / 4 or math.inf)
        return time.monotonic() - self._last_sent > interval_s

    def _start(self, frame: Callable[[], bytes]) -> None:
        with self._lock:
            self._write(frame())
            self._frame = frame
        # Counting from when the frame was due keeps the average rate despite a late loop.
        interval_s = 1 / min(self._fps, self.status.pwm_hz)
        self._frame_due = max(self._frame_due, self._last_sent - interval_s / 2) + interval_s

    def _write(self, frame: bytes) -> None:
        self._console.port.write(frame)
        self._occupy(len(frame))
        self._last_sent = time.monotonic()
        self.sent += 1

    def _link_idle(self) -> bool:
        return time.monotonic() >= self._wire_free and self._console.port.ready()

    def _occupy(self, size: int) -> None:
        """Adapters and sockets hide deep buffers, so the time on the wire is worked out here."""
        if self._console.port.wiring is not Wiring.USB:
            wire_s = frames.uart_s(size, self.status.baud * _LINK_SHARE)
            self._wire_free = max(self._wire_free, time.monotonic()) + wire_s
