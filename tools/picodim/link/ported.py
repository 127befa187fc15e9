"""`PortLink`: a board's port, held on a thread so that any other can send frames and commands."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress

from picodim.errors import PicodimError
from picodim.link.base import Claim, Link, changes_settings
from picodim.link.conduit import Conduit
from picodim.link.connection import Connection
from picodim.link.keeper import Keeper
from picodim.link.port import (
    BOOT_TIMEOUT_S,
    RETRY_S,
    SHIPPED_BAUDS,
    LinkError,
    Port,
    Wiring,
    find_pico,
    pico_with_id,
)
from picodim.link.replies import Event, Reply
from picodim.link.reports import Status
from picodim.link.sharing.guest import Guest
from picodim.link.sharing.host import Host
from picodim.link.sharing.meeting import Door, Hangup, Wire, meet

_REJOINING_S = 0.5
_RETRY_TIMEOUT_S = 3.0  # of one attempt to come back: long enough to try every baud rate


class PortLink(Link):
    """The board on a device or pyserial URL, or else the one Pico on USB.

    If another program of this user's holds the port, it goes through that one, and takes the port
    over when that ends. It waits `wait_s` for a port that is not there at the start, and
    `reconnect_s` for one that goes away. With `steadfast`, only the same board is taken back, and
    it is given the settings that it had. `on_connect` may refuse a board by raising. `polling` is
    `Connection`'s.
    """

    def __init__(
        self,
        port: str | None,
        baud: int | None = None,
        *,
        wait_s: float = 0,
        reconnect_s: float = math.inf,
        steadfast: bool = False,
        polling: bool = True,
        on_connect: Callable[[Link], object] = lambda link: None,
        on_loss: Callable[[LinkError], object] = lambda loss: None,
    ) -> None:
        super().__init__()
        self._keeper = Keeper(self)
        self._port, self._baud, self._wait_s, self._reconnect_s = port, baud, wait_s, reconnect_s
        self._steadfast, self._polling = steadfast, polling
        self._on_connect, self._on_loss = on_connect, on_loss
        self._conduit: Conduit
        self._host: Host | None = None
        self._failure: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    @property
    def status(self) -> Status:
        return self._conduit.status

    @property
    def silent_s(self) -> float:
        return self._conduit.silent_s

    def has_light(self, sender: object) -> bool:
        with self._lock:
            return super().has_light(sender) and self._claims[sender].rank > self._conduit.rival

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def ready(self) -> bool:
        with self._lock, suppress(LinkError):
            return bool(self.loss) or self._conduit.ready()
        return True

    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
        self.check()

    def hear(self, event: Event) -> None:
        if event.is_start and not self.loss:
            self.connections += 1
            self._conduit.abandon(LinkError(f"{self.name}: the board restarted"))
            self._keeper.wake()
        super().hear(event)

    def submit(self, line: str) -> Future[Reply]:
        if threading.current_thread() is self._thread:
            raise PicodimError("an event's callback cannot run commands: it would wait for itself")
        with self._lock:
            self.require_board()
            reply = self._conduit.ask(line)
        if changes_settings(line):
            self._keeper.wake()
        return reply

    def run_later(self, line: str) -> None:
        self._keeper.missed.append(line)
        self._keeper.wake()

    def _open(self) -> None:
        if self._wait_s:
            self._keep_trying(self._wait_s, BOOT_TIMEOUT_S)
        else:
            self._connect(BOOT_TIMEOUT_S)
        self._thread.start()
        if self._steadfast and self._polling:
            self._keeper.start()

    def _close(self) -> None:
        self._keeper.stop()
        self._closing.set()
        self._thread.join()

    def _paint(self, claim: Claim | None) -> None:
        with suppress(LinkError):  # the thread meets the loss too, and deals with it
            if not self.loss:
                self._conduit.paint(claim)

    def _count_frame(self) -> int:
        self._sent += 1
        return self._sent - 1

    def _reach(self, timeout_s: float, undo: ExitStack) -> tuple[Conduit, Door | None]:
        """A board that has answered, and the door for guests if we are its holder."""
        # USB may give a board that comes back another name.
        moved = self.connections and self.wiring is Wiring.USB and pico_with_id(self.status.id)
        name = moved or self._port or find_pico()
        deadline = time.perf_counter() + timeout_s
        while isinstance(met := meet(name), Wire):
            guest = Guest(name, met, self.hear, self._count_frame)
            undo.callback(guest.close)
            with suppress(Hangup):
                guest.greet(max(deadline - time.perf_counter(), 0))
                return guest, None
        if met:
            undo.callback(met.close)
        port = Port(name, self._baud or SHIPPED_BAUDS[0])
        undo.callback(port.close)
        bauds: tuple[int, ...] = (self._baud or SHIPPED_BAUDS[0],)
        if self._baud is None and port.wiring is Wiring.UART:
            known = [self.status.baud] if self.connections and self.status.baud else []
            bauds = tuple(dict.fromkeys([*known, *SHIPPED_BAUDS]))
        connection = Connection(port, self.hear, self._count_frame, self._wants_polls)
        connection.greet(bauds, timeout_s)
        return connection, met

    def _wants_polls(self) -> bool:
        return self._polling or bool(self._host and self._host.seats)

    def _connect(self, timeout_s: float) -> None:
        with ExitStack() as undo:
            conduit, door = self._reach(timeout_s, undo)
            known, found = self.status.id if self.connections else "", conduit.status.id
            if self._steadfast and known and found != known:
                raise OtherBoard(f"{conduit.name}: this is board {found or '?'}, not {known}")
            with self._lock:
                if not self.loss:  # only the holder has changed
                    conduit.take_over(self._conduit)
                    self._keep_place(self._conduit.rival)
                self._conduit, self.name, self.wiring = conduit, conduit.name, conduit.wiring
                if self.loss:
                    self._on_connect(self)
                    self.connections, self.loss = self.connections + 1, ""
                    self._keeper.wake()
                self._paint(self._top())
            self._host = Host(self, door) if door else None
            if self._host:
                self._host.open()
            undo.pop_all()

    def _keep_place(self, rank: int) -> None:
        """Or an older sender's light would flash while the newest finds the new holder."""
        if rank:
            absentee = object()
            self._claims[absentee] = Claim(rank - 1, None)
            timer = threading.Timer(_REJOINING_S, self.release, [absentee])
            timer.daemon = True
            timer.start()

    def _keep_trying(self, patience_s: float, each_s: float) -> None:
        deadline, told = time.perf_counter() + patience_s, ""
        while (left_s := deadline - time.perf_counter()) > 0:
            try:
                return self._connect(min(left_s, each_s))
            except LinkError as cause:
                is_stranger = isinstance(cause, OtherBoard)
                is_first = patience_s == math.inf and not (told or self.connections)
                if is_first or (is_stranger and str(cause) != told):
                    told = str(cause)
                    self._on_loss(cause)
                # Another program is left time to open a board that is not ours.
                if self._closing.wait(_RETRY_TIMEOUT_S if is_stranger else RETRY_S):
                    raise
        raise LinkError(f"the board did not come back within {patience_s:g} s")

    def _serve(self) -> None:
        try:
            while loss := self._feed():
                if isinstance(loss, Hangup):
                    with suppress(LinkError):
                        self._keep_trying(_RETRY_TIMEOUT_S, _RETRY_TIMEOUT_S)
                        continue
                    loss = LinkError(f"{self.name}: the board was disconnected")
                    self._give_up(str(loss))
                if not self._reconnect_s:
                    raise loss
                self._on_loss(loss)
                self._keep_trying(self._reconnect_s, _RETRY_TIMEOUT_S)
        except Exception as error:
            self._failure = error
            self._give_up(self.loss or str(error))

    def _feed(self) -> LinkError | None:
        """Gives the failure that cut the connection short, if one did."""
        conduit, host, loss = self._conduit, self._host, None
        try:
            while not (self._closing.is_set() and (not host or host.wind_down())):
                conduit.service()
            conduit.finish()
        except LinkError as error:
            loss = error
        finally:
            closing = self._closing.is_set()
            with self._lock:
                if closing or not isinstance(loss, Hangup):
                    self._give_up(str(loss or "the port is closed"))
                conduit.close()
            if host:
                host.close(str(loss) if loss else None)
        return None if closing else loss

    def _give_up(self, cause: str) -> None:
        with self._lock:
            self.loss = cause
            self._conduit.abandon(LinkError(cause))


class OtherBoard(LinkError):
    """The port has come back with another board on it."""
