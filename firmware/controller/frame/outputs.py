"""Gets each frame's duty codes to the chips."""

from dimming.codes import word_at

from .interrupt import Interrupt, NoHold
from .overrides import DARK, Overrides, override

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from dimming.codes import Codes
    from dimming.engine import Engine
    from pwmsync.generator import Sync

    from ..units import Unit
    from .chain import Chain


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
        self.phasing = "aligned"  # empty while it is being changed
        self.codes = codes
        self.overrides = Overrides(len(units))
        self._buffer = codes.buffer
        self.engine = engine
        self._lights = engine.records
        self._sync = sync
        # Further passes over the codes, each a kernel and its arguments; see `dimming.extras` and
        # `delays`. Whoever sets one loads its code.
        self.dithering: Any = None
        self.testing: Any = None
        self.placing: Any = None

    def use_chain(self, chain: "Chain | None") -> None:
        """Call once. The direct SPI chips must keep clear of the script, and some of VSYNC."""
        self.chain = chain
        if chain and chain.units == self.units:
            chain.units = self.units  # one list less again
        self.direct = [u for u in self.units if not (u.chip.port and u.chip.port.carrier)]
        if not self.direct:
            self.exclusive = NoHold()
        for unit in self.direct:
            if unit.chip.port:
                unit.chip.port.guard = self._guard if unit.chip.SYNCED else chain and chain.settle

    def write(self, scale: int) -> bool:
        """Frame path, once the codes are packed. Returns False if they miss their VSYNC."""
        if self.dithering:
            self.dithering[0](self._buffer, 0, self._lights, scale, self.dithering[1])
        if self.testing:
            self.testing[0](self._buffer, self.testing[1], self.testing[2])
        if self.overrides.in_use:
            override(self._buffer, 0, self.overrides.masks, scale or bool(self.testing))
        if self.placing:
            self.placing[0](0, 0, self._buffer, self.placing[1], self.placing[2])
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
        return self.engine.zone_at(self.codes.route(unit.slot + channel))

    def lit_mask(self, unit: "Unit") -> int:
        """A bit for each channel that the last frame gave a duty."""
        first = unit.slot
        return sum(1 << n for n in range(unit.chip.CHANNELS) if word_at(self._buffer, first + n))

    def set_running(self, unit: "Unit", running: bool) -> None:
        unit.running = running
        if self.chain and unit not in self.direct:
            self.chain.refresh(unit)

    def darken(self, unit: "Unit", channel: int, dark: bool) -> None:
        """Keep a channel's duty at 0 whatever its zone does, or let it follow again."""
        others = self.overrides.get(unit, DARK) & ~(1 << channel)
        self.overrides.put(unit, DARK, others | dark << channel)

    def _guard(self, duration_us: int) -> None:
        if self.chain:
            self.chain.settle()
        self._sync.reserve(duration_us)
