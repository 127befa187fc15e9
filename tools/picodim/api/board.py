"""One class for real and virtual boards."""

import math
import traceback
from collections import Counter, deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from picodim.api.arrays import Picture, as_pixels, duty_payload
from picodim.api.links import PortLink, VirtualLink
from picodim.api.reports import ChannelTest, Event, Fault, Stats, Status, parse_report
from picodim.errors import PicodimError
from picodim.link import frames
from picodim.link.console import BOOT_TIMEOUT_S, CommandError, parse_records
from picodim.link.describe import Description, describe, parse_by_zone
from picodim.link.session import STARTED
from picodim.link.settings import Value, typed
from picodim.optics import Optics
from picodim.sources.zones import reduce_zones

if TYPE_CHECKING:
    from picodim.sim.circuit import Circuit

_LATCH_S = 0.05  # four periods at the lowest PWM rate: from a frame's arrival to its light
_SETTLING_TIMES = 4  # a filter that reaches 90% in one is then within 0.01%
_NOTICE_S = 1.5  # the firmware reports any fault that it can see within this
_RESTART_S = 0.5
_POLL_S = 0.01
_MOST_EVENTS = 1000
_LIGHTING = ("fill", "zone", "channel", "pattern")  # a repeated frame would undo these


def connect(
    port: str | None = None,
    baud: int | None = None,
    *,
    on_event: Callable[[Event], None] | None = None,
) -> "Board":
    """The board on a device or pyserial URL, or else the one Pico on USB."""
    return Board(lambda hear: PortLink(port and str(port), baud, hear), on_event)


def simulate(
    board: str | Path = "fald384",
    backend: str = "stub",
    *,
    on_event: Callable[[Event], None] | None = None,
) -> "Board":
    """The firmware on a virtual board: a shipped one by name, or a board file."""
    from picodim.board import load_board
    from picodim.sim.virtual import BACKENDS, open_board  # a real board needs none of this

    if backend not in BACKENDS:
        raise PicodimError(f"no back end {backend!r}; choose from {', '.join(BACKENDS)}")
    return Board(lambda hear: VirtualLink(open_board(load_board(board), backend), hear), on_event)


class Board:
    """Made by `connect` or `simulate`. A call returns once it has taken effect.

    On a virtual board, time passes only during calls. The board's refusals raise `CommandError`.
    """

    def __init__(
        self,
        open_link: Callable[[Callable[[str], None]], PortLink | VirtualLink],
        on_event: Callable[[Event], None] | None,
    ) -> None:
        self._on_event = on_event
        self._events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        self._heard: Counter[str] = Counter()  # events, by kind
        self._status: Status | None = None
        self._picture: bytes | None = None  # the zone levels that are being shown
        self._link = open_link(self._hear)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """A real board then fades to uniform light after its `timeout_ms`."""
        self._link.close()

    @property
    def grid(self) -> tuple[int, int]:
        """Rows and columns."""
        status = self._status or self.status()
        return status.rows, status.columns

    # Light

    def show(self, picture: Picture, *, ignore_percent: float = 0, settle: bool = True) -> None:
        """Dims for an array, a Pillow image or a picture file, and holds that light.

        With `settle=False` it returns once the frame is sent, as for the frames of a video.
        """
        zones = reduce_zones(as_pixels(picture), self.grid, ignore_percent=ignore_percent)
        self._picture = zones.peaks.tobytes() + zones.means.tobytes()
        self._send_picture()
        if settle:
            self._settle()

    def show_duties(self, duties: ArrayLike, *, settle: bool = True) -> None:
        """Holds a grid of 0-1. Gains, brightness and the power limit apply, but no curve."""
        payload = duty_payload(duties, self.grid)
        self._picture = None
        self._send(frames.DUTIES, payload)
        if settle:
            self._link.let_board_run(_LATCH_S)

    def duties(self) -> NDArray[np.float64]:
        """Each zone's duty as the chips have it, 0-1, by row and column."""
        try:
            codes = np.reshape(parse_by_zone(self._link.run("duties")), self.grid)
        except ValueError as error:
            raise PicodimError(f"the board's duties came garbled ({error}); try again") from error
        return np.asarray(codes / 65535, np.float64)

    # Settings and reports

    def set(self, **settings: Value | bool) -> None:
        """Changes settings in turn, a `preset` first. Those before a refused one stay changed."""
        for key in sorted(settings, key=lambda key: key != "preset"):
            self._link.run(f"set {key} {_spelt(settings[key])}")
        self._take_effect()

    def get(self) -> dict[str, Value]:
        """Every setting."""
        return typed(self._link.command("get"))

    def status(self) -> Status:
        self._status = parse_report(Status, self._link.command("status"))
        return self._status

    def stats(self) -> Stats:
        return parse_report(Stats, self._link.command("stats"))

    def describe(self) -> Description:
        """Its optics, wiring and gains, and a model of how it drives its chips."""
        return describe(self._link.run)

    def optics(self) -> Optics:
        """What `solve` and `compensate` need to know of the panel."""
        return self.describe().optics

    def command(self, line: str) -> list[str]:
        """Runs any console command, and gives its reply without the closing `ok`."""
        word, *rest = line.lower().split() or [""]
        if word in _LIGHTING and rest:
            self._picture = None
            self._link.rest()
        starts = self._link.starts
        reply = self._link.run(line)
        if word == "restart":
            self._await(lambda: self._link.starts > starts, BOOT_TIMEOUT_S)
            self._link.let_board_run(_RESTART_S)
        if not reply and word not in ("repl", "bootloader", "echo", ""):
            self._take_effect()
        return reply

    # Faults and events

    def faults(self) -> list[Fault]:
        return [Fault.parse(one) for one in self._link.records("faults") if "kind" in one]

    def clear_faults(self) -> None:
        """Tries every channel again. What is still wrong is found again."""
        self._link.run("faults clear")
        self._link.let_board_run(_RESTART_S)

    def selftest(self) -> list[ChannelTest]:
        """A result for every channel. A failed channel is a result, and raises nothing."""
        try:
            records = self._link.records("selftest")
        except CommandError as error:
            if not (records := parse_records(error.lines)):
                raise
        self._take_effect()
        return [ChannelTest.parse(one) for one in records if "result" in one]

    def events(self, seconds: float = 0) -> Iterator[Event]:
        """The events not yet taken, and then each as it comes, for `seconds`."""
        end_s = self._link.now() + seconds
        while True:
            while self._events:
                yield self._events.popleft()
            if self._link.now() >= end_s:
                return
            self._link.sleep(_POLL_S)

    def wait(self, seconds: float) -> None:
        """Lets real or simulated time pass, while the light is held and events are heard."""
        if not 0 <= seconds < math.inf:
            raise PicodimError(f"cannot wait for {seconds} s")
        self._link.sleep(seconds)

    def inject(self, chip: int, kind: str, channel: int | None = None) -> None:
        """Starts a fault on a virtual board, and gives the firmware time to notice it."""
        self._circuit().inject(chip, kind, channel)
        self._await_event("fault", _NOTICE_S)

    def heal(
        self, chip: int | None = None, kind: str | None = None, channel: int | None = None
    ) -> None:
        """Takes injected faults away; None means all. Strings stay off until `clear_faults`."""
        circuit = self._circuit()
        for index in range(len(circuit.chips)) if chip is None else [chip]:
            circuit.heal(index, kind, channel)
        self._await_event("cleared", _RESTART_S)

    def _circuit(self) -> "Circuit":
        if self._link.virtual is None:
            raise PicodimError("faults can be injected only into a board from picodim.simulate")
        return self._link.virtual.circuit

    def _hear(self, line: str) -> None:
        event = Event(line.removeprefix("! "))
        self._events.append(event)
        self._heard[event.kind] += 1
        if line.startswith(STARTED):
            self._status = None
        try:
            if self._on_event:
                self._on_event(event)
        except Exception:  # a script's mistake must not take the port's thread down with it
            traceback.print_exc()

    def _await(self, condition: Callable[[], bool], limit_s: float) -> None:
        end_s = self._link.now() + limit_s
        while not condition() and self._link.now() < end_s:
            self._link.sleep(_POLL_S)

    def _await_event(self, kind: str, limit_s: float) -> None:
        heard = self._heard[kind]
        self._await(lambda: self._heard[kind] > heard, limit_s)
        self._link.let_board_run(_LATCH_S)

    def _send(self, kind: int, payload: bytes) -> None:
        self._link.send(kind, payload, (self._status or self.status()).timeout_ms / 1000)

    def _send_picture(self) -> None:
        assert self._picture
        if (self._status or self.status()).blend:
            self._send(frames.PEAKS_AND_MEANS, self._picture)
        else:
            self._send(frames.PEAKS, self._picture[: len(self._picture) // 2])

    def _take_effect(self) -> None:
        self._status = None
        if self._picture:  # the curve's settings show only with the next picture
            self._send_picture()
            self._settle()
        else:
            self._link.let_board_run(_LATCH_S)

    def _settle(self) -> None:
        """Until two readings agree. Dithered ones never do, so the filters' times set a limit."""
        settings = self.get()
        slowest_s = max(float(settings["rise_ms"]), float(settings["fall_ms"])) / 1000
        before = None
        for _ in range(2 + math.ceil(_SETTLING_TIMES * slowest_s / _LATCH_S)):
            self._link.let_board_run(_LATCH_S)
            after = self._link.run("duties")
            if after == before:
                return
            before = after


def _spelt(value: Value | bool) -> str:
    if isinstance(value, bool | np.bool_):
        return "on" if value else "off"
    return f"{round(value, 2):.10g}" if isinstance(value, float | np.floating) else str(value)
