"""Commands that reach the chips themselves."""

from .values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..health.units import Unit
    from ..startup.assembly import Controller

    Reply = Iterator[str | int]

_BYTE = (0, 255, "")


def _unit(controller: "Controller", word: str) -> "Unit":
    index: int = parse("the chip", word, (0, len(controller.units) - 1, ""))
    return controller.units[index]


def current(controller: "Controller", word: str = "", chip: str = "") -> "Reply":
    if not word:
        for unit in controller.units:
            now_ma = unit.chip.current_ma if unit.adjustable else unit.nominal_ma
            yield "chip=%d current_ma=%g" % (unit.index, now_ma)
        return
    current_ma = parse("the current", word, (0, 10000, "mA"))
    units = [_unit(controller, chip)] if chip else controller.adjustable_units()
    if not units:
        raise ValueError("this board's currents are fixed by its resistors")
    yield from controller.current_steps([(unit, current_ma) for unit in units])


def faults(controller: "Controller", word: str = "") -> "Reply":
    if word:
        parse("the argument", word, ("clear",))
        yield from controller.supervisor.clear_steps()
    else:
        yield "faults=%d" % controller.faults.count
        yield from controller.faults.lines()


def selftest(controller: "Controller") -> "Reply":
    from ..health import diagnostics  # not kept in memory on a board that never needs it

    return diagnostics.selftest(controller)


def probe(controller: "Controller") -> "Reply":
    from ..health import diagnostics

    return diagnostics.probe(controller)


def register(controller: "Controller", chip: str, where: str = "", word: str = "") -> "Reply":
    unit = _unit(controller, chip)
    addresses = (parse("the address", where, _BYTE),) if where else unit.chip.REGISTERS or (0,)
    if not unit.running:  # with a wrong SPI frame, a read could be a write
        raise ValueError("chip %d is not running; see `faults`" % unit.index)
    yield 0
    try:
        if word:
            yield from _write_register(
                controller, unit, addresses[0], parse("the value", word, _BYTE)
            )
            return
        for address in addresses:
            yield "0x%02X=0x%02X" % (address, unit.chip.read_register(address))
    except OSError:
        raise ValueError("chip %d does not answer" % unit.index)


def _write_register(controller: "Controller", unit: "Unit", address: int, value: int) -> "Reply":
    chip = unit.chip
    if address in chip.REGISTERS and chip.overrides_duty(address, value):
        raise ValueError("that would bypass `off` and the power limit; use `zone` or `sync`")
    current_ma = chip.current_from(address, value)
    if current_ma is None:
        chip.write_register(address, value)
    else:
        yield from controller.current_steps([(unit, current_ma)])
