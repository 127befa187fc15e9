"""One conversation a port: edits lines, runs commands in slices, and sends what they print."""

from time import ticks_diff, ticks_ms

from micropython import const

from .. import reserve
from ..jobs import ALLOCATED, IDLE, WORKED, Job
from .editor import Editor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..link.ports import Port

_KEYS_A_SLICE = const(32)
_MOST_UNSENT = const(200)  # past this, a command waits for the port
_COMMAND_BYTES = const(1024)  # `status` fits in this much memory
_MOST_EVENTS = const(24)
_STALL_MS = const(500)  # a host that reads nothing for this long is not waited for


class Session:
    """`console` runs the lines and shares out the events. A step that runs out of memory loses
    nothing, and can be made again."""

    def __init__(self, console: "Any", port: "Port", number: int) -> None:
        self.console = console
        self.echo = True
        self.alarmed = False
        self._port = port
        self._number = number
        self._decoder = port.decoder
        self._text = port.decoder.text
        self._editor = Editor()
        self._job: Job | None = None
        self._events: list[str] = []
        self._unshown = 0
        self._alarm = self._reply = ""  # until they are in the output
        self._output = b""
        self._sent = 0
        self._moved_ms = ticks_ms()
        self._stalled = False

    def post(self, event: str) -> None:
        if len(self._events) < _MOST_EVENTS:
            self._events.append(event)
        else:
            self._unshown += 1

    def greet(self) -> None:
        """What Adalight senders may wait for. It never comes inside a reply or a typed line."""
        if not (self._job or self._editor.typed()):
            self._write(b"Ada\n")

    def has_work(self) -> object:
        decoder = self._decoder
        return (
            self._output
            or self._text.waiting
            or self._job
            or self._reply
            or self._events
            or self.alarmed
            or decoder.misfit
            or decoder.greeted
        )

    def is_quiet(self) -> bool:
        return not (self._job or self._reply or self._output) and self._port.wire.is_sent()

    def step(self) -> int:
        if self._output:
            if self._send():
                return WORKED
            if len(self._output) - self._sent > _MOST_UNSENT:
                return IDLE
        if self.alarmed:
            self._show_alarm()
        elif self._events:
            self._show_event()
        elif self._reply:
            self._say_reply()
        elif self.console.only_speaks:
            return IDLE
        elif job := self._job:
            if not job.is_due():
                return IDLE
            try:
                self._reply = job.take(next(job.steps, None)) or ("ok" if job.done else "")
                if job.done:
                    self._job = None
            except MemoryError:
                self._job, self._reply = None, "error: there is not enough free memory for that"
            except ValueError as error:
                self._job = None
                self._reply = "error: %s" % error
            if self._reply:
                self._say_reply()
        elif self._text.waiting and not self.console.way_out:
            self._read()
        elif self._decoder.misfit or self._decoder.greeted:
            self._answer_sender()
        else:
            return IDLE
        return ALLOCATED

    def _read(self) -> None:
        bytearray(_COMMAND_BYTES if reserve.held else 0)  # fail now, before any key is taken
        line = None
        try:
            for _ in range(min(_KEYS_A_SLICE, self._text.waiting)):
                line = self._editor.press(self._text.take())
                if line is not None:
                    break
        except ValueError as error:
            self._reply = "error: %s" % error
        if line and line.strip():
            self._job = Job(self.console.execute(self, line))
        if self.echo:
            self._write(bytes(self._editor.echo))
        self._editor.echo = bytearray()

    def _say_reply(self) -> None:
        self._print(self._reply)
        self._reply = ""

    def _show_alarm(self) -> None:
        self._alarm = self._alarm or self.console.parts["faults"].next_alarm(self._number)
        if self._alarm:
            self._interject(self._alarm)
            self._alarm = ""
        else:
            self.alarmed = False

    def _interject(self, event: str) -> None:
        """On a line of its own, with any half-typed command shown again below it."""
        typed = self._editor.typed() if self.echo else b""
        self._write((b"\r\n! " if typed else b"! ") + event.encode() + b"\r\n" + typed)

    def _show_event(self) -> None:
        self._interject(self._events[0])
        del self._events[0]
        if self._unshown and not self._events:
            self._events.append("%d more events were not shown; see `faults`" % self._unshown)
            self._unshown = 0

    def _answer_sender(self) -> None:
        decoder = self._decoder
        if decoder.greeted:
            decoder.greeted = False
            self._print("! Awa driver: picodim, %d LEDs" % self.console.zones)
        if decoder.misfit:
            sender = (decoder.misfit.NAME, decoder.misfit_count, decoder.misfit.COUNTS)
            decoder.misfit = None
            if not self.console.zones:  # safe mode takes no frames at all
                return
            self.console.post(
                "%s frames for %d %s are ignored: " % sender
                + "this board has %d zones, so set the sender to that" % self.console.zones
            )

    def _print(self, line: str) -> None:
        self._write(line.encode() + b"\r\n")

    def _write(self, data: bytes) -> None:
        if not self._output:
            self._moved_ms = ticks_ms()
        self._output = self._output[self._sent :] + data
        self._sent = 0

    def _send(self) -> int:
        count = self._port.wire.send(self._output, self._sent)
        if count:
            self._sent += count
            self._moved_ms = ticks_ms()
            self._stalled = False
        elif self._stalled or ticks_diff(ticks_ms(), self._moved_ms) > _STALL_MS:
            self._stalled = True
            self._sent = len(self._output)
        if self._sent == len(self._output):
            self._output = b""
            self._sent = 0
        return count
