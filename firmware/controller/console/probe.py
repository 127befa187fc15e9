"""`probe`: with the panel dark, finds the chips' SPI frames, or why they do not answer.

Its reply is TOML: the lines for the board file, and comments.
"""

from ..health.faults import spans
from ..health.probing.bus import ACTIVE_HIGH, KEYS, MODE, READ_BIT, Seat, frame_of
from ..modules import borrow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Any

    from ..health.probing.bus import Frame
    from ..health.supervisor import Supervisor
    from ..units import Unit

    Reply = Iterator[str | int]
    Verdict = Generator[str | int, None, str]  # ends with what is wrong, if anything


def probe(supervisor: "Supervisor", *words: str) -> "Reply":
    outputs = supervisor.outputs
    units = [unit for unit in outputs.units if unit.chip.port]
    if not any(unit.chip.port.readable for unit in units):
        raise ValueError("probe needs an SPI chip on a bus with MISO")
    if words in ((), ("all",)):
        steps = _Survey(units, len(outputs.units), bool(words)).steps()
    else:
        steps = borrow("console.trial")[0].trial(outputs.units, words)
    yield from supervisor.suspend(units)  # unreadable ones too, or DMA would go on using the bus
    try:
        if outputs.chain:
            outputs.chain.settle()
        for unit in units:
            yield from unit.stop_steps()
        for unit in units:
            if unit.chip.port.readable:
                yield from unit.chip.wake_steps()
        problem = yield from steps
    finally:
        for unit in units:
            Seat(unit.chip.port).restore()
        supervisor.power_up(units)
    yield from supervisor.settle_steps()
    if problem:
        raise ValueError(problem)


class _Survey:
    """With `freely`, it searches as widely on a chip that could light by itself as on any other."""

    def __init__(self, units: "list[Unit]", count: int, freely: bool) -> None:
        self._units = [unit for unit in units if unit.chip.port.readable]
        self._freely = freely
        self._found: list[Any] = [None] * count  # each chip's frame
        self._frames: list[Frame] = []  # those that differ
        self._heard: list[Unit] = []

    def steps(self) -> "Verdict":
        # A chip whose select is idling at the wrong level talks over the others until it is found.
        for _ in range(2):
            for unit in self._silent():
                yield from self._try_near_frames(unit)
        for unit in self._silent():
            alike = self._alike(unit)
            if unit in (alike[0], alike[-1]) and not any(self._found[u.index] for u in alike):
                yield from self._search(unit)
        for unit in self._silent():
            yield from self._try(unit, self._frames)
        for unit in self._units:
            yield from self._describe(unit)
        are_selects_sound = yield from self._check_selects()
        silent = self._silent()
        if are_selects_sound and silent:
            yield from self._explain(silent)
        if silent:
            return "%d of the chips gave no answer" % len(silent)
        return (
            "" if are_selects_sound else "the chips' selects are not wired as the board file says"
        )

    def _silent(self) -> "list[Unit]":
        return [unit for unit in self._units if not self._found[unit.index]]

    def _alike(self, unit: "Unit") -> "list[Unit]":
        name, spi = unit.chip.NAME, unit.chip.port.spi
        return [u for u in self._units if name == u.chip.NAME and u.chip.port.spi is spi]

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
        search = borrow("health.probing.search")[0].Search(seat, unit.chip, freely)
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
        (selects,) = borrow("health.probing.selects")
        are_sound: bool = yield from selects.check_selects(self._units, self._found)
        return are_sound

    def _explain(self, silent: "list[Unit]") -> "Reply":
        """Once for the silent chips of each type on each bus."""
        (silence,) = borrow("health.probing.silence")
        while silent:
            first, alike = silent[0].chip, self._alike(silent[0])
            numbers = spans(unit.index for unit in silent if unit in alike)
            yield "# silent: chip%s %s" % ("" if numbers.isdigit() else "s", numbers)
            others = (
                self._found[u.index] for u in self._units if u.chip.port.spi is first.port.spi
            )
            yield from silence.explain(first, any(others), silent[0] in self._heard)
            if not (self._freely or first.SYNCED or any(self._found[u.index] for u in alike)):
                yield "# or its frame is one that only `probe all` tries: disconnect its LEDs first"
            silent = [unit for unit in silent if unit not in alike]
