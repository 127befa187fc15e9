"""Changes the chips' currents, with the power limit tight enough throughout."""

from array import array

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..units import Unit
    from .tuner import Tuner

    Steps = Iterator[int]

_SETTLE_MS = const(50)  # for a new current to latch, or pass its filter
_PIECE = const(16)  # chips; the largest board has no room for a table of them all in one piece


class Currents:
    """One change, for `Tuner.change_steps` in a command that holds the chips."""

    def __init__(self, tuner: "Tuner") -> None:
        self._tuner = tuner
        self._units = tuner.outputs.units
        self._overdrive = tuner.kept.overdrive
        self._before: list[array[float]] = []  # of the chips that it is for; 0 for the others

    def set_steps(self, unit: "Unit | None", current_ma: "float | None") -> "Steps":
        """One unit's, or those of all that can be set. None is the board file's."""
        highest = self._overdrive
        before = [array("f", [0] * _PIECE) for _ in range(0, len(self._units), _PIECE)]
        for each in self._units:
            chip = each.chip
            if each is unit or (each.adjustable and not unit):
                before[each.index // _PIECE][each.index % _PIECE] = chip.current_ma
                if current_ma is not None:
                    try:
                        chip.check_current(current_ma)
                    except ValueError as error:
                        raise ValueError("chip %d: %s" % (each.index, error))
                    highest = max(highest, current_ma / chip.nominal_ma)
            yield 0
        self._before = before
        self._tuner.set_overdrive(highest)
        yield _SETTLE_MS
        highest = 1.0
        for each in self._units:
            if self._before_ma(each):
                each.chip.set_current(each.chip.nominal_ma if current_ma is None else current_ma)
            highest = max(highest, each.overdrive())
            yield 0
        yield _SETTLE_MS
        self._tuner.set_overdrive(highest)

    def undo_steps(self) -> "Steps":
        if not self._before:
            return
        self._tuner.set_overdrive(max(self._overdrive, self._tuner.kept.overdrive))
        yield _SETTLE_MS
        for unit in self._units:
            if before_ma := self._before_ma(unit):
                unit.chip.set_current(before_ma)
            yield 0
        yield _SETTLE_MS
        self._tuner.set_overdrive(self._overdrive)

    def _before_ma(self, unit: "Unit") -> float:
        return self._before[unit.index // _PIECE][unit.index % _PIECE]
