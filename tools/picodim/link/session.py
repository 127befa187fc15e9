"""A board's port, held on a thread so that frames and commands can come from any other."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, Self

from picodim.errors import PicodimError
from picodim.link.console import BOOT_TIMEOUT_S, RETRY_S, CommandError, Commands, Console, connect
from picodim.link.port import LinkError
from picodim.link.sender import Sender, Status
from picodim.sources.zones import Pixels

STARTED = "! picodim started"
_RETRY_TIMEOUT_S = 3.0  # of one attempt to come back: long enough to try every baud rate


class Pacing(NamedTuple):
    """How pictures become frames; see `Sender`."""

    fps: float | None = None
    means: bool = False
    ignore_percent: float = 0


class Session(Commands):
    """Entering it connects. It then keeps the last frame alive, and reconnects by itself.

    A second user, such as the page, may `take_over` the light. Until it hands the light back,
    `paused` is true and what `show` and `send` are given is only remembered.
    Listeners and the other callbacks are called on the session's thread.
    """

    def __init__(
        self,
        port: str | None,
        baud: int | None,
        on_event: Callable[[str], None] | None = None,
        *,
        reconnect_s: float = 30,
        pacing: Pacing | None = None,
        safe_mode: bool = False,
        on_connect: Callable[["Session"], None] = lambda session: None,
        on_loss: Callable[[LinkError], None] = lambda loss: None,
    ) -> None:
        self.listeners = [on_event] if on_event else []
        self.connected = self.paused = False
        self.connections = 0  # counts the board's restarts too
        self.loss = ""  # why it is not connected
        self._port, self._baud, self._reconnect_s = port, baud, reconnect_s
        self._pacing, self._safe_mode = pacing or Pacing(), safe_mode
        self._on_connect, self._on_loss = on_connect, on_loss
        self._shown: Callable[[Sender], None] = Sender.rest
        self._sent_before = 0
        self._failure: Exception | None = None
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self) -> Self:
        self._adopt(self.open_console(BOOT_TIMEOUT_S))
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.set()
        self._thread.join()

    @property
    def name(self) -> str:
        return self._console.port.name

    @property
    def status(self) -> Status:
        return self._sender.status

    @property
    def values(self) -> dict[str, str]:
        """The last reply to `status`."""
        return self._sender.values

    @property
    def silent_s(self) -> float:
        return self._sender.silent_s

    @property
    def sent(self) -> int:
        return self._sent_before + self._sender.sent

    def check(self) -> None:
        """Raises what made the session give up, if it has."""
        if self._failure:
            raise self._failure

    def ready(self) -> bool:
        """True if a frame would go out at once, or would be dropped because the board is away."""
        with self._lock, suppress(LinkError):
            return not self.connected or self._sender.ready()
        return True

    def show(self, pixels: Pixels) -> None:
        self._hold(lambda sender: sender.show(pixels))

    def send(self, kind: int, payload: bytes) -> None:
        grid = self.status.grid
        self._hold(
            lambda sender: sender.send(kind, payload) if sender.status.grid == grid else None
        )

    def rest(self) -> None:
        self._hold(Sender.rest)

    def take_over(self, pixels: Pixels | None = None) -> None:
        """Shows `pixels`, or sends nothing so that a console command can set the light."""
        with self._lock:
            self._require_board()
            if pixels is None:
                self._sender.rest()
            else:
                self._sender.show(pixels)
            self.paused = True

    def hand_back(self) -> None:
        with self._lock:
            self.paused = False
            self._hold(self._shown)

    def run(self, line: str) -> list[str]:
        if threading.current_thread() is self._thread:
            raise PicodimError("an event's callback cannot run commands: it would wait for itself")
        with self._lock:
            self._require_board()
            future = self._sender.ask(line)
        reply = future.result()
        if reply[-1] != "ok":
            raise CommandError(reply)
        return reply[:-1]

    def open_console(self, timeout_s: float) -> Console:
        return connect(self._port, self._baud, self.hear, timeout_s)

    def _require_board(self) -> None:
        self.check()
        if not self.connected:
            raise LinkError(self.loss)

    def _hold(self, show: Callable[[Sender], None]) -> None:
        with self._lock, suppress(LinkError):  # the thread meets the loss too, and deals with it
            self._shown = show
            if self.connected and not self.paused:
                show(self._sender)

    def hear(self, event: str) -> None:
        if event.startswith(STARTED) and self.connected:
            self.connections += 1
            self._sender.abandon(LinkError(f"{self.name}: the board restarted"))
        for listener in tuple(self.listeners):
            listener(event)

    def _adopt(self, console: Console) -> None:
        try:
            sender = Sender(console, **self._pacing._asdict(), safe_mode=self._safe_mode)
        except PicodimError:
            console.port.close()
            raise
        with self._lock:
            self._sent_before = self.sent if self.connections else 0
            self._console, self._sender = console, sender
            self.connected, self.connections, self.loss = True, self.connections + 1, ""
            self._on_connect(self)
            with suppress(PicodimError):  # it may have come back in safe mode
                self.hand_back()

    def _serve(self) -> None:
        try:
            while loss := self._feed():
                if not self._reconnect_s:
                    raise loss
                self._on_loss(loss)
                self._come_back()
        except Exception as error:
            self._failure = error

    def _feed(self) -> LinkError | None:
        """Gives the failure that cut the connection short, if one did."""
        cause = "the port is closed"
        try:
            while not self._closing.is_set():
                self._sender.service()
            self._sender.finish()
        except LinkError as loss:
            cause = str(loss)
            return None if self._closing.is_set() else loss
        finally:
            with self._lock:
                self.connected, self.loss = False, cause
                self._sender.abandon(LinkError(cause))
                self._console.port.close()
        return None

    def _come_back(self) -> None:
        deadline = time.monotonic() + self._reconnect_s
        while (left_s := deadline - time.monotonic()) > 0:
            try:
                return self._adopt(self.open_console(min(left_s, _RETRY_TIMEOUT_S)))
            except LinkError:
                if self._closing.wait(RETRY_S):
                    raise
        raise LinkError(f"the board did not come back within {self._reconnect_s:g} s")
