"""Feeds one open port: frames as fast as its wire carries them, and commands in between."""

import itertools
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from picodim.errors import PicodimError
from picodim.link import frames
from picodim.link.base import Claim, Painter, repeat_s
from picodim.link.conduit import SILENCE_S, Conduit
from picodim.link.port import SHIPPED_BAUDS, Channel, LinkError, Wiring
from picodim.link.replies import Event, Parser, Reply, parse_values
from picodim.link.reports import Status

_SLOW_COMMANDS = ("selftest", "probe", "save")
_SLOW_SILENCE_S = 120.0
_PROBE_S = 0.5
_POLL_S = 0.5
_LOST_POLL_S = 2.0
_LAGGING_S = 0.15
_LINK_SHARE = 0.95  # leaves room for the two clocks to differ


class Connection(Conduit):
    """`greet` the board first. While `polling` is true, it is asked for `status` twice a second."""

    def __init__(
        self,
        port: Channel,
        hear: Callable[[Event], None],
        on_frame: Callable[[], int],
        polling: Callable[[], bool] = lambda: True,
    ) -> None:
        super().__init__(port.name, hear, on_frame)
        self.port, self.wiring, self._polling = port, port.wiring, polling
        self._parser = Parser()
        self._replies: deque[Reply] = deque()
        self._painter: Painter | None = None
        self._awaiting = False  # a reply to the last poll
        self._polled = self._updated = 0.0
        self._frame_due = self._repeat_due = self._wire_free = 0.0

    def greet(self, bauds: tuple[int, ...], timeout_s: float) -> None:
        """Asks for `status`, at each of `bauds` in turn, until the board has booted and answers."""
        deadline = time.perf_counter() + timeout_s
        # A half-typed line on the board spoils the first try, so a refusal gets a second.
        tries, refused = itertools.cycle(bauds), False
        for probes in itertools.count():
            if time.perf_counter() > deadline:
                rates = " or ".join(map(str, bauds))
                at = f" at {rates} baud" if self.port.wiring is Wiring.UART else ""
                raise LinkError(f"{self.port.name}: no answer{at}; is picodim running on it?")
            if len(bauds) > 1 and not refused and not self.port.set_baud(next(tries)):
                continue
            self._type("status")
            reply = self._wait(_PROBE_S)
            if reply and _is_status(reply):
                self.status = Status.parse(reply.lines)
                if probes:  # a slow board may yet answer the others: another reply marks their end
                    self._type("help status")
                    while (late := self._wait(SILENCE_S)) and _is_status(late):
                        pass
                self._polled = self._answered = self._updated = time.perf_counter()
                return
            refused = bool(reply) and not refused

    def ready(self) -> bool:
        return time.perf_counter() >= self._frame_due and self._idle() and not self._lagging()

    def paint(self, claim: Claim | None) -> None:
        with self._lock:
            self._painter = claim and claim.painter
            if self._send_frame():
                # Counting from when the frame was due keeps the average rate despite a late loop.
                interval_s = 1 / self.status.pwm_hz
                earliest = time.perf_counter() - interval_s / 2
                self._frame_due = min(max(self._frame_due, earliest), earliest + interval_s)
                self._frame_due += interval_s

    def service(self) -> None:
        with self._lock:
            # Before the read's wait, or on a slow link a repeat would always beat a new picture.
            if time.perf_counter() > self._repeat_due and self._idle():
                self._send_frame()
        if reply := self._read():
            self._take(reply)
        if not (self._polling() or self._asked):
            self._answered = time.perf_counter()
        slow = self._asked and self._asked.word in _SLOW_COMMANDS
        if time.perf_counter() - self._answered > (_SLOW_SILENCE_S if slow else SILENCE_S):
            raise LinkError(f"{self.port.name}: the board has stopped answering")
        with self._lock:
            if not self._asked and self._idle():
                self._ask_next()

    def finish(self) -> None:
        """Waits for the last frame to leave, and for a reply that is due and no use to others."""
        deadline = time.perf_counter() + _LOST_POLL_S
        while self._awaiting or self._asked or not self._idle():
            if time.perf_counter() > deadline:
                return
            if reply := self._read():
                self._take(reply)

    def close(self) -> None:
        self.port.close()

    def _type(self, line: str) -> None:
        self._parser.expect(line)
        self.port.write(line.encode() + b"\n")

    def _read(self) -> Reply | None:
        for message in self._parser.feed(self.port.read()):
            if isinstance(message, Event):
                self._hear(message)
            else:
                self._replies.append(message)
        return self._replies.popleft() if self._replies else None

    def _wait(self, timeout_s: float) -> Reply | None:
        deadline = time.perf_counter() + timeout_s
        while time.perf_counter() < deadline:
            if reply := self._read():
                return reply
        return None

    def _ask_next(self) -> None:
        now = time.perf_counter()
        # Or on a board that takes longer than _POLL_S to answer, polls would leave no turn free.
        last = self._updated if self._requests and not self._awaiting else self._polled
        if self._polling() and now - last > (_LOST_POLL_S if self._awaiting else _POLL_S):
            self._polled, self._awaiting, line = now, True, "status"
        elif self._requests and not self._awaiting:
            self._asked = self._requests.popleft()
            line = self._asked.line
        else:
            return
        self._type(line)
        self._occupy(len(line) + 1)

    def _take(self, reply: Reply) -> None:
        self._answered, self._awaiting = time.perf_counter(), False
        asked, is_status = self._asked, _is_status(reply)
        if is_status or asked is None:
            self._updated = self._answered
            self._update(reply)
        if asked and (asked.word == "status" or not is_status):  # or it is a poll's late answer
            self._asked = None
            asked.reply.set_result(reply)

    def _update(self, reply: Reply) -> None:
        before = self.status
        with suppress(PicodimError):  # noise spoiled this reply, and another will come
            self.status = Status.parse(reply.lines)
        if self.status.timeout_ms != before.timeout_ms:
            self._repeat_due = 0
        if self.status.grid != before.grid:
            raise LinkError(f"{self.port.name}: the board's zone grid has changed")

    def _lagging(self) -> bool:
        """An emulated board is slower than its baud rate says. A late reply shows a backlog."""
        overdue = self._awaiting and time.perf_counter() - self._polled > _LAGGING_S
        return overdue and self.port.wiring is Wiring.VIRTUAL

    def _send_frame(self) -> bool:
        if not (self._painter and self.status.zones and (frame := self._painter(self.status))):
            return False
        data = frames.encode_frame(frame[0], self._on_frame(), frame[1])
        self.port.write(data)
        self._repeat_due = time.perf_counter() + repeat_s(self.status, self._occupy(len(data)))
        return True

    def _idle(self) -> bool:
        return time.perf_counter() >= self._wire_free and self.port.ready()

    def _occupy(self, size: int) -> float:
        """Adapters and sockets hide deep buffers, so the time on the wire is worked out here."""
        if self.port.wiring is Wiring.USB:
            return 0
        wire_s = frames.uart_s(size, (self.status.baud or SHIPPED_BAUDS[0]) * _LINK_SHARE)
        self._wire_free = max(self._wire_free, time.perf_counter()) + wire_s
        return wire_s


def _is_status(reply: Reply) -> bool:
    """An earlier program's poll may have left the tail of a reply, which lacks `mode`."""
    return reply.lines[-1] == "ok" and "mode" in parse_values(reply.lines)
