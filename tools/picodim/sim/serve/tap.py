"""A third user of a virtual board's two ports: the page, under `picodim sim --web`."""

import queue
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import partial

from picodim.link.base import settled
from picodim.link.connection import Connection
from picodim.link.port import LinkError, Wiring
from picodim.link.ported import PortLink
from picodim.link.replies import Event
from picodim.sim.serve.server import Server
from picodim.sim.virtual import BOOT_S

_READ_WAIT_S = 0.002
_UNANSWERED_S = 5.0  # simulated


class Tap:
    """A port that borrows, for a command or a frame at a time, one that no host is using.

    The host sees nothing of it. `step` belongs to the simulator's thread, and the rest to others.
    """

    name = "the simulator"
    wiring = Wiring.USB  # `ready` does the pacing

    def __init__(self, server: Server) -> None:
        self.unplugged = False
        self._board = server.board
        self._bridges = [server.bridges["uart"], server.bridges["usb"]]  # the quicker first
        self._unsent: deque[bytes] = deque()
        self._heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._asked_s = 0.0
        server.after_step.append(self.step)
        server.listeners.append(self._hear_event)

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
    def __init__(self, server: Server) -> None:
        super().__init__(None)
        self._server, self._tap = server, Tap(server)

    def _reach(self, timeout_s: float, undo: ExitStack) -> tuple[Connection, None]:
        undo.callback(self._tap.close)
        connection = Connection(self._tap, self.hear, self._count_frame)
        connection.greet((0,), timeout_s)
        return connection, None

    def _open(self) -> None:
        """Runs the board meanwhile, since it cannot answer otherwise."""
        self._server.run_until(lambda: self._server.booted, BOOT_S)
        opened: Future[object] = Future()
        threading.Thread(target=settled, args=(super()._open, opened), daemon=True).start()
        while not opened.done():
            self._server.step()
        opened.result()

    def _close(self) -> None:
        self._tap.unplugged = True
        super()._close()


class Hands:
    """The page's `Bench`. What it does to the circuit is done between steps of the board."""

    def __init__(self, server: Server) -> None:
        self.backend = server.board.backend
        self._circuit = server.board.circuit
        self._jobs: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        server.after_step.append(self._work)

    def kinds(self) -> list[dict[str, tuple[str, bool]]]:
        return [
            {kind: (meaning, kind in chip.STRING_FAULTS) for kind, meaning in chip.FAULTS.items()}
            for chip in self._circuit.chips
        ]

    def inject(self, chip: int, kind: str, channel: int | None) -> None:
        self._do(partial(self._circuit.inject, chip, kind, channel))

    def heal(self, chip: int | None, kind: str | None, channel: int | None) -> None:
        def heal_each() -> None:
            for one in range(len(self._circuit.chips)) if chip is None else [chip]:
                self._circuit.heal(one, kind, channel)

        self._do(heal_each)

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
