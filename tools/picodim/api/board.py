"""One class for real and virtual boards."""

import math
import traceback
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from picodim.api import painters
from picodim.api.arrays import Picture, as_pixels, duty_payload
from picodim.errors import PicodimError
from picodim.link import frames
from picodim.link.base import Link, Painter, of_frame, sets_light
from picodim.link.describe import Description, describe
from picodim.link.port import BOOT_TIMEOUT_S
from picodim.link.replies import (
    CommandError,
    Event,
    Value,
    parse_by_zone,
    parse_records,
    parse_values,
    typed,
)
from picodim.link.reports import ChannelTest, Fault, Stats, Status
from picodim.link.wall.describe import describe_wall
from picodim.link.wall.layout import Wall
from picodim.link.wall.link import WallLink, link_to
from picodim.optics import Optics
from picodim.sources.zones import Pixels

if TYPE_CHECKING:
    from picodim.sim.wall import VirtualWall

_LATCH_S = 0.05  # four periods at the lowest PWM rate: from a frame's arrival to its light
_SETTLING_TIMES = 4  # a filter that reaches 90% in one is then within 0.01%
_NOTICE_S = 1.5  # the firmware reports any fault that it can see within this
_RESTART_S = 0.5
_POLL_S = 0.01
_READY_POLL_S = 0.001
_MOST_EVENTS = 1000


def connect(
    port: str | Sequence[str] | None = None,
    baud: int | None = None,
    *,
    wall: tuple[int, int] | None = None,
    on_event: Callable[[Event], None] | None = None,
) -> "Board":
    """The board on a device or pyserial URL, or else the one Pico on USB.

    A `wall` of (columns, rows) takes a port for each of its boards, in reading order.
    """
    ports = port if isinstance(port, list | tuple) else [port] if port else []
    if len(ports) > 1 and wall is None:
        raise PicodimError(f"{len(ports)} ports need a wall, such as wall=({len(ports)}, 1)")
    return Board(link_to([str(one) for one in ports], Wall.of(wall), baud), on_event)


def simulate(
    board: str | Path = "fald384",
    backend: str = "stub",
    *,
    wall: tuple[int, int] | None = None,
    on_event: Callable[[Event], None] | None = None,
) -> "Board":
    """The firmware on a virtual board, or a `wall` of them: a shipped one by name, or a file."""
    from picodim.board import load_board
    from picodim.sim.virtual import BACKENDS  # a real board needs none of this
    from picodim.sim.wall import VirtualWall

    if backend not in BACKENDS:
        raise PicodimError(f"no back end {backend!r}; choose from {', '.join(BACKENDS)}")
    return Board(VirtualWall.open(load_board(board), Wall.of(wall), backend).link(), on_event)


class Board:
    """Made by `connect` or `simulate`. A call returns once it has taken effect.

    On a virtual board, time passes only during calls. The board's refusals raise `CommandError`.
    Several may share one `link`, as a stream and its page do.
    """

    def __init__(self, link: Link, on_event: Callable[[Event], None] | None = None) -> None:
        self.link = link
        self._on_event = on_event
        self._events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        self._heard: Counter[str] = Counter()  # events, by kind
        self._picture: Painter | None = None  # if it is a picture that is being shown
        self._open = ExitStack()
        link.listeners.append(self._hear)
        self._open.callback(link.listeners.remove, self._hear)
        self._open.enter_context(link)
        self._open.callback(link.release, self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """A real board then fades to uniform light after its `timeout_ms`."""
        self._open.close()

    @property
    def grid(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.link.status.require().grid

    # Light

    def show(self, picture: Picture, *, ignore_percent: float = 0, settle: bool = True) -> None:
        """Dims for an array, a Pillow image or a picture file, and holds that light.

        With `settle=False` it returns once the frame is sent, as for the frames of a video.
        """
        pixels = as_pixels(picture)
        self._await_link()
        self.offer(pixels, ignore_percent=ignore_percent)
        if settle:
            self._settle()

    def show_duties(self, duties: ArrayLike, *, settle: bool = True) -> None:
        """Holds a grid of 0-1. Gains, brightness and the power limit apply, but no curve."""
        payload = duty_payload(duties, self.grid)
        self._await_link()
        self.offer_frame(frames.DUTIES, payload)
        if settle:
            self.link.let_board_run(_LATCH_S)

    def offer(self, pixels: Pixels, *, ignore_percent: float = 0, means: bool = False) -> None:
        """As `show`, for a loop that watches `link.ready()`: it waits for nothing.

        What a board misses while it is away, or lit by a newer sender, it is sent afterwards.
        """
        self._picture = painters.of_picture(
            pixels, self.grid, ignore_percent=ignore_percent, means=means
        )
        self.link.hold(self, self._picture)

    def offer_frame(self, kind: int, payload: bytes) -> None:
        """As `offer`, for a frame of any type."""
        self._picture = None
        self.link.hold(self, of_frame(kind, payload, self.link.status.grid))

    def release(self) -> None:
        """Stops holding the light. It goes back to the sender before, if there is one."""
        self._picture = None
        self.link.release(self)

    def duties(self) -> NDArray[np.float64]:
        """Each zone's duty as the chips have it, 0-1, by row and column."""
        try:
            codes = np.reshape(parse_by_zone(self.run("duties")), self.grid)
        except ValueError as error:
            raise PicodimError(f"the board's duties came garbled ({error}); try again") from error
        return np.asarray(codes / 65535, np.float64)

    # Settings and reports

    def set(self, **settings: Value | bool) -> None:
        """Changes settings in turn, a `preset` first. Those before a refused one stay changed."""
        for key in sorted(settings, key=lambda key: key != "preset"):
            self.run(f"set {key} {_spelt(settings[key])}")
        self._take_effect()

    def get(self) -> dict[str, Value]:
        """Every setting."""
        return typed(parse_values(self.run("get")))

    def status(self) -> Status:
        return Status.parse(self.run("status")).require()

    def stats(self) -> Stats:
        return Stats.parse(self.run("stats"))

    def describe(self) -> Description:
        """Its optics, wiring and gains, and a model of how it drives its chips."""
        return describe_wall(self.link) if isinstance(self.link, WallLink) else describe(self.run)

    def optics(self) -> Optics:
        """What `solve` and `compensate` need to know of the panel."""
        return self.describe().optics

    def run(self, line: str) -> list[str]:
        """As `command`, but it returns with the reply, which may be before the light changes."""
        reply = self.link.run(line, self)
        if sets_light(line):
            self._picture = None
        return reply

    def command(self, line: str) -> list[str]:
        """Runs any console command, and gives its reply without the closing `ok`."""
        word, starts = line.strip().lower().partition(" ")[0], self.link.connections
        reply = self.run(line)
        if word == "restart":
            self._await(lambda: self.link.connections > starts, BOOT_TIMEOUT_S)
            self.link.let_board_run(_RESTART_S)
        if not reply and word not in ("repl", "bootloader", "echo", ""):
            self._take_effect()
        return reply

    # Faults and events

    def faults(self) -> list[Fault]:
        return [Fault.parse(one) for one in parse_records(self.run("faults")) if "kind" in one]

    def clear_faults(self) -> None:
        """Tries every channel again. What is still wrong is found again."""
        self.run("faults clear")
        self.link.let_board_run(_RESTART_S)

    def selftest(self) -> list[ChannelTest]:
        """A result for every channel. A failed channel is a result, and raises nothing."""
        try:
            records = parse_records(self.run("selftest"))
        except CommandError as error:
            if not (records := parse_records(error.lines)):
                raise
        self._take_effect()
        return [ChannelTest.parse(one) for one in records if "result" in one]

    def events(self, seconds: float = 0) -> Iterator[Event]:
        """The events not yet taken, and then each as it comes, for `seconds`."""
        end_s = self.link.now() + seconds
        while True:
            while self._events:
                yield self._events.popleft()
            if self.link.now() >= end_s:
                return
            self.link.sleep(_POLL_S)

    def wait(self, seconds: float) -> None:
        """Lets real or simulated time pass, while the light is held and events are heard."""
        if not 0 <= seconds < math.inf:
            raise PicodimError(f"cannot wait for {seconds} s")
        self.link.sleep(seconds)

    def inject(self, chip: int, kind: str, channel: int | None = None) -> None:
        """Starts a fault on a virtual board, and gives the firmware time to notice it."""
        self._virtual().inject(chip, kind, channel)
        self._await_event("fault", _NOTICE_S)

    def heal(
        self, chip: int | None = None, kind: str | None = None, channel: int | None = None
    ) -> None:
        """Takes injected faults away; None means all. Strings stay off until `clear_faults`."""
        self._virtual().heal(chip, kind, channel)
        self._await_event("cleared", _RESTART_S)

    def _virtual(self) -> "VirtualWall":
        if self.link.virtual is None:
            raise PicodimError("faults can be injected only into a board from picodim.simulate")
        return self.link.virtual

    def _hear(self, event: Event) -> None:
        self._events.append(event)
        self._heard[event.kind] += 1
        try:
            if self._on_event:
                self._on_event(event)
        except Exception:  # a script's mistake must not take the port's thread down with it
            traceback.print_exc()

    def _await(self, condition: Callable[[], bool], limit_s: float) -> None:
        end_s = self.link.now() + limit_s
        while not condition() and self.link.now() < end_s:
            self.link.sleep(_POLL_S)

    def _await_event(self, kind: str, limit_s: float) -> None:
        heard = self._heard[kind]
        self._await(lambda: self._heard[kind] > heard, limit_s)
        self.link.let_board_run(_LATCH_S)

    def _await_link(self) -> None:
        while not self.link.ready():
            self.link.sleep(_READY_POLL_S)
        self.link.require_board()

    def _take_effect(self) -> None:
        self.run("status")  # which tells the link how to send frames from now on
        if self._picture:  # the curve's settings show only with the next picture
            self._await_link()
            self.link.hold(self, self._picture)
            self._settle()
        else:
            self.link.let_board_run(_LATCH_S)

    def _settle(self) -> None:
        """Until two readings agree. Dithered ones never do, so the filters' times set a limit."""
        settings = self.get()
        slowest_s = max(float(settings["rise_ms"]), float(settings["fall_ms"])) / 1000
        before = None
        for _ in range(2 + math.ceil(_SETTLING_TIMES * slowest_s / _LATCH_S)):
            self.link.let_board_run(_LATCH_S)
            after = self.run("duties") if self.link.status.protocol else None  # 0 cannot tell
            if after and after == before:
                return
            before = after


def _spelt(value: Value | bool) -> str:
    if isinstance(value, bool | np.bool_):
        return "on" if value else "off"
    return f"{round(value, 2):.10g}" if isinstance(value, float | np.floating) else str(value)
