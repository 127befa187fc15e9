"""The guest's side: a way to the board through the program that holds its port."""

import re
import time
from collections.abc import Callable
from typing import Any

from picodim.link.base import Claim
from picodim.link.conduit import SILENCE_S, Conduit
from picodim.link.port import LinkError, Wiring
from picodim.link.replies import Event, Reply
from picodim.link.reports import Status
from picodim.link.sharing.meeting import Hangup, Wire

_ALIVE_S = 0.25
_READ_WAIT_S = 0.002
# Running one of these twice is not the same as running it once.
_ONCE_ONLY = re.compile(r"\s*(restart|repl|bootloader|pattern +(next|back))\b|.*\s[+-]\d", re.I)


class Guest(Conduit):
    def __init__(
        self, name: str, wire: Wire, hear: Callable[[Event], None], on_frame: Callable[[], int]
    ) -> None:
        super().__init__(name, hear, on_frame)
        self._wire = wire
        self._claim: Claim | None = None
        self._unsent = False
        self._unready = 0  # claims that the holder has not answered
        self._number = 0  # of the last command
        self._unanswered = 0  # counted, not timed, since this program may be suspended too
        self._spoke = 0.0

    def greet(self, timeout_s: float) -> None:
        """The holder speaks first, once the board has answered it."""
        if not (message := self._wire.receive(timeout_s)):
            raise self._stalled()
        self._take(*message)

    def ready(self) -> bool:
        return not self._unready

    def paint(self, claim: Claim | None) -> None:
        with self._lock:
            self._claim, self._unsent = claim, True
            if self.ready():
                self._send_claim()

    def service(self) -> None:
        try:
            message = self._wire.receive(_READ_WAIT_S)
        except Hangup:
            self._doubt_last_command()
            raise
        now = time.perf_counter()
        if message:
            self._take(*message)
        elif self._unanswered > SILENCE_S / _ALIVE_S:
            raise self._stalled()
        with self._lock:
            asking = self._requests and not self._asked
            if self._unsent and (asking or self.ready()):  # `fill` must follow its claim
                self._send_claim()
            if asking:
                self._asked, self._number = self._requests.popleft(), self._number + 1
                self._wire.send("ask", self._number, self._asked.line)
            if now - self._spoke > _ALIVE_S:
                self._spoke, self._unanswered = now, self._unanswered + 1
                self._wire.send("alive")

    def finish(self) -> None:
        with self._lock:
            if self._unsent:
                self._send_claim()

    def close(self) -> None:
        self._wire.close()

    def _send_claim(self) -> None:
        claim, status = self._claim, self.status
        frame = claim and claim.painter and status.zones and claim.painter(status)
        if frame:
            self._on_frame()
        self._unsent, self._unready = False, self._unready + 1
        shown = (frame[0], frame[1].hex(), status.grid) if frame else None
        self._wire.send("claim", claim and claim.rank, shown)

    def _take(self, word: str, *rest: Any) -> None:
        self._unanswered = 0
        if word == "state":
            self._update(**rest[0])
        elif word == "ready":
            with self._lock:
                self._unready -= 1
        elif word == "event":
            self._hear(Event(rest[0]))
        elif word in ("lost", "bye"):
            raise LinkError(rest[0]) if rest else Hangup
        elif (asked := self._asked) and rest[0] == self._number:
            self._asked = None
            if word == "reply":
                asked.reply.set_result(Reply(rest[1]))
            else:
                asked.reply.set_exception(LinkError(rest[1]))

    def _update(self, wiring: str, status: dict[str, str], rival: int, silent_s: float) -> None:
        fresh = Status.of(status)
        with self._lock:
            self._unsent |= bool(self._claim) and fresh.uses_means != self.status.uses_means
            self.wiring, self.status, self.rival = Wiring[wiring], fresh, rival
            self._answered = time.perf_counter() - silent_s

    def _doubt_last_command(self) -> None:
        """The holder died without a word, so its board may or may not have run it."""
        if (asked := self._asked) and _ONCE_ONLY.match(asked.line):
            self._asked = None
            cause = f"the picodim that held {self.name} ended during `{asked.line}`"
            asked.reply.set_exception(LinkError(cause))

    def _stalled(self) -> LinkError:
        return LinkError(f"{self.name}: the picodim that holds it does not answer; is it paused?")
