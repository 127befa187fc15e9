"""Lights the sequence on a board, and leaves the board's settings as it found them."""

import math
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
from numpy.typing import ArrayLike

from picodim.calibrate.sequence import STEP_S, Step, sequence
from picodim.errors import PicodimError
from picodim.link import frames
from picodim.link.console import CommandError, Console
from picodim.link.port import LinkError, Wiring
from picodim.link.sender import Status

_MOST_DUTY = 0.98  # below every chip's highest code, so that all give the same share
_LEAST_BOARD_S = 0.2  # of a step, on a virtual board that runs slower than real time
_POLL_S = 0.05
_SETTLE_S = 0.5
_FRAME_COUNT_WRAP = 1 << 30


class Show:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._status = Status.parse(console.status)
        self.steps = sequence(math.prod(self._status.grid))
        self.duty = _MOST_DUTY  # of a zone that is on
        self._sent = 0

    @contextmanager
    def prepared(self) -> Iterator[None]:
        """Shows the sequence's own white, with no gains, for the camera to be set by."""
        was = self._console.status
        if was["light"] == "supply_cut":
            raise PicodimError("a fault has cut the LED supply; see `picodim console faults`")
        if "gains" not in was:
            raise PicodimError("the board's firmware is too old; update it with `picodim flash`")
        with ExitStack() as undo:
            for change, back in (
                ("set timeout_ms 0", f"set timeout_ms {was['timeout_ms']}"),
                ("gains off", f"gains {was['gains']}"),
                ("set brightness 100", f"set brightness {was['brightness']}"),
                ("on", was["light"]),
            ):
                undo.callback(self._restore, back)
                self._console.run(change)
            undo.callback(self._restore, "pattern off")
            # The limit would dim the fuller steps alone, so every step is kept within it.
            self.duty = _MOST_DUTY * float(was["power_limit"]) / 100
            self._send(self.steps[-1].duties)
            self._hold(time.monotonic() + _SETTLE_S, None)
            yield

    def run(self) -> Iterator[Step]:
        """Gives each step once it is over."""
        due_s, clock = time.monotonic(), self._board_frames()
        for step in self.steps:
            # A late step is made up for a little, but never by cutting the next one short.
            due_s = max(due_s + STEP_S, time.monotonic() + 0.8 * STEP_S)
            size = self._send(step.duties)
            status = self._console.command("status")
            if status.get("gains") == "on" or status.get("light", "on") != "on":
                raise PicodimError("the board restarted or went dark; the film is of no use")
            if frames.uart_s(size, self._status.baud) < STEP_S / 4:
                self._send(step.duties)  # in case noise on the line took the first
            clock = self._hold(due_s, clock)
            yield step

    def _send(self, duties: ArrayLike) -> int:
        roots = np.floor(255 * np.sqrt(self.duty * np.asarray(duties))).astype(np.uint8)
        frame = frames.encode_frame(frames.ROOT_DUTIES, self._sent, roots.tobytes())
        self._console.port.write(frame)
        self._sent += 1
        return len(frame)

    def _hold(self, due_s: float, since: int | None) -> int | None:
        """Waits until then, and until a virtual board has run for long enough since that frame."""
        while (left_s := due_s - time.monotonic()) > 0:
            time.sleep(min(left_s, _POLL_S))
            self._console.poll()
        while since is not None and (now := self._board_frames()) is not None:
            if (now - since) % _FRAME_COUNT_WRAP >= _LEAST_BOARD_S * self._status.pwm_hz:
                return now
            time.sleep(_POLL_S)
        return None

    def _board_frames(self) -> int | None:
        if self._console.port.wiring is not Wiring.VIRTUAL:
            return None
        return int(self._console.command("stats")["frames"])

    def _restore(self, line: str) -> None:
        with suppress(LinkError, CommandError):  # a board that is gone has forgotten the changes
            self._console.run(line)
