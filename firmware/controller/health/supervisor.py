"""Starts and stops the chips and answers their faults, all between frames."""

from time import ticks_ms

from machine import Pin
from micropython import const

from rohm.driver import UNEXPLAINED, ChipError

from ..jobs import ALLOCATED, IDLE, WORKED, Job
from .faults import REMOVE_SUPPLY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from pwmsync.generator import Sync
    from rohm.driver import Faults

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..units import Unit
    from .errpin import ErrPin
    from .faults import FaultLog

    Steps = Iterator[int]

_MOST_ASKED = const(4)  # of the waiting jobs, in one slice
_MOST_STARTING = const(6)  # at once: the jobs of 72 chips would fill the heap
_CONFIRM_MS = const(3)
_REST_MS = const(30)
_RELAPSE_MS = const(5000)  # a chip lost again this soon rests longer, so that it cannot strobe
_LONG_REST_MS = const(400)
_RETRY_MS = const(250)
_SUPPLY_MS = const(100)
_BACK_OFF_MS = (250, 1000, 4000)  # before each restart of a latched chip
_FORGIVE_MS = const(60_000)
_LOST = ("reset", "missing", "nack", "stuck_sda")


class Supervisor:
    """Each unit has at most one job, and is not polled while it has."""

    def __init__(
        self,
        outputs: "Outputs",
        backlight: "Backlight",
        sync: "Sync",
        log: "FaultLog",
        supply: "dict[str, Any]",
    ) -> None:
        self.jobs: list[Job] = []
        self.hushed_us = 0  # for how long no faults are to be read
        self._outputs = outputs
        self._units = outputs.units
        self._backlight = backlight
        self._sync = sync
        self._log = log
        self._supply_on = supply["active_high"]
        gpio = supply["enable"]
        self._supply = None if gpio is None else Pin(gpio, Pin.OUT, value=not self._supply_on)
        # With a switched supply, these start after it and stop before it.
        self._converters = [unit for unit in self._units if self._supply and unit.chip.BOOSTS]
        self._err_pins: dict[object, ErrPin] = {}
        self._turn = 0
        self._untried: set[Unit] = set()  # told to start, and yet to make one attempt

    @property
    def supply_cut(self) -> bool:
        return self._log.supply_cut

    def note_failed_write(self, unit: "Unit") -> None:
        self._assign(unit, self._answer_failed_write(unit))

    def note_reset(self, unit: "Unit") -> None:
        """DMA has read a chip's power-on values. Its duties and any lower current are back already,
        so only its settings are owed, and its next reading will tell whether they held."""
        if not unit.running or unit.job or not self._backlight.powered:
            return
        if unit.restarted_within(_RELAPSE_MS):
            self._assign(unit, self._restore(unit, "reset"))
            return
        unit.restarted_ms = ticks_ms()
        chip: Any = unit.chip
        chip.write_settings()
        self._log.set_chip_fault(unit, "reset")

    def note_restored(self, unit: "Unit") -> None:
        if not unit.job:
            self._log.set_chip_fault(unit, "")

    def note_err_pin(self, pin: object, low: bool) -> None:
        """Nothing tells which chip holds it low, so the first on the pin takes the fault."""
        first = next(unit for unit in self._units if unit.chip.err is pin)
        if first.fault in ("", "err_pin") and (self._backlight.powered or not low):
            self._log.set_chip_fault(first, "err_pin" if low else "")

    def check(self, unit: "Unit") -> int:
        """Read one chip. Allocates only if it has a fault."""
        if not unit.running or unit.job or not self._backlight.powered:
            return IDLE
        faults = self._read(unit)
        if (faults[0][1] if faults else "") == unit.fault:
            return WORKED
        self._assign(unit, self._answer(unit, faults))
        return ALLOCATED

    def step(self) -> int:
        """Run a slice of a job that is due. Each keeps its turn until it has to wait."""
        jobs = self.jobs
        for _ in range(min(len(jobs), _MOST_ASKED)):
            job = jobs[self._turn % len(jobs)]
            if job.is_due():
                break
            self._turn = (self._turn + 1) % len(jobs)
        else:
            return IDLE
        with self._outputs.exclusive:
            job.step()
        while not self._outputs.direct and not job.done and job.is_due() and job.owner:
            job.step()  # it holds no frame back, so it need not be cut so small
        if job.done:
            jobs.remove(job)
            if job.owner:
                job.owner.job = None
        elif not job.is_due():
            self._turn = (self._turn + 1) % len(jobs)
        return ALLOCATED

    def power_up(self, units: "list[Unit]") -> None:
        """Start `units` and the LED supply, and only then sync, as the BD9267KUT asks."""
        self.jobs.append(Job(self._power_up(units)))

    def settle_steps(self) -> "Steps":
        """Wait for any power-up to end: it is the only job with no owner."""
        while any(not job.owner for job in self.jobs):
            yield 5

    def suspend(self, units: "list[Unit]") -> "Steps":
        """Go dark and leave `units` alone, until `power_up` is given them."""
        yield from self.settle_steps()
        self._backlight.set_powered(False)
        yield _REST_MS  # for dark duties to latch: a pulse that sync abandoned would stay on
        for unit in units:
            self._drop_job(unit)
            self._outputs.set_running(unit, False)
            yield 0
        self._sync.drive(False)

    def stop_steps(self) -> "Steps":
        """Shut every chip down in good order."""
        yield from self.suspend(self._units)
        for unit in self._units:
            self._assign(unit, self._stop(unit))
        while self.jobs:
            yield 1
        self._switch_supply(False)

    def halt(self) -> None:
        """LEDs off, now."""
        self._sync.stand_in = None
        self._cut_supply()
        self._sync.drive(False)
        for unit in self._units:
            unit.halt()

    def clear_steps(self) -> "Steps":
        """Forget every fault and try again; what is still wrong will be found again."""
        yield from self.settle_steps()
        for unit in self._units:
            for channel in range(unit.chip.CHANNELS if unit.channel_faults else 0):
                if unit.channel_fault(channel):
                    self._log.set_channel_fault(unit, channel, "")
                    self._outputs.mask(unit, channel, False)
                    yield 0
            unit.restarts = 0
            latches = unit.chip.LATCHES
            latched = unit.fault in latches or (latches and not unit.chip.watches_strings)
            if latched and not self.supply_cut:  # or it waits for the supply, below
                unit.given_up = False
                self._assign(unit, self._start(unit))
            yield 0
        self.hushed_us = 1000 * _REST_MS  # a channel's flags stand until its next pulse
        if self.supply_cut:
            self._log.supply_cut = False
            self.power_up(self._converters)

    def _assign(self, unit: "Unit", steps: "Steps") -> None:
        self._drop_job(unit)
        unit.job = Job(steps, unit)
        self.jobs.append(unit.job)

    def _drop_job(self, unit: "Unit") -> None:
        if unit.job:
            self.jobs.remove(unit.job)
        unit.job = None

    def _switch_supply(self, on: bool) -> None:
        if self._supply:
            self._supply(on == self._supply_on)

    def _cut_supply(self) -> None:
        for unit in self._converters:
            unit.halt()
        self._switch_supply(False)

    def _read(self, unit: "Unit") -> "Faults":
        """The chip's own faults. A low ERR_DET that it cannot explain is left to the pin's job."""
        chip: Any = unit.chip
        faults: Faults = chip.faults()
        if faults is not UNEXPLAINED or not chip.port.readable:
            return faults
        if unit not in self._outputs.direct:  # the watcher times the pin against DMA's readings
            return faults if unit.fault == "err_pin" else ()
        pin = self._err_pins.get(chip.err)
        if not pin:
            from .errpin import ErrPin  # not kept in memory on a board that never needs it

            pin = self._err_pins[chip.err] = ErrPin(chip.err, self._units)
        if not pin.job:
            pin.job = Job(pin.trace_steps(self._log, self._backlight), pin)
            self.jobs.append(pin.job)
        return faults if unit.fault == "err_pin" else ()

    def _update_sync(self, changed: "Unit | None" = None) -> None:
        """A BD9267KUT that has not been set up would take VSYNC as its PWM input."""
        if self._backlight.powered and (not changed or changed.chip.SYNCED):
            self._sync.drive(any(unit.running for unit in self._outputs.synced))

    def _power_up(self, units: "list[Unit]") -> "Steps":
        late = [unit for unit in self._converters if unit in units]
        yield from self._start_all([u for u in units if u not in late] if late else units)
        if self.supply_cut:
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
            while len(self._untried) >= _MOST_STARTING:
                yield 1
            self._untried.add(unit)
            if unit.given_up:
                unit.given_up = False
            self._assign(unit, self._start(unit))
            yield 0
        while self._untried:
            yield 1

    def _start(self, unit: "Unit") -> "Steps":
        """Keeps trying: a chip that does not answer draws no current, and may come back."""
        self._outputs.set_running(unit, False)
        while True:
            try:
                yield from unit.chip.start_steps()
                break
            except ChipError as error:
                kind = error.kind
            if self._outputs.synced == [unit]:  # it may have no VCC, and no other needs STB high
                unit.halt()
            yield 0
            self._log.set_chip_fault(unit, kind)
            self._untried.discard(unit)
            self._update_sync(unit)
            yield _RETRY_MS
        self._untried.discard(unit)
        self._outputs.set_running(unit, True)
        self._log.set_chip_fault(unit, "")
        self._update_sync(unit)

    def _stop(self, unit: "Unit") -> "Steps":
        try:
            yield from unit.chip.stop_steps()
        except OSError:
            pass

    def _answer_failed_write(self, unit: "Unit") -> "Steps":
        stuck = (None, "stuck_sda") in unit.chip.faults()
        yield from self._restore(unit, "stuck_sda" if stuck else "nack")

    def _answer(self, unit: "Unit", seen: "Faults") -> "Steps":
        """Act on what a second reading confirms: one may be a glitch on the bus."""
        yield _CONFIRM_MS
        # A held SDA is no glitch, and the first reading may have freed it.
        faults = seen if (None, "stuck_sda") in seen else self._read(unit)
        if not faults:
            self._log.set_chip_fault(unit, "")
        elif unit.fault == "supply" and faults[0][0] is not None:
            # The supply is back, but dark channels keep their flags until the chip is restarted.
            yield from self._restore(unit, "supply")
            return
        for fault in faults:
            channel, kind = fault
            if fault not in seen or not self._backlight.powered:
                continue
            if channel is not None:
                yield 0
                self._switch_off(unit, channel, kind)
            elif kind in _LOST:
                yield from self._restore(unit, kind)
            elif kind in unit.chip.LATCHES:
                yield from self._unlatch(unit, kind)
            else:
                self._log.set_chip_fault(unit, kind)

    def _switch_off(self, unit: "Unit", channel: int, kind: str) -> None:
        known = unit.channel_fault(channel)
        if known == "mosfet" or (known and kind != "mosfet"):  # an open string can raise two flags
            return
        self._outputs.mask(unit, channel, True)
        self._log.set_channel_fault(unit, channel, kind)
        if kind != "mosfet":
            return
        action = REMOVE_SUPPLY
        if self._supply:
            action = "the LED supply has been cut"
            self._log.supply_cut = True
            self._backlight.set_powered(False)
            self._cut_supply()
            for converter in self._converters:
                self._outputs.set_running(converter, False)
                self._assign(converter, self._stop(converter))
        where = (unit.index, channel, action)
        self._log.post("DANGER: chip %d channel %d has a shorted MOSFET: %s" % where)

    def _restore(self, unit: "Unit", kind: str) -> "Steps":
        self._outputs.set_running(unit, False)
        unit.chip.blank()  # it may still be lit and listening
        yield 0
        self._log.set_chip_fault(unit, kind)
        yield _LONG_REST_MS if unit.restarted_within(_RELAPSE_MS) else _REST_MS
        unit.restarted_ms = ticks_ms()
        yield from self._start(unit)

    def _unlatch(self, unit: "Unit", kind: str) -> "Steps":
        self._outputs.set_running(unit, False)
        found: list[int] = []
        yield from unit.chip.locate_steps(kind, found)
        for channel in found:
            self._switch_off(unit, channel, kind)
            yield 0
        if not found:
            self._log.set_chip_fault(unit, kind)
            yield from self._stop(unit)
            if not unit.restarted_within(_FORGIVE_MS):
                unit.restarts = 0
            if unit.restarts == len(_BACK_OFF_MS):
                unit.given_up = True
                self._log.post("chip=%d left off after %d restarts" % (unit.index, unit.restarts))
                return
            yield _BACK_OFF_MS[unit.restarts]
            unit.restarts += 1
            unit.restarted_ms = ticks_ms()
        yield from self._start(unit)
