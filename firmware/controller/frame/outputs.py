"""Gets each frame's duty codes to the chips, and times their pulses."""

from micropython import const

from dimming.codes import DITHER_BELOW_BITS, word_at

from .interrupt import Interrupt, NoHold
from .overrides import DARK, Overrides, override

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from dimming.codes import Codes
    from dimming.engine import Engine
    from pwmsync.generator import Sync

    from ..units import Unit
    from .chain import Chain

_DELAY_SLOTS = const(17)  # for each chip, laid out like its duties
_TWO_FRAMES_MS = const(60)


class Outputs:
    """DMA writes the chips of `chain`. The frame writes the `direct` ones itself, so any other use
    of a chip must be made `with exclusive`. A unit that fails a write is put in `failed`.

    `synced` are the units that latch on VSYNC.
    """

    def __init__(self, units: "list[Unit]", codes: "Codes", engine: "Engine", sync: "Sync") -> None:
        self.units = units
        self.synced = [unit for unit in units if unit.chip.SYNCED]
        if self.synced == units:
            self.synced = units  # one list less on a large board
        self.direct = units
        self.chain: Chain | None = None
        self.frames = Interrupt()
        self.exclusive: Interrupt | NoHold = self.frames
        self.failed: Unit | None = None
        self.phasing = "aligned"
        self.codes = codes
        self.overrides = Overrides(len(units))
        self._buffer = codes.buffer
        self._engine = engine
        self._lights = engine.records
        self._sync = sync
        # Further passes over the codes, each a kernel and its arguments; see `dimming.extras`.
        self._dithering: Any = None
        self._testing: Any = None
        self._placing: Any = None

    def use_chain(self, chain: "Chain | None") -> None:
        """Call once. The direct SPI chips must keep clear of the script, and some of VSYNC."""
        self.chain = chain
        if chain and chain.units == self.units:
            chain.units = self.units  # one list less again
        self.direct = [unit for unit in self.units if not chain or unit not in chain.units]
        if not self.direct:
            self.exclusive = NoHold()
        for unit in self.direct:
            if unit.chip.port:
                unit.chip.port.guard = self._guard if unit.chip.SYNCED else chain and chain.settle

    def write(self, scale: int) -> bool:
        """Frame path, once the codes are packed. Returns False if they miss their VSYNC."""
        if self._dithering:
            self._dithering[0](self._buffer, 0, self._lights, scale, self._dithering[1])
        if self._testing:
            self._testing[0](self._buffer, self._testing[1], self._testing[2])
        if self.overrides.in_use:
            override(self._buffer, 0, self.overrides.masks, scale or bool(self._testing))
        if self._placing:
            place, squeeze, positions, delays, last_count = self._placing
            place(0, 0, self._buffer, last_count, squeeze, positions, delays)
        # Each failed write may cost a time-out, so after one the other I2C chips wait their turn.
        for unit in self.direct:
            if unit.running and not (self.failed and unit.chip.i2c):
                try:
                    unit.chip.write()
                except OSError:
                    unit.running = False
                    self.failed = unit
        return not self.chain or self.chain.send() or self._sync.stride > 1

    def zone_of(self, unit: "Unit", channel: int) -> "int | None":
        return self._engine.zone_at(self.codes.route(unit.slot + channel))

    def lit_mask(self, unit: "Unit") -> int:
        """A bit for each channel that the last frame gave a duty."""
        first = unit.slot
        return sum(1 << n for n in range(unit.chip.CHANNELS) if word_at(self._buffer, first + n))

    def dark_channels(self, unit: "Unit") -> "list[int]":
        """Those that `darken` has been given."""
        dark = self.overrides.get(unit, DARK)
        return [channel for channel in range(16 if dark else 0) if dark >> channel & 1]

    def channels_of(self, zone: int) -> "Iterator[tuple[Unit, int]]":
        route = self._engine.route(zone)
        for unit in self.units:
            first = unit.slot
            for slot in range(first, first + unit.chip.CHANNELS):
                if route == self.codes.route(slot):
                    yield unit, slot - first

    def set_running(self, unit: "Unit", running: bool) -> None:
        unit.running = running
        if self.chain and unit not in self.direct:
            self.chain.refresh(unit)

    def follow_top(self, unit: "Unit") -> None:
        """Call when a chip's highest code may have changed."""
        self.codes.set_top(unit.index, unit.chip.top_code)

    def darken(self, unit: "Unit", channel: int, dark: bool) -> None:
        """Keep a channel's duty at 0 whatever its zone does, or let it follow again."""
        others = self.overrides.get(unit, DARK) & ~(1 << channel)
        self.overrides.put(unit, DARK, others | dark << channel)

    def mask(self, unit: "Unit", channel: int, masked: bool) -> None:
        """As `darken`, and switch its output stage too."""
        self.darken(unit, channel, masked)
        unit.chip.enable(channel, not masked)

    @property
    def is_testing(self) -> bool:
        return bool(self._testing)

    def test(self, channel: "int | None", duty: int = 0) -> None:
        """Light only this channel of each chip, in 65536ths; None gives the picture back."""
        from dimming.extras import pack_one

        self._testing = None if channel is None else (pack_one, channel, duty)

    def set_dither(self, on: bool) -> None:
        if not on or self.codes.coarsest_bits >= DITHER_BELOW_BITS:
            self._dithering = None
        elif not self._dithering:
            from dimming.extras import dither

            # Unequal starts keep a uniform field's channels from all stepping in the same frame.
            self._dithering = dither, bytearray(n * 157 & 255 for n in range(16 * len(self.units)))

    def phasing_steps(self, phasing: str) -> "Iterator[int]":
        """Change when pulses start: `aligned` at VSYNC, `stagger` spread out, `scan` row by row."""
        if phasing == self.phasing:
            return
        from dimming.extras import place

        positions = bytearray(_DELAY_SLOTS * len(self.units))
        for order, unit in enumerate(self.synced if phasing != "aligned" else ()):
            for channel in range(16):
                position = self._position(phasing, unit, channel, order)
                positions[_DELAY_SLOTS * unit.index + 1 + channel] = position
            yield 0
        delays = self._placing[3] if self._placing else bytearray(2 * len(positions))
        if not self._placing:
            yield from self._send_delays(memoryview(delays))
        last_count = min(unit.chip.DESCRIPTOR.last_count for unit in self.synced)
        self._placing = place, phasing == "stagger", positions, delays, last_count
        self.phasing = phasing
        if phasing == "aligned":
            yield _TWO_FRAMES_MS  # the chips keep their delays, so zeros must reach them first
            yield from self._send_delays(None)
            yield _TWO_FRAMES_MS  # and a script may still be reading them
            self._placing = None

    def _guard(self, duration_us: int) -> None:
        if self.chain:
            self.chain.settle()
        self._sync.reserve(duration_us)

    def _position(self, phasing: str, unit: "Unit", channel: int, order: int) -> int:
        if phasing == "stagger":
            # Each chip spans the period, and the chips fill the gaps between one another.
            return 16 * channel + 16 * order // len(self.synced)
        row = (self.zone_of(unit, channel) or 0) // self._engine.columns
        return 256 * row // self._engine.rows

    def _send_delays(self, delays: "memoryview | None") -> "Iterator[int]":
        for unit in self.synced:
            start = 2 * _DELAY_SLOTS * unit.index
            buffer = delays[start : start + 2 * _DELAY_SLOTS] if delays else None
            if self.chain and unit not in self.direct:
                self.chain.stage_delays_in(unit, buffer)
            else:
                with self.exclusive:
                    unit.chip.stage_delays_in(buffer)
            yield 0
