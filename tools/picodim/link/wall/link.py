"""`WallLink`: a link made of links."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from picodim.errors import PicodimError
from picodim.link.base import Claim, Link, Painter, changes_settings, settled
from picodim.link.port import LinkError, identity
from picodim.link.ported import PortLink
from picodim.link.replies import CommandError, Event, Reply, parse_values
from picodim.link.reports import Status
from picodim.link.wall import console
from picodim.link.wall.layout import Layout, Wall

if TYPE_CHECKING:
    from picodim.link.describe import Description

_OWN_OPTIONS = ("reconnect_s", "on_connect", "on_loss")
_QUIET_S = 2.0  # a board that is silent for this long is not waited for
_SETTINGS_S = 1.0  # between looks at the settings that shape a halo, which others may change


def link_to(ports: Sequence[str], wall: Wall, baud: int | None, **options: Any) -> Link:
    """The link, not yet open, to a wall or a single board. `options` are those of `PortLink`."""
    if wall.boards == 1 and len(ports) <= 1:
        return PortLink(ports[0] if ports else None, baud, **options)
    if len(ports) != wall.boards:
        raise PicodimError(
            f"a {wall} wall needs a port for each board: {wall.boards}, not {len(ports)}"
        )
    places = [identity(port) for port in ports]
    if twice := [port for n, port in enumerate(ports) if places[n] in places[:n]]:
        raise PicodimError(f"{twice[0]} is named twice; each board of a wall has its own port")
    own = {key: options.pop(key) for key in _OWN_OPTIONS if key in options}
    members: list[Link] = []
    link = WallLink(members, wall, **own)
    for board, port in enumerate(ports):
        members.append(PortLink(port, baud, **options | link.member_options(board)))
    return link


class WallLink(Link):
    """It carries on for as long as any of its boards does, and `reconnect_s` beyond that."""

    layout: Layout

    def __init__(
        self,
        members: Sequence[Link],
        wall: Wall,
        *,
        reconnect_s: float = math.inf,
        on_connect: Callable[[Link], object] = lambda link: None,
        on_loss: Callable[[LinkError], object] = lambda loss: None,
    ) -> None:
        super().__init__()
        self.members, self.wall = members, wall
        self.described: dict[int, Description] = {}  # each board, as it last was
        self._reconnect_s, self._on_connect, self._on_loss = reconnect_s, on_connect, on_loss
        self._opened = ExitStack()
        self._merged: tuple[object, Status] | None = None
        self.optics: dict[str, str] = {}
        self.settings: dict[str, str] = {}
        self._settings_due = self._lost_at = 0.0

    def member_options(self, board: int) -> dict[str, Any]:
        """What a `PortLink` needs to be one of the wall's boards."""
        found, lost = partial(self._found, board), partial(self._lost, board)
        return {"steadfast": True, "on_connect": found, "on_loss": lost}

    @property
    def lost(self) -> list[int]:
        """The boards that are gone, in safe mode, or silent while another answers."""
        gone = [bool(one.loss) or not self.fits(one.status) for one in self.members]
        quiet = [
            away or one.silent_s > _QUIET_S for away, one in zip(gone, self.members, strict=True)
        ]
        return [board for board, away in enumerate(gone if all(quiet) else quiet) if away]

    @property
    def status(self) -> Status:
        parts = [one.status for one in self.members], self.lost
        key = [one.values for one in parts[0]], parts[1]
        if not (merged := self._merged) or merged[0] != key:
            merged = self._merged = key, console.merge_status(self.layout, *parts)
        return merged[1]

    @property
    def silent_s(self) -> float:
        return min((one.silent_s for one in self._live()), default=math.inf)

    @property
    def sent(self) -> int:
        return max(one.sent for one in self.members)

    def has_light(self, sender: object) -> bool:
        return super().has_light(sender) and all(one.has_light(self) for one in self._live())

    def check(self) -> None:
        for one in self.members:
            one.check()
        if self._lost_at and not all(one.loss for one in self.members):
            self.loss, self._lost_at = "", 0  # one came back just as the last other went
        if self._lost_at and self.now() - self._lost_at >= self._reconnect_s:
            raise LinkError(self.loss)

    def ready(self) -> bool:
        """Only when every board is, so that a picture's frames leave together."""
        return all(one.ready() for one in self._live())

    def now(self) -> float:
        return max(one.now() for one in self.members)

    def sleep(self, seconds: float) -> None:
        end_s = self.now() + seconds
        for one in self.members:  # virtual boards each have a clock
            one.sleep(max(end_s - one.now(), 0))
        self.check()
        if self._claims and not self.virtual and self.now() > self._settings_due:
            self._ask_settings()

    def let_board_run(self, seconds: float) -> None:
        (self.sleep if self.virtual else super().let_board_run)(seconds)

    def submit(self, line: str) -> Future[Reply]:
        """Unlike a port's, it returns only once the boards have answered."""
        self.require_board()
        return settled(partial(self._command, line))

    def _command(self, line: str) -> Reply:
        try:
            lines = console.route(line, self.layout)
        except CommandError as error:
            return Reply([str(error)])
        lost, replies = self.lost, {}
        asked = {board: self._start(self.members[board], own) for board, own in lines.items()}
        for board, reply in asked.items():
            if board not in lost and not reply.exception():
                replies[board] = reply.result()
        if line.lower().split() == ["save"] and (unsaved := lines.keys() - replies):
            raise LinkError(f"board {min(unsaved)} of the wall is lost, and has not saved")
        if next(iter(lines)) not in replies and (not replies or len(set(lines.values())) > 1):
            raise LinkError(f"board {next(iter(lines))} of the wall is lost")
        if changes_settings(line):
            self._ask_settings()
        if line.lower().split() == ["status"]:  # with what is known of the lost
            return Reply.of(self.status.values)
        return console.merge(line, self.layout, replies)

    def _start(self, member: Link, line: str) -> Future[Reply]:
        """A change that does not reach a board is kept for when it is back."""

        def keep(reply: Future[Reply]) -> None:
            if reply.exception() and (changes_settings(line) or line.lower() in ("on", "off")):
                member.run_later(line)

        try:
            reply = member.submit(line)
        except LinkError as loss:
            reply = Future()
            reply.set_exception(loss)
        reply.add_done_callback(keep)
        return reply

    def _open(self) -> None:
        with ExitStack() as stack:
            for one in self.members:
                stack.enter_context(one)
            first = self.members[0]
            self.layout = Layout(self.wall, *first.status.grid, first.status.chips)
            for board, one in enumerate(self.members):
                self._match(board, one)
                one.listeners.append(partial(self._hear_from, board))
            with suppress(CommandError):
                self.optics = parse_values(first.run("optics"))
            self.settings = parse_values(first.run("get"))
            self.name = " + ".join(dict.fromkeys(one.name for one in self.members))
            self.wiring, self.loss, self.connections = first.wiring, "", 1
            self._on_connect(self)
            self._opened = stack.pop_all()

    def _close(self) -> None:
        self.loss, self._lost_at = "the wall is closed", 0
        self._opened.close()

    def _paint(self, claim: Claim | None) -> None:
        parts = _Parts(self, claim.painter) if claim and claim.painter else None
        if parts and (live := self._live()):
            parts.paint(0, live[0].status)  # the work is done before the first frame leaves
        for board, one in enumerate(self.members):
            painter = partial(parts.paint, board) if parts else None
            one.claim(self, claim and Claim(claim.rank, painter))

    def _live(self) -> list[Link]:
        lost = self.lost
        return [one for board, one in enumerate(self.members) if board not in lost]

    def fits(self, status: Status) -> bool:
        return (*status.grid, status.chips) == self.layout[1:]

    def _match(self, board: int, one: Link) -> None:
        def size(link: Link) -> str:
            return f"{link.status.columns}x{link.status.rows} zones on {link.status.chips} chips"

        if one.status.mode == "safe":
            raise PicodimError(f"{one.name}: the board is in safe mode: {one.status.problem}")
        if not self.fits(one.status):
            first = self.members[0]
            raise PicodimError(
                f"a wall's boards must be equal, but board {board} ({one.name}) has {size(one)} "
                f"and board 0 ({first.name}) has {size(first)}"
            )

    def _ask_settings(self) -> None:
        def note(reply: Future[Reply]) -> None:
            with suppress(PicodimError):
                self.settings = self.settings | parse_values(reply.result().result())

        self._settings_due = self.now() + _SETTINGS_S
        for one in self._live()[:1]:
            with suppress(LinkError):
                one.submit("get").add_done_callback(note)

    def _hear_from(self, board: int, event: Event) -> None:
        self.connections += event.is_start
        self.hear(console.event_of(event, self.layout, board))

    def _found(self, board: int, one: Link) -> None:
        if self.connections:
            self.connections += 1
            self.hear(Event(f"found wall_board={board} ; {one.name}"))
            if self._lost_at:
                self.loss, self._lost_at = "", 0

    def _lost(self, board: int, loss: LinkError) -> None:
        if self.connections and not all(one.loss for one in self.members):
            self.hear(Event(f"lost wall_board={board} ; {loss}"))
        elif not self._lost_at:
            if self.connections:
                self.loss, self._lost_at = f"every board of the wall is lost; {loss}", self.now()
            if self._reconnect_s:
                self._on_loss(LinkError(self.loss) if self.connections else loss)


class _Parts:
    """One picture's frames for each board. They are cut again if the settings change."""

    def __init__(self, link: WallLink, painter: Painter) -> None:
        self._link, self._painter = link, painter
        self._cut: tuple[object, Sequence[tuple[int, bytes]]] = (None, ())

    def paint(self, board: int, status: Status) -> tuple[int, bytes] | None:
        from picodim.link.wall.seams import Halo, split  # `console` starts without NumPy

        link, layout = self._link, self._link.layout
        if not link.fits(status):
            return None
        key, parts = self._cut
        if key != (wanted := (status.uses_means, link.settings)):
            rows, columns = layout.grid
            frame = self._painter(replace(status, rows=rows, columns=columns, zones=layout.zones))
            parts = split(layout, Halo.of(link.settings, link.optics), *frame) if frame else ()
            self._cut = wanted, parts
        return parts[board] if parts else None
