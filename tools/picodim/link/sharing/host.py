"""The holder's side: each guest is one more sender on its link."""

import queue
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from picodim.link.base import Claim, of_frame
from picodim.link.port import LinkError
from picodim.link.replies import Event, Reply
from picodim.link.sharing.meeting import Door, Hangup, Wire

if TYPE_CHECKING:
    from picodim.link.ported import PortLink

_LAPSE_S = 1.0  # a guest that is silent for this long is suspended, and gives the light back
_READY_POLL_S = 0.001
_STATE_POLL_S = 0.02
_MOST_UNREAD = 1000
_PARTING_S = 0.5


class Host:
    """Lasts as long as one connection to the board."""

    def __init__(self, link: "PortLink", door: Door) -> None:
        self.seats: list[_Seat] = []
        self.is_leaving = False
        self._link, self._door = link, door
        self._thread = threading.Thread(target=self._admit, daemon=True)

    def open(self) -> None:
        self._thread.start()

    def wind_down(self) -> bool:
        """Takes no more commands. True once those that it has taken are answered."""
        self.is_leaving = True
        return not any(seat.is_asking for seat in tuple(self.seats))

    def close(self, loss: str | None) -> None:
        """Call once the port is closed, since a guest will open it at once."""
        self.is_leaving = True
        if self._thread.is_alive():
            self._door.interrupt()
            self._thread.join(_PARTING_S)
        self._door.close()
        for seat in tuple(self.seats):
            seat.dismiss(loss)

    def _admit(self) -> None:
        while wire := self._door.admit():
            _Seat(self._link, wire, self)


class _Seat:
    """Reads on one thread and writes on another, so that a stalled guest holds nobody up."""

    def __init__(self, link: "PortLink", wire: Wire, host: Host) -> None:
        self._link, self._wire, self._host = link, wire, host
        self._outbox: queue.SimpleQueue[tuple[object, ...] | None] = queue.SimpleQueue()
        self._claim: Claim | None = None
        self._told: object = None
        self._owes_ready = self._asking = False
        self._lock = threading.RLock()
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()
        self._tell_state()
        host.seats.append(self)
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def is_asking(self) -> bool:
        with self._lock:
            return self._asking

    def dismiss(self, loss: str | None) -> None:
        if loss or not self.is_asking:
            self._outbox.put(("lost", loss) if loss else ("bye",))
        self._outbox.put(None)
        self._link.release(self)
        self._writer.join(_PARTING_S)

    def _write(self) -> None:
        while message := self._outbox.get():
            self._wire.send(*message)

    def _read(self) -> None:
        link, heard = self._link, time.perf_counter()
        link.listeners.append(self._hear)
        try:
            with suppress(Hangup):
                while self._writer.is_alive():
                    wait_s = _READY_POLL_S if self._owes_ready else _STATE_POLL_S
                    if message := self._wire.receive(wait_s):
                        heard = time.perf_counter()
                        self._take(*message)
                    awake = time.perf_counter() - heard < _LAPSE_S
                    link.claim(self, self._claim if awake else None)
                    if self._owes_ready and (link.ready() or not link.has_light(self)):
                        self._owes_ready = False
                        self._outbox.put(("ready",))
                    if awake:
                        self._tell_state()
        finally:
            link.listeners.remove(self._hear)
            link.release(self)
            self._host.seats.remove(self)
            self._outbox.put(None)
            self._wire.close()

    def _take(self, word: str, *rest: Any) -> None:
        if word == "claim":
            rank, frame = rest
            painter = frame and of_frame(frame[0], bytes.fromhex(frame[1]), tuple(frame[2]))
            self._claim, self._owes_ready = rank and Claim(rank, painter), True
        elif word == "ask":
            self._ask(*rest)
        else:
            self._told = None

    def _ask(self, number: int, line: str) -> None:
        with self._lock:
            if self._host.is_leaving:
                return
            self._asking = True
        try:
            self._link.submit(line).add_done_callback(partial(self._answer, number))
        except LinkError:  # the board has just gone, as `dismiss` is about to say
            self._asking = False

    def _answer(self, number: int, done: Future[Reply]) -> None:
        self._tell_state()  # a reply to `status` has changed it
        if failure := done.exception():
            self._outbox.put(("failed", number, str(failure)))
        else:
            self._outbox.put(("reply", number, done.result().lines))
        self._asking = False

    def _hear(self, event: Event) -> None:
        if self._outbox.qsize() < _MOST_UNREAD:
            self._outbox.put(("event", event.text))

    def _tell_state(self) -> None:
        link = self._link
        rival = link.rival(self)
        with self._lock:
            state = {"wiring": link.wiring.name, "status": link.status.values, "rival": rival}
            if state != self._told:
                self._told = state
                self._outbox.put(("state", state | {"silent_s": link.silent_s}))
