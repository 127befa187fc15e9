"""`PortLink`: a board's port, held on a thread so that any other can send frames and commands."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from picodim.errors import PicodimError
from picodim.link.base import Claim, Link
from picodim.link.connection import Connection
from picodim.link.port import (
    BOOT_TIMEOUT_S,
    RETRY_S,
    SHIPPED_BAUDS,
    Channel,
    LinkError,
    Port,
    Wiring,
    find_pico,
)
from picodim.link.replies import Event, Reply
from picodim.link.reports import Status

_RETRY_TIMEOUT_S = 3.0  # of one attempt to come back: long enough to try every baud rate


class PortLink(Link):
    """The board on a device or pyserial URL, or else the one Pico on USB.

    It waits `wait_s` for a port that is not there at the start, and `reconnect_s` for one that
    goes away. `on_connect` may refuse a board by raising. `fps` and `polling` are `Connection`'s.
    """

    def __init__(
        self,
        port: str | None,
        baud: int | None = None,
        *,
        wait_s: float = 0,
        reconnect_s: float = math.inf,
        fps: float | None = None,
        polling: bool = True,
        on_connect: Callable[[Link], object] = lambda link: None,
        on_loss: Callable[[LinkError], object] = lambda loss: None,
    ) -> None:
        super().__init__()
        self._port, self._baud, self._wait_s, self._reconnect_s = port, baud, wait_s, reconnect_s
        self._fps, self._polling = fps, polling
        self._on_connect, self._on_loss = on_connect, on_loss
        self._failure: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    @property
    def status(self) -> Status:
        return self._connection.status

    @property
    def silent_s(self) -> float:
        return self._connection.silent_s

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def ready(self) -> bool:
        with self._lock, suppress(LinkError):
            return bool(self.loss) or self._connection.ready()
        return True

    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
        self.check()

    def hear(self, event: Event) -> None:
        if event.is_start and not self.loss:
            self.connections += 1
            self._connection.abandon(LinkError(f"{self.name}: the board restarted"))
        super().hear(event)

    def _dial(self) -> Channel:
        return Port(self._port or find_pico(), self._baud or SHIPPED_BAUDS[0])

    def _open(self) -> None:
        if self._wait_s:
            self._keep_trying(self._wait_s, BOOT_TIMEOUT_S)
        else:
            self._connect(BOOT_TIMEOUT_S)
        self._thread.start()

    def _close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _ask(self, line: str) -> Reply:
        if threading.current_thread() is self._thread:
            raise PicodimError("an event's callback cannot run commands: it would wait for itself")
        with self._lock:
            self.require_board()
            reply = self._connection.ask(line)
        return reply.result()

    def _paint(self, claim: Claim | None) -> None:
        with suppress(LinkError):  # the thread meets the loss too, and deals with it
            if not self.loss:
                self._connection.paint(claim and claim.painter)

    def _count_frame(self) -> int:
        self.sent += 1
        return self.sent - 1

    def _connect(self, timeout_s: float) -> None:
        port = self._dial()
        try:
            connection = Connection(
                port, self.hear, self._count_frame, fps=self._fps, polling=self._polling
            )
            search = self._baud is None and port.wiring is Wiring.UART
            bauds = SHIPPED_BAUDS if search else (self._baud or SHIPPED_BAUDS[0],)
            connection.greet(bauds, timeout_s)
            with self._lock:
                self._connection, self.name, self.wiring = connection, port.name, port.wiring
                self._on_connect(self)
                self.connections, self.loss = self.connections + 1, ""
                self._paint(self._top())
        except BaseException:
            port.close()
            raise

    def _keep_trying(self, patience_s: float, each_s: float) -> None:
        deadline = time.monotonic() + patience_s
        while (left_s := deadline - time.monotonic()) > 0:
            try:
                return self._connect(min(left_s, each_s))
            except LinkError:
                if self._closing.wait(RETRY_S):
                    raise
        raise LinkError(f"the board did not come back within {patience_s:g} s")

    def _serve(self) -> None:
        try:
            while loss := self._feed():
                if not self._reconnect_s:
                    raise loss
                self._on_loss(loss)
                self._keep_trying(self._reconnect_s, _RETRY_TIMEOUT_S)
        except Exception as error:
            self._failure = error

    def _feed(self) -> LinkError | None:
        """Gives the failure that cut the connection short, if one did."""
        cause = "the port is closed"
        try:
            while not self._closing.is_set():
                self._connection.service()
            self._connection.finish()
        except LinkError as loss:
            cause = str(loss)
            return None if self._closing.is_set() else loss
        finally:
            with self._lock:
                self.loss = cause
                self._connection.abandon(LinkError(cause))
                self._connection.port.close()
        return None
