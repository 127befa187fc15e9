"""One conversation a port: edits lines, runs commands in slices, and sends what they print."""

from micropython import const, heap_lock, heap_unlock

from ..jobs import ALLOCATED, IDLE, NEEDS_MEMORY, WORKED, Job
from .editor import Editor
from .outbox import Outbox
from .vital import status_lines

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..link.ports import Port

_KEYS_A_SLICE = const(32)
_MOST_EVENTS = const(24)
_NO_MEMORY = "there is not enough free memory for that"


class Session:
    """`console` runs the lines and shares out the events.

    Typing, speaking, `off` and `status` need no memory, and run with the heap locked.
    """

    def __init__(self, console: "Any", port: "Port", number: int) -> None:
        self.console = console
        self.alarmed = False
        self._wire = port.wire
        self._number = number
        self._decoder = port.decoder
        self._text = port.decoder.text
        self._out = Outbox(port.wire)
        self._editor = Editor()
        self._status = status_lines(console.parts, self._out.say_pair)
        self._job: Job | None = None
        self._events = [""] * _MOST_EVENTS  # a ring
        self._first_event = self._event_count = self._unshown = 0
        self._has_line = self._in_status = self._hides_typing = False
        self._reply = ""
        self._error: object = None
        self.set_echo(True)

    def set_echo(self, on: bool) -> None:
        self._editor.echo = self._out if on else None

    def post(self, event: str) -> None:
        if self._event_count < _MOST_EVENTS:
            self._events[(self._first_event + self._event_count) % _MOST_EVENTS] = event
            self._event_count += 1
        else:
            self._unshown += 1

    def greet(self) -> None:
        """What Adalight senders may wait for. It never comes inside a reply or a typed line."""
        if self._editor.is_empty and not self._owes_reply():
            self._out.write(b"Ada\n")

    def has_work(self) -> object:
        return (
            self._owes_reply()
            or self._text.waiting
            or self._event_count
            or self._unshown
            or self.alarmed
            or self._hides_typing
            or self._decoder.misfit
            or self._decoder.greeted
        )

    def is_quiet(self) -> bool:
        return not self._owes_reply() and self._wire.is_sent()

    def attend(self) -> int:
        """Take the next step, unless it NEEDS_MEMORY: then call `work`."""
        heap_lock()
        result = self._attend()
        heap_unlock()
        return result

    def work(self) -> int:
        job = self._job
        try:
            if job:  # from here, since a command needs all the rest of the C stack
                self._reply = job.take(next(job.steps, None)) or ("ok" if job.done else "")
                self._job = None if job.done else job
            elif self._has_line:
                self._has_line = False
                self._job = Job(self.console.execute(self, self._editor.take_line()))
            else:
                self._answer_sender()
        except MemoryError:
            self._job, self._error = None, _NO_MEMORY
        except ValueError as error:
            self._job, self._error = None, error
        return ALLOCATED

    def _owes_reply(self) -> object:
        return (
            self._out.size
            or self._job
            or self._reply
            or self._error
            or self._has_line
            or self._in_status
        )

    def _attend(self) -> int:
        out = self._out
        if out.size:
            return WORKED if out.send() or not out.size else IDLE
        if self.alarmed or self._event_count or self._unshown:
            self._interject()
        elif self._hides_typing:
            self._hides_typing = False
            self._editor.show_again()
        elif self._reply:
            out.say(self._reply)
            self._reply = ""
        elif self._error:
            out.say("error: ", self._error)
            self._error = None
        elif self._in_status:
            if not next(self._status):
                self._in_status, self._reply = False, "ok"
        elif self.console.only_speaks:
            return IDLE
        elif self._job:
            return NEEDS_MEMORY if self._job.is_due() else IDLE
        elif self._text.waiting and not (self._has_line or self.console.way_out):
            if self._read():
                self._judge_line()
        elif self._has_line or self._decoder.misfit or self._decoder.greeted:
            return NEEDS_MEMORY
        else:
            return IDLE
        if out.size:
            out.send()
        return WORKED

    def _read(self) -> bool:
        """Returns whether a line has ended."""
        for _ in range(min(_KEYS_A_SLICE, self._text.waiting)):
            if self._editor.press(self._text.take()):
                return True
            if self._out.size > _KEYS_A_SLICE:  # or the next erasure might not fit
                break
        return False

    def _judge_line(self) -> None:
        editor, backlight = self._editor, self.console.parts.get("backlight")
        if editor.problem:
            self._error = editor.problem
        elif editor.spells(b"status"):
            self._in_status = True
        elif backlight and editor.spells(b"off"):
            backlight.switch(False)
            self._reply = "ok"
        elif not editor.spells(b""):
            self._has_line = True
        editor.begin_line()

    def _interject(self) -> None:
        """An event gets a line of its own, and a half-typed command is shown again below it."""
        out = self._out
        if self._editor.echo and not (self._editor.is_empty or self._hides_typing):
            self._hides_typing = True
            out.say("")
        if self.alarmed:
            self.alarmed = self.console.parts["faults"].tell_alarm(self._number, out)
        elif self._event_count:
            out.say("! ", self._events[self._first_event])
            self._events[self._first_event] = ""
            self._first_event = (self._first_event + 1) % _MOST_EVENTS
            self._event_count -= 1
        else:
            out.say("! ", self._unshown, " more events were not shown; see `faults`")
            self._unshown = 0

    def _answer_sender(self) -> None:
        decoder, zones = self._decoder, self.console.zones
        if decoder.greeted:
            decoder.greeted = False
            self._out.say("! Awa driver: picodim, ", zones, " LEDs")
        sender, decoder.misfit = decoder.misfit, None
        if sender and zones:  # safe mode takes no frames at all
            try:
                self.console.post(
                    "%s frames for %d %s are ignored: this board has %d zones, so set the sender "
                    "to that" % (sender.NAME, decoder.misfit_count, sender.COUNTS, zones)
                )
            except MemoryError:  # it is no command's error
                pass
