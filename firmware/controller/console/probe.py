"""`probe`: with the panel dark, finds the chips' SPI frames, or why they do not answer.

Its reply is TOML: the lines for the board file, and comments.
"""

from .. import reserve
from ..health.faults import spans
from ..health.probing.bus import ACTIVE_HIGH, KEYS, MODE, READ_BIT, Seat, frame_of
from ..modules import borrow, borrow_steps, tidy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator
    from typing import Any

    from ..health.probing.bus import Frame
    from ..health.supervisor import Supervisor
    from ..units import Unit

    Reply = Iterator[str | int]
    Verdict = Generator[str | int, None, str]  # ends with what is wrong, if anything

_TRIAL_CODE = (
    "settings.values health.probing health.probing.bus health.probing.silence console.trial"
)


def probe(supervisor: "Supervisor", *words: str) -> "Reply":
    outputs = supervisor.outputs
    units = yield from _those(outputs.units, lambda chip: chip.port)
    readable = yield from _those(units, lambda chip: chip.port.readable)
    if not readable:
        raise ValueError("probe needs an SPI chip on a bus with MISO")
    if words in ((), ("all",)):
        steps = _Survey(readable, len(outputs.units), bool(words)).steps()
    else:
        names = ["controller." + name for name in _TRIAL_CODE.split()]
        steps = (yield from borrow_steps(names))[names[-1]].trial(outputs.units, words)
    resuming = reserve.insist(_resume, supervisor, units)  # made now, while there is memory
    try:
        yield from supervisor.suspend(units)  # unreadable ones too, or DMA would use the bus
        for unit in units:
            yield from unit.stop_steps()
        for unit in readable:
            yield from unit.chip.wake_steps()
        problem = yield from steps
    except Exception:
        del steps  # its memory is needed
        yield from resuming
        raise
    yield from resuming
    if problem:
        raise ValueError(problem)


def _those(units: "list[Unit]", test: "Callable[[Any], Any]") -> "Generator[int, None, list[Unit]]":
    """The same list if all their chips pass, since a large board has no room for more of them."""
    passed = bytearray(len(units))
    for n, unit in enumerate(units):
        passed[n] = bool(test(unit.chip))
        yield 0
    return units if all(passed) else [unit for n, unit in enumerate(units) if passed[n]]


def _resume(supervisor: "Supervisor", units: "list[Unit]") -> "Reply":
    yield from supervisor.suspend(units)  # again, in case that was cut short
    for unit in units:
        Seat(unit.chip.port).restore()
        yield 0
    supervisor.power_up(units)
    while supervisor.agenda.errands:
        yield 5


class _Survey:
    """With `freely`, it searches as widely on a chip that could light by itself as on any other."""

    def __init__(self, units: "list[Unit]", count: int, freely: bool) -> None:
        self._units = units
        self._groups = bytearray(count)  # from 1: chips of one type on one bus share a number
        self._freely = freely
        self._found: list[Any] = [None] * count  # each chip's frame
        self._frames: list[Frame] = []  # those that differ
        self._heard: list[Unit] = []

    def steps(self) -> "Verdict":
        groups: list[object] = [None]
        for unit in self._units:
            group = unit.chip.NAME, id(unit.chip.port.spi)
            if group not in groups:
                groups.append(group)
            self._groups[unit.index] = groups.index(group)
            yield 0
        # A chip whose select is idling at the wrong level talks over the others until it is found.
        for _ in range(2):
            for unit in self._silent():
                yield from self._try_near_frames(unit)
        for unit in self._silent():
            own = bytes((self._groups[unit.index],))
            is_at_an_end = unit.index in (self._groups.find(own), self._groups.rfind(own))
            if is_at_an_end and not self._any_alike_answers(unit):
                yield from self._search(unit)
        for unit in self._silent():
            yield from self._try(unit, self._frames)
        for unit in self._units:
            yield from self._describe(unit)
        are_selects_sound = yield from self._check_selects()
        silent = sum(1 for _ in self._silent())
        if are_selects_sound and silent:
            yield from self._explain()
        if silent:
            return "%d of the chips gave no answer" % silent
        return (
            "" if are_selects_sound else "the chips' selects are not wired as the board file says"
        )

    def _silent(self) -> "Iterator[Unit]":
        return (unit for unit in self._units if not self._found[unit.index])

    def _any_alike_answers(self, unit: "Unit") -> bool:
        own = self._groups[unit.index]
        return any(self._found[n] for n, group in enumerate(self._groups) if group == own)

    def _try_near_frames(self, unit: "Unit") -> "Reply":
        """Each polarity, read bit and mode. These touch only the scratch register."""
        filed = frame_of(unit.chip.port)
        frames = (
            (filed[ACTIVE_HIGH] != bool(n & 1), filed[READ_BIT] ^ n >> 1 & 1, filed[MODE] ^ n >> 2)
            + filed[3:]
            for n in range(0, 16, 1 + unit.chip.port.is_decoded())
        )
        return self._try(unit, frames)

    def _try(self, unit: "Unit", frames: "Any") -> "Reply":
        seat = Seat(unit.chip.port)
        for frame in frames:
            if seat.echoes(frame, unit.chip.SCRATCH):
                self._note(unit, frame)
                return
            yield 0
        seat.idle(frame_of(seat.port))

    def _note(self, unit: "Unit", frame: "Frame") -> None:
        if frame not in self._frames:
            self._frames.append(frame)
        self._found[unit.index] = self._frames[self._frames.index(frame)]

    def _search(self, unit: "Unit") -> "Reply":
        seat, freely = Seat(unit.chip.port), self._freely or unit.chip.SYNCED
        yield tidy()
        search = borrow("health.probing.search").Search(seat, unit.chip, freely)
        if frame := (yield from search.steps()):
            self._note(unit, frame)
            return
        seat.idle(frame_of(seat.port))
        if search.heard:
            self._heard.append(unit)

    def _describe(self, unit: "Unit") -> "Reply":
        heading = "# chip %d, %s: " % (unit.index, unit.chip.NAME)
        frame, filed = self._found[unit.index], frame_of(unit.chip.port)
        if not frame:
            yield heading + "no answer; check its supplies, STB or EN, select and MISO"
            return
        yield heading + ("as in the board file" if frame == filed else "put these in its [[chip]]")
        for n, key in enumerate(KEYS.split()):
            if n <= MODE or frame[n] != filed[n]:
                line = "%s = %s" % (key, str(frame[n]).lower())
                yield "# leave %s out" % key if frame[n] is None else line

    def _check_selects(self) -> "Generator[str | int, None, bool]":
        yield tidy()
        selects = borrow("health.probing.selects")
        are_sound: bool = yield from selects.check_selects(self._units, self._found)
        return are_sound

    def _explain(self) -> "Reply":
        """Once for the silent chips of each type on each bus."""
        yield tidy()
        silence, told = borrow("health.probing.silence"), []
        for unit in self._silent():
            group, chip = self._groups[unit.index], unit.chip
            if group in told:
                continue
            told.append(group)
            numbers = spans(u.index for u in self._silent() if self._groups[u.index] == group)
            yield "# silent: chip%s %s" % ("" if numbers.isdigit() else "s", numbers)
            others_answer = any(
                self._found[u.index] and u.chip.port.spi is chip.port.spi for u in self._units
            )
            yield from silence.explain(chip, others_answer, unit in self._heard)
            if not (self._freely or chip.SYNCED or self._any_alike_answers(unit)):
                yield "# or its frame is one that only `probe all` tries: disconnect its LEDs first"
