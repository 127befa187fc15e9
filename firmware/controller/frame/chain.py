"""The SPI chips that DMA writes and reads back, with no help from the CPU once it has started."""

from time import sleep_us

from micropython import const, heap_lock, heap_unlock
from uctypes import addressof

from dimming.tables import move

from . import script
from .script import (
    AMISS,
    BUSY,
    DATA,
    ERRANDS,
    QUEUED,
    ROW_BYTES,
    SLOT_BYTES,
    errands_left,
    launch,
    prepare,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine import Pin

    from pwmsync.generator import Sync
    from rohm.driver import Driver
    from rohm.spi import SpiPort

    from ..units import Unit
    from .interrupt import Interrupt

_POLL_US = const(25)
_TRANSFER_NS = const(2250)  # the most that DMA's own steps add to a transfer
# The bytes from VERDICT on, of a chip that has been changed. Its next reading will be news.
_UNJUDGED: "Any" = bytes((AMISS, 0, 0, 0))
_ALARMED: "Any" = bytes((AMISS, 0, 1))


def run_ns(port: "SpiPort", header: int, count: int) -> int:
    """The longest that `count` registers take, with `header` bytes before each transfer's data."""
    byte_ns = port.byte_ns
    around_ns = _TRANSFER_NS + byte_ns // 4 + header * byte_ns  # the select outlasts the last clock
    return count * byte_ns + (around_ns if port.burst else count * around_ns)


class Chain:
    """`startup.seating` builds the `tables`: see `script` for their layout.

    While VSYNC is driven, or a chip runs that needs no VSYNC, the script alone uses these chips'
    buses. A driver's own transfers then become errands, which run when the bus is free or else
    after the next update's duties.
    """

    takes_runs = True
    post: "Callable[[str], None]"  # tells the user of an event

    def __init__(
        self, units: "list[Unit]", tables: "tuple[Any, ...]", sync: "Sync", frames: "Interrupt"
    ) -> None:
        self.units = units
        self.state, self._lanes, self._rows, self._slots, self._kept = tables
        self._sync = sync
        self._frames = frames
        self._keys = [0] * len(units)  # of each row's port
        self._header: Any = bytearray(3)  # room for a header
        self._running_free = False
        self._alarms: list[tuple[Pin, int]] = []
        self._expand: Any = None
        for row, unit in enumerate(units):
            chip = unit.chip
            self._keys[row], chip.port.carrier = chip.port.key, self
            self._alarms += [(pin, row) for pin in chip.alarms]
            if not chip.port.burst:
                from .singly import expand

                self._expand = expand

    def send(self) -> bool:
        """Frame path; the chain must be idle. Returns False if the duties wait for a VSYNC."""
        state = self.state
        sync = self._sync
        if not (sync.driven or self._running_free):
            return True
        prepare(state, 1, sync.window_ns, self._expand)
        in_time = launch(state, sync.last_us, sync.period_us, 1)
        for pin, row in self._alarms:
            if not pin():
                move(3, _ALARMED, 0, self._rows, row * ROW_BYTES + script.VERDICT)
                state[script.NEWS] = 1
        return in_time

    def pace(self, update_us: int) -> None:
        """Read as many chips in each update as updates of this length call for."""
        self.state[script.PACE] = script.readings_for(len(self.units), update_us)

    def settle(self, _duration_us: int = 0) -> None:
        """Wait until the bus is free. With frames held, it then stays so."""
        while self.state[BUSY]:
            self._wait()

    def refresh(self, unit: "Unit") -> None:
        """Call when a unit starts or stops running."""
        chip = unit.chip
        self._refresh(self._keys.index(chip.port.key), chip, chip.healthy_reply)
        if not chip.SYNCED:
            running = False
            for each in self.units:
                running = running or (each.running and not each.chip.SYNCED)
            self._running_free = running

    def stage_delays_in(self, unit: "Unit", buffer: "memoryview | None") -> None:
        """As the driver's method. The buffer must outlive the script that last names it."""
        chip, source = unit.chip, 0
        port, image = chip.port, chip.healthy_reply
        row = self._keys.index(port.key)
        if buffer:
            header = port.header(chip.DESCRIPTOR.delay, False) if port.burst else b""
            buffer[2 - len(header) : 2] = header
            source = addressof(buffer) + 2 - len(header)
        with self._frames:
            self._rows[row * ROW_BYTES // 4 + script.DELAYS] = source
            self._refresh(row, chip, image)

    def take_news(self) -> "tuple[Unit, int] | None":
        """A unit that was read amiss, or as sound after that, and the verdict."""
        if self.state[script.STUCK]:
            self.state[script.STUCK] = 0
            self.post("warning: the DMA script was stuck, and has been restarted")
        row = script.next_news(self.state, script.NEWS, 1)
        if row < 0:
            return None
        move(1, self._rows, row * ROW_BYTES + script.VERDICT, self._header, 0)
        return self.units[row], self._header[0]

    def take_danger(self) -> int:
        """The row of a chip whose `danger` registers have changed, or -1. It does not wait its turn
        in the news."""
        with self._frames:
            return script.next_news(self.state, script.DANGERS, script.DANGEROUS)

    def read_danger(self, row: int) -> int:
        """The flags that two more readings of those registers agree on. Does not allocate."""
        if not (self._sync.driven or self._running_free):
            return 0
        self._run_errands(ERRANDS - 2)
        first, second = self._queue_reading(row), self._queue_reading(row)
        self._run_errands(0)
        return script.danger_in(first) & script.danger_in(second)

    def carry(self, port: "SpiPort", burst: "Any", read: bool) -> bool:
        """Make a driver's transfer, or return False to leave it to the driver. Only a write that
        VSYNC would latch anyway is left for the next update."""
        if not (self._sync.driven or self._running_free):
            if self.state[BUSY] or errands_left(self.state):  # seldom, and a boot asks very often
                self._run_errands(0)
                self.settle()
            return False
        row = self._keys.index(port.key)
        chip = self.units[row].chip  # a crowd allocates this, and its image
        image = None if read else chip.healthy_reply
        heap_lock()  # or each of these would search the heap for its locals, with frames held back
        try:
            at = self._queue(row, port, burst, read)
            if image:
                self._refresh(row, chip, image)
            self._run_errands(ERRANDS - 1 if chip.SYNCED and not read else 0)
        finally:
            heap_unlock()
        if read:
            move(len(burst) - 1, self._slots, at, burst, 1)
        return True

    def _queue_reading(self, row: int) -> "Any":
        """Returns its slot's address."""
        state = self.state
        slot = state[script.SLOTS] + (state[QUEUED] & ERRANDS - 1) * SLOT_BYTES
        script.fill_reading(slot, state[script.ROWS] + row * ROW_BYTES)
        state[QUEUED] = state[QUEUED] + 1 & 255
        return slot

    def _queue(self, row: int, port: "SpiPort", burst: "Any", read: bool) -> int:
        """Returns where in the slots the errand's registers are."""
        slots, count = self._slots, len(burst) - 1
        first, own = (self.state[QUEUED] & ERRANDS - 1) * SLOT_BYTES // 4, row * ROW_BYTES // 4
        at: int = 4 * first + DATA
        header = port.put_header(self._header, burst[0], read)
        move(header, self._header, 0, slots, at - header)
        move(count, burst, 1, slots, at)
        lane = slots[first + script.LANE] = self._rows[own + script.LANE]
        slots[first + script.NUMBER] = self._rows[own + script.NUMBER]
        slots[first + script.TIME_NS] = run_ns(port, header, count)
        slots[first + script.COUNT] = count
        slots[first + script.SIZE] = header + (count if port.burst else 1)
        source = addressof(slots) + at - header
        if not port.burst:
            lane = (lane - addressof(self._lanes)) // 4
            source = self._lanes[lane + (script.READS if read else script.WRITES)]
            source += 4 * (burst[0] & 0x7F)
        slots[first + script.SOURCE] = source
        self.state[QUEUED] = self.state[QUEUED] + 1 & 255
        return at

    def _run_errands(self, most_left: int) -> None:
        state, sync = self.state, self._sync
        while errands_left(state) > most_left:
            if not state[BUSY]:
                with self._frames:
                    if not state[BUSY]:
                        prepare(state, 0, sync.window_ns, self._expand)
                        launch(state, sync.last_us, sync.period_us, 0)
            self._wait()

    def _wait(self) -> None:
        sleep_us(_POLL_US)
        if self.state[BUSY]:
            with self._frames:
                script.rescue(self.state)

    def _refresh(self, row: int, chip: "Driver", image: bytearray) -> None:
        """Bring a row into line with its driver, and forget what was read before."""
        rows, own = self._rows, row * ROW_BYTES // 4
        descriptor, byte, port = chip.DESCRIPTOR, self._header, chip.port
        header = port.put_header(byte, descriptor.current | port.write_flag, False)
        time_ns = run_ns(port, header, 2 * chip.CHANNELS)
        if rows[own + script.DELAYS]:
            time_ns *= 2
        current = image[1 + descriptor.current] | image[2 + descriptor.current] << 8
        if current >= descriptor.reset_current:
            current = 0
        else:  # a brown-out would raise it, so it goes with every update's duties
            time_ns += run_ns(port, header, 2)
            for n in range(header if port.burst else 0, 0, -1):
                current = current << 8 | byte[n - 1]
        with self._frames:
            rows[own + script.CURRENT] = current
            rows[own + script.TIME_NS] = time_ns if self.units[row].running else 0
            forgotten = 2 if self.state[script.DANGERS] else 4  # the last two may tell of a danger
            move(forgotten, _UNJUDGED, 0, rows, row * ROW_BYTES + script.VERDICT)
