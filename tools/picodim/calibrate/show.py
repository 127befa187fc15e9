"""Lights the sequence on a board, and leaves the board's settings as it found them."""

import math
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
from numpy.typing import ArrayLike

from picodim.api.board import Board
from picodim.calibrate.flicker import filming_hz
from picodim.calibrate.sequence import STEP_S, Step, sequence
from picodim.errors import PicodimError
from picodim.link import frames
from picodim.link.port import Wiring
from picodim.link.replies import CommandError, parse_values
from picodim.link.reports import Setting

_MOST_DUTY = 0.98  # below every chip's highest code, so that all give the same share
_LEAST_BOARD_S = 0.2  # of a step, on a virtual board that runs slower than real time
_UPDATES_HZ = 120  # about, at the PWM rate for filming
_POLL_S = 0.05
_SETTLE_S = 0.5
_FRAME_COUNT_WRAP = 1 << 30


class Show:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._status = board.link.status.require(protocol=1)
        self._connections = board.link.connections
        self.steps = sequence(math.prod(self._status.grid))
        self.duty = _MOST_DUTY  # of a zone that is on

    @contextmanager
    def prepared(self) -> Iterator[None]:
        """Shows the sequence's own white, with no gains, for the camera to be set by."""
        was = self._status.values
        if was["light"] == "supply_cut":
            raise PicodimError("a fault has cut the LED supply; see `picodim console faults`")
        with ExitStack() as undo:
            for change, back in (
                ("set timeout_ms 0", f"set timeout_ms {was['timeout_ms']}"),
                ("gains off", f"gains {was['gains']}"),
                ("set brightness 100", f"set brightness {was['brightness']}"),
                ("on", was["light"]),
                *self._steady_light(),
            ):
                undo.callback(self._restore, back)
                self._board.run(change)
            undo.callback(self._restore, self._own_pattern())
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
            self._send(step.duties)
            status = self._board.status()
            is_ours = self._board.link.has_light(self._board)
            is_restarted = self._board.link.connections != self._connections
            if status.gains or status.light != "on" or is_restarted or status.lost or not is_ours:
                raise PicodimError(
                    "the board restarted, went dark or was lit by another program; "
                    "the film is of no use"
                )
            if frames.uart_s(status.zones // status.boards, status.baud) < STEP_S / 4:
                self._send(step.duties)  # in case noise on the line took the first
            clock = self._hold(due_s, clock)
            yield step

    def _steady_light(self) -> list[tuple[str, str]]:
        """The commands that give the PWM rate for filming, each with the one that undoes it."""
        was = parse_values(self._board.run("get"))
        try:
            limits = [Setting.parse(line) for line in self._board.run("settings")]
        except CommandError:  # the first firmware does not give its limits
            return []
        (rate,) = (one for one in limits if one.key == "pwm_hz")
        hz = filming_hz(int(rate.low or 0), int(rate.high or 0))
        return [
            ("set lock off", f"set lock {was['lock']}"),
            (f"set pwm_hz {hz}", f"set pwm_hz {was['pwm_hz']}"),
        ]

    def _own_pattern(self) -> str:
        """The command that starts the pattern that is running, if one is."""
        running = parse_values(self._board.run("pattern"))
        return f"pattern {running['pattern']} {running.get('step_ms', '')}".strip()

    def _send(self, duties: ArrayLike) -> None:
        roots = np.floor(255 * np.sqrt(self.duty * np.asarray(duties))).astype(np.uint8)
        self._board.offer_frame(frames.ROOT_DUTIES, roots.tobytes())

    def _hold(self, due_s: float, since: int | None) -> int | None:
        """Waits until then, and until a virtual board has run for long enough since that frame."""
        time.sleep(max(due_s - time.monotonic(), 0))
        while since is not None and (now := self._board_frames()) is not None:
            if (now - since) % _FRAME_COUNT_WRAP >= _LEAST_BOARD_S * _UPDATES_HZ:
                return now
            time.sleep(_POLL_S)
        return None

    def _board_frames(self) -> int | None:
        if self._board.link.wiring is not Wiring.VIRTUAL:
            return None
        return self._board.stats().frames

    def _restore(self, line: str) -> None:
        with suppress(PicodimError):  # a board that is gone has forgotten the changes
            self._board.run(line)
