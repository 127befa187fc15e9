"""Feeds one connected board: frames as fast as its link carries them, and polls in between."""

import math
import time
from typing import NamedTuple, Self

from picodim.errors import PicodimError
from picodim.link import frames
from picodim.link.console import Console, parse_values
from picodim.link.port import LinkError, Wiring
from picodim.sources.zones import Pixels, Zones, reduce_zones

SILENCE_S = 10.0  # an adapter stays present when the board behind it loses power
_POLL_S = 0.5
_LOST_POLL_S = 2.0
_KEEP_ALIVE_S = 0.25
_LAGGING_S = 0.15
_LINK_SHARE = 0.95  # leaves room for the two clocks to differ


class Status(NamedTuple):
    """What a sender needs from the reply to `status`."""

    board: str
    grid: tuple[int, int]
    pwm_hz: float
    baud: int
    uses_means: bool
    timeout_s: float
    power_percent: float

    @classmethod
    def parse(cls, values: dict[str, str]) -> Self:
        try:
            return cls(
                values["board"],
                (int(values["rows"]), int(values["columns"])),
                float(values["pwm_hz"]),
                int(values["baud"]),
                float(values["blend"]) != 0,
                int(values["timeout_ms"]) / 1000,
                float(values["power"]),
            )
        except (KeyError, ValueError) as error:
            raise PicodimError(
                "the board reports no zone grid, as in safe mode; see `picodim console status`"
            ) from error


def zone_frame(zones: Zones, sequence: int, *, with_means: bool) -> bytes:
    if with_means:
        payload = zones.peaks.tobytes() + zones.means.tobytes()
        return frames.encode_frame(frames.PEAKS_AND_MEANS, sequence, payload)
    return frames.encode_frame(frames.PEAKS, sequence, zones.peaks.tobytes())


class Sender:
    """Call `service` in a loop, and `show` whenever `ready` and there is a new picture."""

    def __init__(
        self, console: Console, *, fps: float | None, means: bool, ignore_percent: float = 0
    ) -> None:
        self.status = Status.parse(console.status)
        self.sent = 0
        self._console = console
        self._fps = fps or math.inf
        self._means = means
        self._ignore_percent = ignore_percent
        self._zones: Zones | None = None
        self._polled = self._answered = time.monotonic()
        self._awaiting = False  # a reply to the last poll
        self._last_sent = self._frame_due = self._wire_free = 0.0

    def ready(self) -> bool:
        return time.monotonic() >= self._frame_due and self._link_idle() and not self._lagging()

    def show(self, pixels: Pixels) -> None:
        self._zones = reduce_zones(pixels, self.status.grid, ignore_percent=self._ignore_percent)
        self._send(self._zones)
        # Counting from when the frame was due keeps the average rate despite a late loop.
        interval_s = 1 / min(self._fps, self.status.pwm_hz)
        self._frame_due = max(self._frame_due, self._last_sent - interval_s / 2) + interval_s

    def service(self) -> None:
        """Takes a couple of milliseconds: reads replies, polls and keeps a still picture alive."""
        # Before the read's wait, or on a slow link a repeat would always beat a new picture to it.
        if self._zones and self._keep_alive_due() and self._link_idle():
            self._send(self._zones)
        reply = self._console.poll()
        now = time.monotonic()
        if reply:
            self._answered, self._awaiting = now, False
            self._update(parse_values(reply))
        if now - self._answered > SILENCE_S:
            raise LinkError(f"{self._console.port.name}: the board has stopped answering")
        interval_s = _LOST_POLL_S if self._awaiting else _POLL_S
        if now - self._polled > interval_s and self._link_idle():
            self._polled, self._awaiting = now, True
            self._console.send("status")
            self._occupy(len("status\n"))

    def finish(self) -> None:
        """Waits for the last frame to leave, and for a poll's reply, which is no use to others."""
        deadline = time.monotonic() + _LOST_POLL_S
        while (self._awaiting or not self._link_idle()) and time.monotonic() < deadline:
            self._awaiting &= not self._console.poll()

    def _update(self, values: dict[str, str]) -> None:
        try:
            status = Status.parse(values)
        except PicodimError:
            return  # noise spoiled this reply, and another will come
        if status.grid != self.status.grid:
            raise LinkError(f"{self._console.port.name}: the board's zone grid has changed")
        self.status = status

    def _lagging(self) -> bool:
        """An emulated board is slower than its baud rate says. A late reply shows a backlog."""
        overdue = self._awaiting and time.monotonic() - self._polled > _LAGGING_S
        return overdue and self._console.port.wiring is Wiring.VIRTUAL

    def _keep_alive_due(self) -> bool:
        interval_s = min(_KEEP_ALIVE_S, self.status.timeout_s / 4 or math.inf)
        return time.monotonic() - self._last_sent > interval_s

    def _send(self, zones: Zones) -> None:
        frame = zone_frame(zones, self.sent, with_means=self._means or self.status.uses_means)
        self._console.port.write(frame)
        self._occupy(len(frame))
        self._last_sent = time.monotonic()
        self.sent += 1

    def _link_idle(self) -> bool:
        return time.monotonic() >= self._wire_free and self._console.port.ready()

    def _occupy(self, size: int) -> None:
        """Adapters and sockets hide deep buffers, so the time on the wire is worked out here."""
        if self._console.port.wiring is not Wiring.USB:
            wire_s = frames.uart_s(size, self.status.baud * _LINK_SHARE)
            self._wire_free = time.monotonic() + wire_s
