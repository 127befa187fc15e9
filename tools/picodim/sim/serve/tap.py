"""A third user of a virtual board's two ports: the page, under `picodim sim --web`."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from picodim.link.base import Link, settled
from picodim.link.connection import Connection
from picodim.link.port import LinkError, Wiring
from picodim.link.ported import PortLink
from picodim.link.replies import Event
from picodim.link.wall.link import WallLink
from picodim.sim.serve.server import Server, Station
from picodim.sim.virtual import BOOT_S

_READ_WAIT_S = 0.002
_UNANSWERED_S = 5.0  # simulated


class Tap:
    """A port that borrows, for a command or a frame at a time, one that no host is using.

    The host sees nothing of it. `step` belongs to the simulator's thread, and the rest to others.
    """

    name = "the simulator"
    wiring = Wiring.USB  # `ready` does the pacing

    def __init__(self, server: Server, station: Station) -> None:
        self.unplugged = False
        self._board = station.board
        self._bridges = [station.bridges["uart"], station.bridges["usb"]]  # the quicker first
        self._unsent: deque[bytes] = deque()
        self._heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._asked_s = 0.0
        server.after_step.append(self.step)
        station.listeners.append(self._hear_event)

    def close(self) -> None:
        self._unsent.clear()

    def set_baud(self, baud: int) -> bool:
        return True

    def read(self) -> bytes:
        if self.unplugged:
            raise LinkError("the simulator has stopped")
        with suppress(queue.Empty):
            return self._heard.get(timeout=_READ_WAIT_S)
        return b""

    def ready(self) -> bool:
        return not self._unsent

    def write(self, data: bytes) -> None:
        """`data` is one whole frame or one whole line."""
        if data not in tuple(self._unsent):  # while no port is free, probes would pile up
            self._unsent.append(data)

    def step(self) -> None:
        for one in self._bridges:
            if self._board.now > max(self._asked_s, one.spoke_s) + _UNANSWERED_S:
                one.borrower = None
        if not self._unsent or any(one.in_repl or one.borrower for one in self._bridges):
            return
        idle = [one for one in self._bridges if one.idle]
        if bridge := min(idle, key=lambda one: one.used_s, default=None):
            with suppress(IndexError):  # closed meanwhile
                data = self._unsent.popleft()
                self._board.send(data, bridge.port)
                if data.isascii():
                    self._asked_s = self._board.now
                    bridge.parser.expect(data.decode())
                    bridge.borrower = lambda reply: self._heard.put(reply.encode())

    def _hear_event(self, event: Event) -> None:
        self._heard.put(event.encode())
        if event.is_start:
            for bridge in self._bridges:
                bridge.restarted()


class TapLink(PortLink):
    def __init__(self, server: Server, station: Station) -> None:
        super().__init__(None, polling=False)  # the page asks at a pace that suits the board
        self._tap = Tap(server, station)

    def _reach(self, timeout_s: float, undo: ExitStack) -> tuple[Connection, None]:
        undo.callback(self._tap.close)
        connection = Connection(self._tap, self.hear, self._count_frame, self._wants_polls)
        connection.greet((0,), timeout_s)
        return connection, None

    def _close(self) -> None:
        self._tap.unplugged = True
        super()._close()


@contextmanager
def tapping(server: Server) -> Iterator[Link]:
    """An open link to the server's board or wall, which must run meanwhile to answer."""
    taps = [TapLink(server, station) for station in server.stations]
    link = taps[0] if len(taps) == 1 else WallLink(taps, server.wall.layout.wall)
    server.run_until(lambda: server.booted, BOOT_S)
    opened: Future[object] = Future()
    with ExitStack() as stack:
        opening = partial(stack.enter_context, link)
        threading.Thread(target=settled, args=(opening, opened), daemon=True).start()
        while not opened.done():
            server.step()
        opened.result()
        yield link


class Hands:
    """The page's `Bench`. What it does to the circuit is done between steps of the board."""

    def __init__(self, server: Server) -> None:
        self.backend = server.wall.backend
        self._wall = server.wall
        self._jobs: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        server.after_step.append(self._work)

    def kinds(self) -> list[dict[str, tuple[str, bool, bool]]]:
        return [
            {
                kind: (meaning, kind in chip.STRING_FAULTS, kind not in chip.UNREPORTED)
                for kind, meaning in chip.FAULTS.items()
            }
            for chip in self._wall.chips
        ]

    def inject(self, chip: int, kind: str, channel: int | None) -> None:
        self._do(partial(self._wall.inject, chip, kind, channel))

    def heal(self, chip: int | None, kind: str | None, channel: int | None) -> None:
        self._do(partial(self._wall.heal, chip, kind, channel))

    def _do(self, job: Callable[[], object]) -> None:
        done: Future[object] = Future()
        self._jobs.put(partial(settled, job, done))
        try:
            done.result(_UNANSWERED_S)
        except TimeoutError:
            raise LinkError("the simulator has stopped") from None

    def _work(self) -> None:
        while not self._jobs.empty():
            self._jobs.get()()
