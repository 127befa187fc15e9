"""`faults` and `faults clear`."""

from .. import reserve
from ..frame.overrides import DARK
from ..health.faults import REMOVE_SUPPLY, advice
from ..health.supervisor import RETRY
from ..settings.values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..frame.outputs import Outputs
    from ..health.supervisor import Supervisor
    from ..units import Unit

    Reply = Iterator[str | int]


def faults(supervisor: "Supervisor", word: str = "") -> "Reply":
    if not word:
        return _listing(supervisor)
    parse("the argument", word, ("clear",))
    return _clear(supervisor)


def chips(supervisor: "Supervisor") -> "Reply":
    for unit in supervisor.outputs.units:
        port, i2c = unit.chip.port, unit.chip.i2c
        if unit.fault in ("missing", "nack", "stuck_sda"):
            answers = "no"
        elif not (port.readable if port else hasattr(i2c, "readfrom_mem_into")):
            answers = "unknown"
        else:
            is_untried = not unit.running and not unit.fault and supervisor.agenda.errands
            answers = "starting" if is_untried else "yes"
        yield "chip=%d type=%s answers=%s" % (unit.index, unit.chip.NAME.lower(), answers)


def _listing(supervisor: "Supervisor") -> "Reply":
    """A line a fault. The 0s between let a large board's search be sliced."""
    log = supervisor.log
    yield "faults=%d" % log.count
    for pin in log.low_pins:
        unit, line = log.describe_pin(pin)
        yield line + " state=running" + advice(unit, "err_pin")
    for unit in supervisor.outputs.units:
        if unit.fault:
            resting = "restarting" if supervisor.agenda.task(unit) else "off"
            state = "running" if unit.running else resting
            line = log.describe(unit, None, unit.fault) + " state=" + state
            yield line + advice(unit, unit.fault)
        for channel in _dark_channels(supervisor.outputs, unit):
            if kind := log.channel_fault(unit, channel):
                # No register can switch off a shorted MOSFET.
                lit = kind == "mosfet" and not log.supply_cut
                state = "stuck_on ; " + REMOVE_SUPPLY if lit else "off"
                yield log.describe(unit, channel, kind) + " state=" + state
        if not unit.chip.watches_strings:
            yield "chip=%d strings=not observable" % unit.index
        yield 0


def _dark_channels(outputs: "Outputs", unit: "Unit") -> "list[int]":
    dark = outputs.overrides.get(unit, DARK)
    return [channel for channel in range(16 if dark else 0) if dark >> channel & 1]


def _clear(supervisor: "Supervisor") -> "Reply":
    """Forget every fault and try again; what is still wrong will be found again."""
    yield from supervisor.settle_steps()
    yield from reserve.insist(_forget, supervisor, supervisor.log.supply_cut)


def _forget(supervisor: "Supervisor", was_cut: bool) -> "Reply":
    log, outputs = supervisor.log, supervisor.outputs
    for unit in outputs.units:
        for channel in _dark_channels(outputs, unit):
            if log.channel_fault(unit, channel):
                unit.chip.enable(channel, True)
                log.set_channel_fault(unit, channel, "")
                outputs.darken(unit, channel, False)
                yield 0
        if supervisor.latches:
            supervisor.latches.restarts[unit.index] = 0
        latches = unit.chip.LATCHES
        is_latched = unit.fault in latches or (latches and not unit.chip.watches_strings)
        if is_latched and not log.supply_cut:  # or it waits for the supply, below
            supervisor.agenda.put(unit, RETRY)
        yield 0
    if was_cut:  # and not one that a MOSFET has caused meanwhile
        supervisor.power_up(supervisor.converters)
        log.supply_cut = False
