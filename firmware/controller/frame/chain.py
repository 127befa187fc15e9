"""The BD9267KUTs that DMA writes and reads back, with no help from the CPU once it has started."""

from time import sleep_us

from micropython import const
from uctypes import addressof

from rohm.bd9267kut import DELAY, LEDREF, RESET_LEDREF

from . import script
from .script import (
    AMISS,
    BUSY,
    BYTE_NS,
    CURRENT,
    DATA,
    DELAYS,
    ERRANDS,
    LANE,
    NUMBER,
    QUEUED,
    ROW_BYTES,
    SIZE,
    SLOT_BYTES,
    SOURCE,
    TIME_NS,
    TRANSFER_NS,
    VERDICT,
    errands_left,
    launch,
    move,
    prepare,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pwmsync.generator import Sync
    from rohm.spi import SpiPort

    from ..units import Unit
    from .interrupt import Interrupt

_POLL_US = const(25)
# VERDICT, IS_FRESH and IS_NEWS of a chip that has been changed. Its next reading will be news.
_UNJUDGED: "Any" = bytes((AMISS, 0, 0))


class Chain:
    """`startup.routines` builds the `tables`: see `script` for their layout.

    While VSYNC is driven, the script alone uses these chips' bus. A driver's own transfers become
    errands, which run when the bus is free or else after the next frame's duties.
    """

    def __init__(
        self, units: "list[Unit]", tables: "tuple[Any, ...]", sync: "Sync", frames: "Interrupt"
    ) -> None:
        self.units = units
        self.state, self._lanes, self._rows, self._slots, self._kept = tables
        self._sync = sync
        self._frames = frames
        self._ports: list[SpiPort] = [_chip(unit).port for unit in units]
        self._header: Any = bytearray(3)  # room for a header
        for port in self._ports:
            port.carrier = self

    def send(self) -> bool:
        """Frame path; the chain must be idle. Returns False if the duties wait for a VSYNC."""
        state = self.state
        sync = self._sync
        if not sync.driven:
            return True
        prepare(state, 1, sync.window_ns)
        return launch(state, sync.last_us, sync.period_us, 1)

    def settle(self, _duration_us: int = 0) -> None:
        """Wait until the bus is free. With frames held, it then stays so."""
        while self.state[BUSY]:
            sleep_us(_POLL_US)

    def refresh(self, unit: "Unit") -> None:
        """Call when a unit starts or stops running."""
        self._refresh(self.units.index(unit))

    def stage_delays_in(self, unit: "Unit", buffer: "memoryview | None") -> None:
        """As the driver's method. The buffer must outlive the script that last names it."""
        row = self.units.index(unit)
        source = 0
        if buffer:
            header = self._ports[row].header(DELAY, False)
            buffer[2 - len(header) : 2] = header
            source = addressof(buffer) + 2 - len(header)
        with self._frames:
            self._rows[row * ROW_BYTES // 4 + DELAYS] = source
            self._refresh(row)

    def take_news(self) -> "tuple[Unit, int] | None":
        """A unit that was read amiss, or as sound after that, and the verdict."""
        row = script.next_news(self.state)
        if row < 0:
            return None
        move(1, self._rows, row * ROW_BYTES + VERDICT, self._header, 0)
        return self.units[row], self._header[0]

    def carry(self, port: "SpiPort", burst: "Any", read: bool) -> bool:
        """Make a driver's transfer, or return False to leave it to the driver. Reads wait."""
        if self._sync.driven:
            self._queue(port, burst, read)
            return True
        if self.state[BUSY] or errands_left(self.state):
            self._run_errands(0)
            self.settle()
        return False

    def _queue(self, port: "SpiPort", burst: "Any", read: bool) -> None:
        row = self._ports.index(port)
        at = (self.state[QUEUED] & ERRANDS - 1) * SLOT_BYTES
        header = port.put_header(self._header, burst[0], read)
        size = header + len(burst) - 1
        move(header, self._header, 0, self._slots, at + DATA)
        move(size - header, burst, 1, self._slots, at + DATA + header)
        slots, first, own = self._slots, at // 4, row * ROW_BYTES // 4
        slots[first + LANE] = self._rows[own + LANE]
        slots[first + NUMBER] = self._rows[own + NUMBER]
        slots[first + TIME_NS] = TRANSFER_NS + size * self._byte_ns(row)
        slots[first + SIZE] = size
        slots[first + SOURCE] = addressof(slots) + at + DATA
        self.state[QUEUED] = self.state[QUEUED] + 1 & 255
        if read:
            self._run_errands(0)
            move(size - header, slots, at + DATA + header, burst, 1)
        else:
            self._refresh(row)
            self._run_errands(ERRANDS - 1)

    def _run_errands(self, most_left: int) -> None:
        state, sync = self.state, self._sync
        while errands_left(state) > most_left:
            if not state[BUSY]:
                with self._frames:
                    if not state[BUSY]:
                        prepare(state, 0, sync.window_ns)
                        launch(state, sync.last_us, sync.period_us, 0)
            sleep_us(_POLL_US)

    def _refresh(self, row: int) -> None:
        """Bring a row into line with its driver, and forget what was read before."""
        unit, rows, own = self.units[row], self._rows, row * ROW_BYTES // 4
        image, byte, port = _chip(unit).healthy_reply, self._header, self._ports[row]
        header = port.put_header(byte, LEDREF | port.write_flag, False)
        ledref = image[1 + LEDREF] | image[2 + LEDREF] << 8
        # A brown-out would raise such a current, so it goes with every frame's duties.
        current = 0
        if ledref < RESET_LEDREF:
            current = byte[0] | (byte[1] << 8 if header > 1 else 0) | ledref << 8 * header
        byte_ns = self._byte_ns(row)
        time_ns = (TRANSFER_NS + (header + 32) * byte_ns) * (2 if rows[own + DELAYS] else 1)
        if current:
            time_ns += TRANSFER_NS + (header + 2) * byte_ns
        with self._frames:
            rows[own + CURRENT] = current
            rows[own + TIME_NS] = time_ns if unit.running else 0
            move(3, _UNJUDGED, 0, rows, row * ROW_BYTES + VERDICT)

    def _byte_ns(self, row: int) -> int:
        lane = self._rows[row * ROW_BYTES // 4 + LANE] - addressof(self._lanes)
        byte_ns: int = self._lanes[lane // 4 + BYTE_NS]
        return byte_ns


def _chip(unit: "Unit") -> "Any":
    return unit.chip
