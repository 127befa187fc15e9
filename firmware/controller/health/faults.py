"""The record of what is wrong, in tables that are made at boot, and the events that tell of it."""

from time import ticks_diff, ticks_ms

from micropython import const

from dimming.tables import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from ..frame.outputs import Outputs
    from ..units import Unit

REMOVE_SUPPLY = "REMOVE THE LED SUPPLY NOW"

_PORTS = const(2)
_QUIET_MS = const(180)  # every chip is read in this time, so a cause has shown all its faults
_PATIENCE_MS = const(1000)  # faults that keep coming are told after this, and some more a chip
_PATIENCE_A_CHIP_MS = const(30)
_MOST_PATIENCES = const(4)  # while chips are waiting to be looked at
_STRING_EVENTS = const(16)  # in one burst; the rest are counted


def advice(unit: "Unit", kind: str) -> str:
    if kind == "missing" and unit.chip.port:
        return " ; check its wiring, then try `probe`"
    if kind == "err_pin" and unit.chip.watches_strings:
        return " ; no string is at fault, so check VCC of every chip on this ERR_DET"
    return " ; check the LED supply" if kind == "supply" else ""


def spans(numbers: "Iterable[int]") -> str:
    """Rising numbers, as in 0-22,30."""
    text, first, last = "", -2, -2
    for number in numbers:
        if number != last + 1:
            text += ("-%d" % last if last > first else "") + ",%d" % number
            first = number
        last = number
    return text[1:] + ("-%d" % last if last > first else "")


def _code(kinds: "list[str]", kind: str) -> int:
    if kind not in kinds:
        kinds.append(kind)
    return kinds.index(kind)


class FaultLog:
    """A chip's own fault is kept in its unit. Events go to `post`, but for a shorted MOSFET's: the
    log calls `sound_alarm`, and each port has `tell_alarm` write those at its own pace.

    Like chips that fail together get one event, so their news waits for `announce`.
    """

    def __init__(
        self, outputs: "Outputs", post: "Callable[[str], None]", sound_alarm: "Callable[[], None]"
    ) -> None:
        units = outputs.units
        self.post = post
        self.count = 0
        self.supply_cut = False  # because of a shorted MOSFET
        self.low_pins: list[object] = []  # ERR_DET lines that no chip's flags explain
        self.has_news = False
        self._outputs = outputs
        self._sound_alarm = sound_alarm
        self._chip_kinds = [""]  # by their codes in these tables
        self._string_kinds = ["", "mosfet"]
        self._strings = bytearray(8 * len(units))  # four bits a channel
        self._told = bytearray(len(units))
        self._passed = bytearray(len(units))  # a fault that ended before it was told
        self._alarms = words(_PORTS * len(units))  # a bit a channel, until that port has been told
        self._gathers = len({unit.chip.NAME for unit in units}) < len(units)
        self._first_ms = self._last_ms = 0
        self._string_events = 0

    def channel_fault(self, unit: "Unit", channel: int) -> str:
        """The kind of fault that got this channel switched off, if any."""
        pair = self._strings[8 * unit.index + (channel >> 1)]
        return self._string_kinds[pair >> 4 * (channel & 1) & 15]

    def set_channel_fault(self, unit: "Unit", channel: int, kind: str) -> None:
        """An empty `kind` clears it. A shorted MOSFET takes no memory, and any other change is made
        only once its event has been."""
        before, code = self.channel_fault(unit, channel), _code(self._string_kinds, kind)
        if kind == "mosfet":
            for port in range(_PORTS):
                self._alarms[_PORTS * unit.index + port] |= 1 << channel
            self._sound_alarm()
        else:
            if self._string_events < _STRING_EVENTS:
                facts = self.describe(unit, channel, kind or before)
                self.post(("fault " if kind else "cleared ") + facts)
            self._string_events += 1
            self._note_news()
        at, shift = 8 * unit.index + (channel >> 1), 4 * (channel & 1)
        self._strings[at] = self._strings[at] & 0xF0 >> shift | code << shift
        self.count += bool(kind) - bool(before)

    def set_chip_fault(self, unit: "Unit", kind: str) -> None:
        """An empty `kind` clears it."""
        if kind == unit.fault:
            return
        before = _code(self._chip_kinds, unit.fault)
        if before and before != self._told[unit.index]:
            self._passed[unit.index] = before
        self.count += bool(kind) - bool(before)
        unit.fault = kind
        self._note_news()
        while not self._gathers and self._tell_of_chips():
            pass

    def set_pin_fault(self, pin: object, low: bool) -> None:
        if low == (pin in self.low_pins):
            return
        unit, line = self.describe_pin(pin)
        if low:
            self.post("fault " + line + advice(unit, "err_pin"))
            self.low_pins.append(pin)
        else:
            self.post("cleared " + line.split()[0] + line[line.index(" kind") :])
            self.low_pins.remove(pin)
        self.count += 1 if low else -1

    def announce(self, task_of: "Callable[[Unit], int]") -> None:
        """Call often while `has_news`. It posts one event at most. A chip that has a task and as
        yet no fault may be about to join the others."""
        waited_ms = ticks_diff(ticks_ms(), self._first_ms)
        patience_ms = _PATIENCE_MS + _PATIENCE_A_CHIP_MS * len(self._told)
        if ticks_diff(ticks_ms(), self._last_ms) < _QUIET_MS and waited_ms < patience_ms:
            return
        for unit in self._outputs.units if waited_ms < _MOST_PATIENCES * patience_ms else ():
            if task_of(unit) and not unit.fault:
                return
        if self._tell_of_chips():
            return
        untold = self._string_events - _STRING_EVENTS
        if untold > 0:
            self.post("%d more strings have failed or been cleared; see `faults`" % untold)
        self._string_events = 0
        self.has_news = False

    def tell_alarm(self, port: int, out: "Any") -> bool:
        """Write the two events of a shorted MOSFET that this port has yet to hear of, if there is
        one. Does not allocate."""
        for chip in range(len(self._told)):
            at = _PORTS * chip + port
            if channels := self._alarms[at]:
                self._alarms[at] = channels & channels - 1
                channel = 0
                while not channels >> channel & 1:
                    channel += 1
                zone = self._outputs.zone_of(self._outputs.units[chip], channel)
                action = "the LED supply has been cut" if self.supply_cut else REMOVE_SUPPLY
                out.say("! fault chip=", chip, " channel=", channel, end="")
                out.say(" zone=", "none" if zone is None else zone, " kind=mosfet")
                out.say("! DANGER: chip ", chip, " channel ", channel, end="")
                out.say(" has a shorted MOSFET: ", action)
                return True
        return False

    def describe(self, unit: "Unit", channel: "int | None", kind: str) -> str:
        if channel is None and unit.chip.CHANNELS > 1:
            return "chip=%d channel=all zone=all kind=%s" % (unit.index, kind)
        zone = self._outputs.zone_of(unit, channel or 0)
        zone_text = "none" if zone is None else zone
        return "chip=%d channel=%d zone=%s kind=%s" % (unit.index, channel or 0, zone_text, kind)

    def describe_pin(self, pin: object) -> "tuple[Unit, str]":
        """Its first chip, and the fault. Nothing tells which chip holds a shared pin low."""
        units = [unit for unit in self._outputs.units if unit.chip.err is pin]
        if len(units) == 1:
            return units[0], self.describe(units[0], None, "err_pin")
        chips = spans(unit.index for unit in units)
        return units[0], "chip=none channel=none zone=none kind=err_pin chips=" + chips

    def _note_news(self) -> None:
        self._last_ms = ticks_ms()
        if not self.has_news:
            self._first_ms = self._last_ms
            self.has_news = True

    def _news(self, unit: "Unit") -> int:
        """The code of a fault to tell of, less than 0 for its end, or 0."""
        now, told = _code(self._chip_kinds, unit.fault), self._told[unit.index]
        return self._passed[unit.index] or (now or -told if now != told else 0)

    def _tell_of_chips(self) -> bool:
        """One event, for all the chips that have the same news. False if none has any."""
        news = 0
        numbers = bytearray()
        for unit in self._outputs.units:
            own = self._news(unit)
            if own and own == (news or own):
                news = own
                numbers.append(unit.index)
        if not news:
            return False
        unit, kind = self._outputs.units[numbers[0]], self._chip_kinds[abs(news)]
        chips = " chips=" + spans(numbers) if len(numbers) > 1 else ""
        if news > 0:
            self.post("fault " + self.describe(unit, None, kind) + chips + advice(unit, kind))
        else:
            self.post("cleared chip=%d kind=%s%s" % (unit.index, kind, chips))
        for index in numbers:
            self._told[index], self._passed[index] = max(0, news), 0
        return True
