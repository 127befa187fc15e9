"""The record of what is wrong, and the words for it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from ..frame.outputs import Outputs
    from ..units import Unit

REMOVE_SUPPLY = "REMOVE THE LED SUPPLY NOW"


def _advice(unit: "Unit", kind: str) -> str:
    if kind == "missing" and unit.chip.port:
        return " ; check its wiring, then try `probe`"
    if kind == "err_pin" and unit.chip.watches_strings:
        return " ; no string is at fault, so check VCC of every chip on this ERR_DET"
    return " ; check the LED supply" if kind == "supply" else ""


class FaultLog:
    """Keeps each unit's faults on the unit, and posts an event for each change."""

    def __init__(self, outputs: "Outputs", post: "Callable[[str], None]") -> None:
        self.post = post
        self.count = 0
        self.supply_cut = False  # because of a shorted MOSFET
        self._outputs = outputs

    def set_chip_fault(self, unit: "Unit", kind: str) -> None:
        """An empty `kind` clears it."""
        if kind == unit.fault:
            return
        self.count += bool(kind) - bool(unit.fault)
        if kind:
            self.post("fault " + self._describe(unit, None, kind) + _advice(unit, kind))
        else:
            self.post("cleared chip=%d kind=%s" % (unit.index, unit.fault))
        unit.fault = kind

    def set_channel_fault(self, unit: "Unit", channel: int, kind: str) -> None:
        """An empty `kind` clears it, silently."""
        self.count += bool(kind) - bool(unit.channel_fault(channel))
        if not unit.channel_faults:
            unit.channel_faults = [""] * unit.chip.CHANNELS
        unit.channel_faults[channel] = kind
        if kind:
            self.post("fault " + self._describe(unit, channel, kind))

    def lines(self) -> "Iterator[str | int]":
        """A line a fault. The 0s between let a large board's search be sliced."""
        for unit in self._outputs.units:
            if unit.fault:
                state = "off" if unit.given_up else "running" if unit.running else "restarting"
                line = self._describe(unit, None, unit.fault) + " state=" + state
                yield line + _advice(unit, unit.fault)
            for channel, kind in enumerate(unit.channel_faults or ()):
                if kind:
                    # No register can switch off a shorted MOSFET.
                    lit = kind == "mosfet" and not self.supply_cut
                    state = "stuck_on ; " + REMOVE_SUPPLY if lit else "off"
                    yield self._describe(unit, channel, kind) + " state=" + state
            if not unit.chip.watches_strings:
                yield "chip=%d strings=not observable" % unit.index
            yield 0

    def _describe(self, unit: "Unit", channel: "int | None", kind: str) -> str:
        if channel is None and unit.chip.CHANNELS > 1:
            return "chip=%d channel=all zone=all kind=%s" % (unit.index, kind)
        zone = self._outputs.zone_of(unit, channel or 0)
        zone_text = "none" if zone is None else zone
        return "chip=%d channel=%d zone=%s kind=%s" % (unit.index, channel or 0, zone_text, kind)
