"""Carries bytes between a host, in real time, and a board whose time may run slower."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from picodim.link.frames import uart_s
from picodim.link.replies import Event, Parser, Reply
from picodim.sim.board import PortName, VirtualBoard
from picodim.sim.serve.endpoints import Endpoint

_PAUSE_S = 0.020
# The link resynchronises within these, so a longer pause says no more.
_LONGEST_PAUSE_S = {"uart": _PAUSE_S, "usb": 0.050}
_JITTER_S = 0.002
_MOST_BURSTS = 64  # past this many waiting, the host is made to wait
_MOST_UNSENT = 4096
_POLL_S = 0.05
_IDLE_S = 0.2
_UNANSWERED_S = 5.0  # a blank line gets no reply
# MicroPython's raw REPL ends each of its turns with one of these, and the firmware never does.
_RAW_REPL_ENDINGS = (b"\x01", b"\x04", b">")


class Burst(NamedTuple):
    gap_s: float  # the host's silence before it
    data: bytes


class Feeder:
    """Replays a host's timing on the board's clock, since the link finds frames by its pauses."""

    def __init__(self, board: VirtualBoard, port: PortName) -> None:
        self.waiting: deque[Burst] = deque()
        self.last_fed = b""
        self._board = board
        self._port = port
        self._byte_s = uart_s(1, board.baud) if port == "uart" else 0
        self._last_wire_s = 0.0
        self._idle_since: float | None = -math.inf

    def feed(self) -> None:
        """Call between runs of the board."""
        board = self._board
        if self._idle_since is None and not board.unsent(self._port):
            self._idle_since = board.now
        while self.waiting and self._is_due(self.waiting[0]):
            self.last_fed = data = self.waiting.popleft().data
            board.send(data, self._port)
            self._last_wire_s = len(data) * self._byte_s
            self._idle_since = None

    def _is_due(self, burst: Burst) -> bool:
        # A host cannot wait for this wire to drain, so a full pause counts from the last byte.
        # A shorter gap is mostly a sender allowing for the wire time itself.
        if burst.gap_s >= _PAUSE_S - _JITTER_S:
            silence_s = min(max(burst.gap_s, _PAUSE_S), _LONGEST_PAUSE_S[self._port])
        else:
            silence_s = burst.gap_s - self._last_wire_s
        if silence_s < _JITTER_S:
            return self._board.unsent(self._port) < _MOST_UNSENT
        return self._idle_since is not None and self._board.now - self._idle_since >= silence_s


class Bridge:
    """Listens on a thread of its own, so that the host's gaps are timed while the board runs."""

    def __init__(self, board: VirtualBoard, port: PortName, endpoint: Endpoint) -> None:
        self.name = endpoint.name
        self._board = board
        self.port = port
        self._endpoint = endpoint
        self.parser = Parser()
        # While set, the host's input waits and it hears only events. This gets the next reply.
        self.borrower: Callable[[Reply], object] | None = None
        self.spoke_s = -math.inf  # when the board last sent
        self.in_repl = False
        self.used_s = -math.inf  # when the host last sent
        self._quiet_since = -math.inf
        self.feeder = Feeder(board, port)
        self._heard: queue.Queue[Burst] = queue.Queue(_MOST_BURSTS)
        self._in_raw_repl = False
        self._closing = False
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def exchange(self) -> list[Event | Reply]:
        """Call between runs of the board. Gives what the board said to the host."""
        if not self._heard.empty() and not self.feeder.waiting:
            self.feeder.waiting.extend(self._heard.get() for _ in range(self._heard.qsize()))
        if not self.borrower:
            if self.feeder.waiting:
                self.used_s = self._quiet_since = self._board.now
            self.feeder.feed()
        sent = self._board.read(self.port)
        self.in_repl |= b">>> " in sent
        if not sent:
            return []
        self.spoke_s, heard = self._board.now, self.parser.feed(sent)
        if self.borrower:
            if reply := next((one for one in heard if isinstance(one, Reply)), None):
                self.borrower(reply)
                self.borrower = None
            heard = [one for one in heard if isinstance(one, Event)]
            sent = b"".join(one.encode() for one in heard) + (self.parser.partial if reply else b"")
        if sent:
            self._quiet_since = self._board.now
            self._in_raw_repl = sent.endswith(_RAW_REPL_ENDINGS)
            if any(isinstance(one, Reply) for one in heard):
                self.feeder.last_fed = b""
            self._endpoint.write(sent)
        return heard

    def restarted(self) -> None:
        """What USB held through a reset is answered now, and is no reply for a borrower."""
        self.in_repl, self.borrower, self._quiet_since = False, None, self._board.now

    @property
    def idle(self) -> bool:
        """True if the host is not sending, is not halfway through a line and awaits no reply."""
        fed, quiet_s = self.feeder.last_fed, self._board.now - self._quiet_since
        if self._board.unsent(self.port) or self.feeder.waiting:
            return False
        if fed and fed.isascii() and not fed.startswith((b"Ada", b"Aw", b"AW")):
            return fed.endswith((b"\r", b"\n", b"\x03", b"\x15")) and quiet_s > _UNANSWERED_S
        return quiet_s > _IDLE_S

    def close(self) -> None:
        self._closing = True
        with suppress(queue.Empty):
            self._heard.get_nowait()  # the thread may be waiting for room
        self._thread.join()
        self._endpoint.close()

    def _listen(self) -> None:
        quiet_since = -math.inf
        while not self._closing:
            if data := self._endpoint.read(_POLL_S):
                # In the raw REPL the host was not pausing, but waiting for a slow board.
                gap_s = 0 if self._in_raw_repl else time.monotonic() - quiet_since
                self._heard.put(Burst(gap_s, data))
                quiet_since = time.monotonic()
