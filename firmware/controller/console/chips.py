"""Commands that reach the chips themselves."""

from .. import reserve
from ..settings.currents import Currents
from ..settings.table import Settings
from ..settings.values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ..frame.outputs import Outputs
    from ..settings.tuner import Tuner
    from ..units import Unit

    Reply = Iterator[str | int]

_BYTE = (0, 255, "")
_NO_ANSWER = "chip %d does not answer"


def _unit(units: "list[Unit]", word: str) -> "Unit":
    index: int = parse("the chip", word, (0, len(units) - 1, ""))
    return units[index]


def current(tuner: "Tuner", units: "list[Unit]", word: str = "", chip: str = "") -> "Reply":
    if not word:
        return _currents(units)
    current_ma = parse("the current", word, (0, 10000, "mA"))
    one = _unit(units, chip) if chip else None
    if not one and not any(unit.adjustable for unit in units):
        raise ValueError("this board's currents are fixed by its resistors")
    return _change_current(tuner, one, current_ma)


def defaults(tuner: "Tuner") -> "Reply":
    """Currents go first: they may be what made a higher brightness safe."""
    currents = Currents(tuner)
    steps = currents.set_steps(None, None), _default_settings(tuner), tuner.apply_steps()
    return tuner.change_steps(*steps, undo=currents.undo_steps)


def _default_settings(tuner: "Tuner") -> "Iterator[int]":
    Settings(tuner.kept).restore_defaults()
    yield 0


def _change_current(tuner: "Tuner", unit: "Unit | None", current_ma: float) -> "Reply":
    currents = Currents(tuner)
    return tuner.change_steps(currents.set_steps(unit, current_ma), undo=currents.undo_steps)


def _currents(units: "list[Unit]") -> "Reply":
    for unit in units:
        now_ma = unit.chip.current_ma if unit.adjustable else unit.chip.nominal_ma
        yield "chip=%d current_ma=%g" % (unit.index, now_ma)


def register(
    tuner: "Tuner", outputs: "Outputs", chip: str, where: str = "", word: str = ""
) -> "Reply":
    unit = _unit(outputs.units, chip)
    addresses = (parse("the address", where, _BYTE),) if where else unit.chip.REGISTERS or (0,)
    if not unit.running:  # with a wrong SPI frame, a read could be a write
        hint = ", and `probe %d` to read it anyway" % unit.index if unit.chip.port else ""
        raise ValueError("chip %d is not running; see `faults`%s" % (unit.index, hint))
    if not word:
        return _read_registers(unit, addresses)
    address, value = addresses[0], parse("the value", word, _BYTE)
    if address in unit.chip.REGISTERS and unit.chip.overrides_duty(address, value):
        raise ValueError("that would bypass `off` and the power limit; use `zone` or `sync`")
    current_ma = unit.chip.current_from(address, value)
    if current_ma is not None:  # not from within other steps: the C stack has no room
        return _change_current(tuner, unit, current_ma)
    return _write_register(outputs, unit, address, value)


def _read_registers(unit: "Unit", addresses: "Sequence[int]") -> "Reply":
    try:
        for address in addresses:
            yield "0x%02X=0x%02X" % (address, unit.chip.read_register(address))
    except OSError:
        raise ValueError(_NO_ANSWER % unit.index)


def _write_register(outputs: "Outputs", unit: "Unit", address: int, value: int) -> "Reply":
    yield 0
    reserve.ensure_room()
    try:
        unit.chip.write_register(address, value)
    except OSError:
        raise ValueError(_NO_ANSWER % unit.index)
    outputs.codes.set_top(unit.index, unit.chip.top_code)
