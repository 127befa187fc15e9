"""A client for the board's text console."""

import itertools
import re
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Self

from picodim.errors import PicodimError
from picodim.link.port import Channel, LinkError, Port, Wiring, find_pico

SHIPPED_BAUDS = (115200, 460800, 921600, 2000000)

# An emulated board runs at a fifth of real time, so its 2 s boot takes 10 s.
BOOT_TIMEOUT_S = 15.0
REPLY_TIMEOUT_S = 30.0
RETRY_S = 0.25
_PROBE_S = 0.5
_MARKER = "help status"
_GREETING = "Ada"  # said each second while the board's `greeting` is on


class CommandError(PicodimError):
    """The board answered `error: ...`. `message` is the cause, and `lines` what came before."""

    def __init__(self, reply: list[str]) -> None:
        super().__init__(reply[-1])
        self.message = reply[-1].removeprefix("error: ")
        self.lines = reply[:-1]


def parse_values(lines: list[str]) -> dict[str, str]:
    return dict(line.split("=", 1) for line in lines if re.match(r"\w+=", line))


def parse_records(lines: list[str]) -> list[dict[str, str]]:
    """A dictionary for each line that tells of a chip: `chip=0 zone=5 result=not observable`."""
    field = r"(\w+)=(.*?)(?= \w+=|$)"
    return [dict(re.findall(field, line)) for line in lines if line.startswith("chip=")]


def check_line(line: str) -> None:
    if not (line.isascii() and line.isprintable()):  # the board would take it for noise
        raise CommandError([f"error: {line!r}: a command is one line of plain ASCII"])


class Commands(ABC):
    """Whatever can run the board's console commands."""

    @abstractmethod
    def run(self, line: str) -> list[str]:
        """Runs a command and gives its reply, without the echo and the closing `ok`."""

    def command(self, line: str) -> dict[str, str]:
        """Gives the `key=value` lines of a reply. A repeated key has a line for each value."""
        values: dict[str, list[str]] = {}
        for text in self.run(line):
            for key, value in parse_values([text]).items():
                values.setdefault(key, []).append(value)
        return {key: "\n".join(each) for key, each in values.items()}

    def records(self, line: str) -> list[dict[str, str]]:
        """Gives the fields of each `chip=` line of a reply, as to `current` or `faults`."""
        return parse_records(self.run(line))


class Console(Commands):
    """Events (lines that start with `! `) go to `on_event`, whenever they come."""

    def __init__(self, port: Channel, on_event: Callable[[str], None]) -> None:
        self.port = port
        self.status: dict[str, str] = {}  # as it was on connecting
        self._on_event = on_event
        self._partial = b""
        self._lines: list[str] = []
        self._replies: deque[list[str]] = deque()
        self._echo = ""
        self._probes = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.port.close()

    def run(self, line: str) -> list[str]:
        self.send(line)
        reply = self.wait(REPLY_TIMEOUT_S)
        if reply is None:
            raise LinkError(f"{self.port.name}: no reply to `{line}` in {REPLY_TIMEOUT_S:g} s")
        if reply[-1] != "ok":
            raise CommandError(reply)
        return reply[:-1]

    def send(self, line: str) -> None:
        check_line(line)
        self._echo = line.strip().lower()
        self.port.write(line.encode() + b"\n")

    def poll(self) -> list[str] | None:
        """Reads for a moment. Gives a reply, last line included, if one is now whole."""
        *lines, self._partial = (self._partial + self.port.read()).split(b"\n")
        for line in lines:
            self._take(line.decode(errors="replace").rstrip())
        return self._replies.popleft() if self._replies else None

    def wait(self, timeout_s: float) -> list[str] | None:
        deadline = time.monotonic() + timeout_s
        while time.monotonic() < deadline:
            if reply := self.poll():
                return reply
        return None

    def greet(self, bauds: tuple[int, ...], timeout_s: float) -> None:
        """Asks for `status`, at each of `bauds` in turn, until the board has booted and answers."""
        deadline = time.monotonic() + timeout_s
        for baud in itertools.cycle(bauds):
            if time.monotonic() > deadline:
                rates = " or ".join(map(str, bauds))
                at = f" at {rates} baud" if self.port.wiring is Wiring.UART else ""
                raise LinkError(f"{self.port.name}: no answer{at}; is picodim running on it?")
            if (len(bauds) == 1 or self.port.set_baud(baud)) and self._probe():
                if self._probes > 1:
                    self._skip_late_answers()
                return

    def _skip_late_answers(self) -> None:
        """A slow board may yet answer other probes. A reply of another kind marks their end."""
        self.send(_MARKER)
        while (reply := self.wait(REPLY_TIMEOUT_S)) and "mode" in parse_values(reply):
            pass

    def _probe(self) -> bool:
        for _ in range(2):  # an error is an answer too: leftovers of a line spoiled the first try
            self._probes += 1
            self.send("status")
            reply = self.wait(_PROBE_S)
            if reply is None:
                return False
            # An earlier program's poll may have left the tail of a reply, which lacks `mode`.
            self.status = parse_values(reply)
            if reply[-1] == "ok" and "mode" in self.status:
                return True
        return False

    def _take(self, line: str) -> None:
        if line.startswith("! "):
            self._on_event(line)
        elif self._echo and not self._lines and line.strip().lower() == self._echo:
            self._echo = ""
        elif line and line != _GREETING:
            self._lines.append(line)
            if line == "ok" or line.startswith("error:"):
                self._replies.append(self._lines)
                self._lines = []


def connect(
    name: str | None,
    baud: int | None,
    on_event: Callable[[str], None],
    timeout_s: float | None = None,
) -> Console:
    """Opens the port, or the lone Pico on USB, and waits until the board answers."""
    port = Port(name or find_pico(), baud or SHIPPED_BAUDS[0])
    search = baud is None and port.wiring is Wiring.UART
    console = Console(port, on_event)
    try:
        console.greet(
            SHIPPED_BAUDS if search else (baud or SHIPPED_BAUDS[0],), timeout_s or BOOT_TIMEOUT_S
        )
    except BaseException:
        port.close()
        raise
    return console


def reconnect(
    name: str | None, baud: int | None, on_event: Callable[[str], None], patience_s: float
) -> Console:
    """As `connect`, for a port that may be gone for a while, as USB is during a reset."""
    deadline = time.monotonic() + patience_s
    while (left_s := deadline - time.monotonic()) > 0:
        try:
            return connect(name, baud, on_event, min(left_s, BOOT_TIMEOUT_S))
        except LinkError:
            time.sleep(RETRY_S)
    raise LinkError(f"the board did not come back within {patience_s:g} s")
