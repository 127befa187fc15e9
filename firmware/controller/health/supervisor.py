"""Starts and stops the chips and answers their faults, all between frames."""

import gc
from time import ticks_add, ticks_diff, ticks_ms

from machine import Pin
from micropython import const, heap_lock, heap_unlock

from dimming.tables import long_words
from rohm.driver import UNEXPLAINED, ChipError

from .. import reserve
from ..frame.overrides import ALL, RAISED
from ..frame.script import RESET, SOUND
from ..jobs import ALLOCATED, IDLE, WORKED
from .agenda import Agenda

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from pwmsync.generator import Sync
    from rohm.driver import Faults

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..units import Unit
    from .faults import FaultLog

    Steps = Iterator[int]

# A unit's tasks
LOOK = const(1)  # read it, and answer what is wrong
START = const(2)
RETRY = const(3)  # the same, but a power-up does not wait for it
STOP = const(4)
_RELAPSED = const(5)
_FAILED_WRITE = const(6)
_HELD_SDA = const(7)

_CONFIRM_MS = const(3)
_REST_MS = const(30)
_RELAPSE_MS = const(5000)  # a chip lost again this soon rests longer, so that it cannot strobe
_LONG_REST_MS = const(400)
_RETRY_MS = const(250)
_RETRY_A_TASK_MS = const(15)  # many failed chips are tried less often, to leave the console time
_SUPPLY_MS = const(100)
_STARTS_A_COLLECTION = const(12)
_PULSE_UPDATES = const(4)  # for a duty to be packed, sent, latched and judged
_LOST = ("reset", "missing", "nack", "stuck_sda")


def _chip_kind(faults: "Faults") -> str:
    """The fault of the whole chip among these, if that is what they are."""
    return faults[0][1] if faults and faults[0][0] is None else ""


class Supervisor:
    """What must wait becomes a task in `agenda`. A shorted MOSFET is answered on the spot."""

    def __init__(
        self,
        outputs: "Outputs",
        backlight: "Backlight",
        sync: "Sync",
        log: "FaultLog",
        supply: "dict[str, Any]",
    ) -> None:
        self.agenda = Agenda(outputs, self._begin)
        self.log = log
        self.outputs = outputs
        self._units = units = outputs.units
        self._backlight = backlight
        self._sync = sync
        self._supply_on = supply["active_high"]
        gpio = supply["enable"]
        self._supply = None if gpio is None else Pin(gpio, Pin.OUT, value=not self._supply_on)
        # With a switched supply, these start after it and stop before it.
        self.converters = [unit for unit in units if self._supply and unit.chip.BOOSTS]
        self._lost_ms = long_words(len(units))
        for unit in units:
            self._lost_ms[unit.index] = ticks_add(ticks_ms(), -_RELAPSE_MS)
        self.latches = None
        if any(unit.chip.LATCHES for unit in units):
            from .latches import Latches

            self.latches = Latches(self.agenda, log, len(units))

    def note(self, unit: "Unit", verdict: int) -> None:
        """Take the verdict on a reading that DMA has made."""
        if not self._is_watched(unit):
            return
        if verdict == RESET:
            self._note_reset(unit)
        elif verdict != SOUND:
            self.agenda.offer(unit, LOOK)
        elif unit.fault in ("reset", "supply"):
            self.agenda.put(unit, 0)
            self._set_fault(unit, "")

    def note_danger(self, unit: "Unit", shorted: int) -> None:
        """Answer shorted MOSFETs, a bit for each channel. Call with the heap locked, once."""
        for channel in range(16):
            if shorted >> channel & 1 and self.log.channel_fault(unit, channel) != "mosfet":
                if self._supply and not self.log.supply_cut:
                    self._cut_for_danger()
                self.log.set_channel_fault(unit, channel, "mosfet")
                self.outputs.darken(unit, channel, True)
                self.agenda.offer(unit, LOOK)  # which disables its output too

    def note_failed_write(self, unit: "Unit") -> None:
        self.agenda.put(unit, _FAILED_WRITE)

    def note_err_pin(self, pin: object, low: bool) -> None:
        """It is high, or has been low while every chip on it was read, with nothing new seen."""
        for unit in self._units if low else ():
            if unit.chip.err is pin and (
                unit.fault or self.agenda.task(unit) or not self._is_watched(unit)
            ):
                return
        self.log.set_pin_fault(pin, low)

    def check(self, unit: "Unit", answers_danger: bool = True) -> int:
        """Read one chip. Allocates only if it has a fault. A command has no room in the C stack to
        answer a danger, and leaves that to the watcher."""
        if not self._is_watched(unit):
            return IDLE
        faults = unit.chip.faults()  # as `_read`, a call less deep
        faults = () if faults is UNEXPLAINED else faults
        kind = _chip_kind(faults)
        if kind == unit.fault and (kind or not faults):
            return WORKED
        if kind == "stuck_sda":  # it is no glitch, and this reading may have freed it
            self.agenda.put(unit, _HELD_SDA)
        else:
            self._answer_danger(unit, faults if answers_danger else ())
            self.agenda.offer(unit, LOOK)
        return ALLOCATED

    def power_up(self, units: "list[Unit]") -> None:
        """Start `units` and the LED supply, and only then sync, as the BD9267KUT asks."""
        self.agenda.run_errand(reserve.insist(self._start_in_order, units))

    def settle_steps(self) -> "Steps":
        """Wait for any power-up to end."""
        while self.agenda.errands:
            yield 5

    def suspend(self, units: "list[Unit]") -> "Steps":
        """Go dark and leave `units` alone, until `power_up` is given them."""
        yield from self.settle_steps()
        self._backlight.set_powered(False)
        yield _REST_MS  # for dark duties to latch: a pulse that sync abandoned would stay on
        for unit in units:
            self.agenda.put(unit, 0)
            self.outputs.set_running(unit, False)
            yield 0
        self._sync.drive(False)
        if self.outputs.chain:
            self.outputs.chain.settle()

    def stop_steps(self) -> "Steps":
        """Shut every chip down in good order."""
        yield from self.suspend(self._units)
        for unit in self._units:
            self.agenda.put(unit, STOP)
        while self.agenda.busy:
            yield 1
        self._switch_supply(False)

    def halt(self) -> None:
        """LEDs off, now."""
        self._sync.stand_in = None
        self._cut_supply()
        self._sync.drive(False)
        for unit in self._units:
            unit.halt()

    def switch_off(self, unit: "Unit", channel: int, kind: str) -> None:
        if not self.log.channel_fault(unit, channel):  # an open string can raise two flags
            self.outputs.darken(unit, channel, True)
            unit.chip.enable(channel, False)
            self.log.set_channel_fault(unit, channel, kind)

    def _is_watched(self, unit: "Unit") -> bool:
        return unit.running and self._backlight.powered and self.agenda.task(unit) <= LOOK

    def _begin(self, unit: "Unit", task: int) -> "Steps":
        if task == LOOK:
            return self._look(unit)
        if task == STOP:
            return unit.stop_steps()
        if task in (START, RETRY):
            return self._start(unit)
        return self._restore(unit, ("reset", "", "stuck_sda")[task - _RELAPSED])

    def _read(self, unit: "Unit") -> "Faults":
        """The chip's own faults. A low ERR_DET that it cannot explain is the watcher's to time."""
        faults = unit.chip.faults()
        return () if faults is UNEXPLAINED else faults

    def _set_fault(self, unit: "Unit", kind: str) -> None:
        """With no supply, all its strings are kept under test, so that they show its return."""
        self.outputs.overrides.put(unit, RAISED, ALL if kind == "supply" else 0)
        self.log.set_chip_fault(unit, kind)

    def _rest(self, unit: "Unit", task: int = 0) -> None:
        self.agenda.put(unit, task, max(_RETRY_MS, _RETRY_A_TASK_MS * self.agenda.busy))

    def _relapses(self, unit: "Unit") -> bool:
        """Note that it has been lost, and tell whether it was so only lately."""
        before_ms, self._lost_ms[unit.index] = self._lost_ms[unit.index], ticks_ms()
        return 0 <= ticks_diff(ticks_ms(), before_ms) < _RELAPSE_MS

    # Power

    def _switch_supply(self, on: bool) -> None:
        if self._supply:
            self._supply(on == self._supply_on)

    def _cut_supply(self) -> None:
        for unit in self.converters:
            unit.halt()
        self._switch_supply(False)

    def _cut_for_danger(self) -> None:
        """Only stopping a converter takes memory. The supply goes even if there is none."""
        self.log.supply_cut = True
        self._backlight.set_powered(False)
        heap_unlock()
        try:
            if self.converters:
                reserve.spend()
                self._cut_supply()
            for converter in self.converters:
                self.outputs.set_running(converter, False)
                self.agenda.put(converter, STOP)
        except MemoryError:
            pass
        finally:
            self._switch_supply(False)
            heap_lock()

    def _update_sync(self, changed: "Unit | None" = None) -> None:
        """A BD9267KUT that has not been set up would take VSYNC as its PWM input."""
        if self._backlight.powered and (not changed or changed.chip.SYNCED):
            self._sync.drive(any(unit.running for unit in self.outputs.synced))

    def _start_in_order(self, units: "list[Unit]") -> "Steps":
        late = [unit for unit in self.converters if unit in units]
        yield from self._start_all([u for u in units if u not in late] if late else units)
        if self.log.supply_cut:
            return
        if self._supply:
            self._switch_supply(True)
            yield _SUPPLY_MS
        yield from self._start_all(late)
        self._backlight.set_powered(True)
        self._update_sync()

    def _start_all(self, units: "list[Unit]") -> "Steps":
        """Ends once each has been tried."""
        for unit in units:
            self.agenda.put(unit, START)
        for unit in units:
            while self.agenda.task(unit) == START:
                yield 1
            if unit.index % _STARTS_A_COLLECTION == _STARTS_A_COLLECTION - 1:
                gc.collect()  # among garbage, each allocation would search the whole heap

    def _start(self, unit: "Unit") -> "Steps":
        """Keeps trying: a chip that does not answer draws no current, and may come back."""
        self.outputs.set_running(unit, False)
        kind = ""
        try:
            yield from unit.chip.start_steps()
            self.outputs.set_running(unit, True)
        except ChipError as error:
            kind = error.kind
        if kind:
            if self.outputs.synced == [unit]:  # it may have no VCC, and no other needs STB high
                unit.halt()
            yield 0
        self._set_fault(unit, kind)
        if unit.running != self._sync.driven:
            self._update_sync(unit)
        if kind:
            self._rest(unit, RETRY)

    # Answers

    def _note_reset(self, unit: "Unit") -> None:
        """DMA has read a chip's power-on values. Its duties and any lower current are back already,
        so only its settings are owed, and its next reading will tell whether they held."""
        if self._relapses(unit):
            self.agenda.put(unit, _RELAPSED)
            return
        self.agenda.put(unit, 0)
        unit.chip.write_settings()
        self._set_fault(unit, "reset")

    def _answer_danger(self, unit: "Unit", seen: "Faults") -> None:
        """Answer each shorted MOSFET in `seen` that a second reading confirms."""
        again = None
        for channel, kind in seen:
            if channel is None or kind != "mosfet":
                continue
            if self.log.channel_fault(unit, channel) != kind:
                again = self._read(unit) if again is None else again
                if (channel, kind) not in again:
                    continue
                heap_lock()
                try:
                    self.note_danger(unit, 1 << channel)
                finally:
                    heap_unlock()
            unit.chip.enable(channel, False)

    def _look(self, unit: "Unit") -> "Steps":
        """Act only on what a second reading confirms: one may be a glitch on the bus."""
        seen = self._read(unit) if self._backlight.powered else ()
        kind = _chip_kind(seen)
        self._answer_danger(unit, seen)
        if not self._backlight.powered:
            self._set_fault(unit, unit.fault)
        elif kind and kind == unit.fault:
            self._rest(unit)
        elif kind in ("", "supply"):
            yield from self._judge_strings(unit, seen)
        else:
            if kind != "stuck_sda":
                yield _CONFIRM_MS
                if _chip_kind(self._read(unit)) != kind:
                    return
            if kind in _LOST:
                yield from self._restore(unit, kind)
            elif self.latches and kind in unit.chip.LATCHES:
                self.outputs.set_running(unit, False)
                yield from self.latches.release_steps(unit, kind, self.switch_off, RETRY)
            else:
                self._set_fault(unit, kind)

    def _judge_strings(self, unit: "Unit", seen: "Faults") -> "Steps":
        """A string's flag stands until its next pulse, and with no supply every lit string is
        flagged open. So the flagged strings are pulsed again beside another, the witness. If that
        is flagged too then all are pulsed, and only a lost supply flags them all."""
        flagged = 0
        for channel, kind in seen:
            if kind != "mosfet":
                flagged |= ALL if channel is None else 1 << channel
        overrides = self.outputs.overrides
        raised = overrides.get(unit, RAISED)
        wait_ms = _PULSE_UPDATES * self._sync.frame_us // 1000
        if not flagged or not (self._backlight.is_lit or self.outputs.testing):
            self._set_fault(unit, unit.fault if flagged else "")
            if seen:
                self._rest(unit)
        elif unit.fault:  # a supply that is rising may not have reached every string yet
            self._set_fault(unit, "")
            self.agenda.put(unit, LOOK, _SUPPLY_MS)
        elif raised == ALL or raised & ~flagged:
            yield _CONFIRM_MS
            again = self._read(unit)
            self._set_fault(unit, _chip_kind(seen) if again == seen else "")
            for channel, kind in seen:
                is_sure = kind != "mosfet" and (channel, kind) in again
                if is_sure and channel is not None and raised >> channel & 1:
                    yield 0
                    self.switch_off(unit, channel, kind)
        else:
            lit = self.outputs.lit_mask(unit) & ~flagged
            overrides.put(unit, RAISED, flagged | lit & -lit if lit and not raised else ALL)
            self.agenda.put(unit, LOOK, wait_ms)

    def _restore(self, unit: "Unit", kind: str) -> "Steps":
        """With no `kind`, a write has failed, and the bus tells why."""
        kind = kind or ("stuck_sda" if (None, "stuck_sda") in unit.chip.faults() else "nack")
        self.outputs.set_running(unit, False)
        unit.chip.blank()  # it may still be lit and listening
        yield 0
        self._set_fault(unit, kind)
        self.agenda.put(unit, RETRY, _LONG_REST_MS if self._relapses(unit) else _REST_MS)
