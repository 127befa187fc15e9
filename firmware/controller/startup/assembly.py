"""Puts the controller's parts together, and carries settings to them."""

from machine import Pin

from dimming.pipeline import Pipeline
from pwmsync.generator import Sync
from pwmsync.lock import PhaseLock

from ..console.console import Console
from ..frame.backlight import Backlight
from ..frame.loop import FrameLoop
from ..frame.outputs import Outputs
from ..health.faults import FaultLog
from ..health.supervisor import Supervisor
from ..link.ports import Link
from ..link.protocols import check_checksums
from ..settings.table import Settings
from ..stats import Stats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from machine import UART

    from ..health.units import Unit

    Steps = Iterator[int]

_SETTLE_MS = 50  # for a new current to latch, or pass its filter


class Controller:
    """What the console's commands act on."""

    def __init__(
        self, board: "dict[str, Any]", uart: "tuple[UART, int, int]", reset_cause: str
    ) -> None:
        # Imported here, so that nothing holds on to them after the boot.
        from dimming.selfcheck import check_kernels

        from ..settings.storage import restore
        from .wiring import Wiring, pin

        panel, pins = board["panel"], board["sync"]
        self.name = board["name"]
        self.reset_cause = reset_cause
        self.stats = Stats()
        # The large buffers come first, while the heap still has room in one piece.
        self.link = Link(uart, panel["columns"] * panel["rows"], self.stats)
        gains = (gain / 10_000 for gain in panel.pop("gains"))
        pipeline = Pipeline(panel["columns"], panel["rows"], spread=panel["spread"], gains=gains)
        del gains
        wiring = Wiring(board)  # drives every enable pin off, so it comes before the checks
        self.units = wiring.units
        check_kernels()
        check_checksums()
        self.console = Console(self.link, self)
        self.sync = Sync(panel["pwm_hz"], hsync=pin(pins["hsync"]), vsync=pin(pins["vsync"]))
        self.lock = None
        if pins["input"] is not None:
            self.lock = PhaseLock(self.sync, Pin(pins["input"], Pin.IN, Pin.PULL_DOWN))
        self.outputs = Outputs(self.units, wiring.packer, self.sync, board)
        self.backlight = Backlight(pipeline, wiring.packer, self.link.inbox)
        self.faults = FaultLog(self.outputs, self.console.post)
        self.supervisor = Supervisor(
            self.outputs, self.backlight, self.sync, self.faults, board["supply"]
        )
        self.settings = Settings(board, bool(self.outputs.synced))
        self.loop = FrameLoop(self)
        self.console.post("picodim started: board=%s reset=%s" % (self.name, reset_cause))
        self.settings_state = restore(self.settings, self.units, self.console.post)
        self._overdrive = self._find_overdrive()
        for _ in self.apply_steps():  # nothing is lit yet, so nothing needs waiting for
            pass
        self.supervisor.power_up(self.units)

    def apply_steps(self) -> "Steps":
        """Bring every part into line with the settings."""
        values = self.settings.values
        yield from self.backlight.configure_steps(values)
        self.backlight.limit_power(values["power_limit"], self._overdrive)
        yield 0
        # Pulses are realigned before the rate rises, and delayed only after it has fallen.
        if values["phasing"] == "aligned":
            yield from self.outputs.phasing_steps("aligned")
        if self.lock:
            self.lock.configure(
                enabled=values["lock"] == "on",
                hz=values["pwm_hz"],
                phase_us=values["phase_us"],
                max_hz=self.settings.max_hz[values["phasing"]],
            )
        else:
            self.sync.set_rate(values["pwm_hz"])
        yield from self.outputs.phasing_steps(values["phasing"])

    def adjustable_units(self) -> "list[Unit]":
        return [unit for unit in self.units if unit.adjustable]

    def current_steps(self, changes: "list[tuple[Unit, float]]") -> "Steps":
        """Set currents, all or none. The power limit tightens before any rises."""
        highest = self._overdrive
        for unit, current_ma in changes:
            try:
                unit.chip.check_current(current_ma)
            except ValueError as error:
                raise ValueError("chip %d: %s" % (unit.index, error))
            highest = max(highest, current_ma / unit.nominal_ma)
            yield 0
        self._set_overdrive(highest)
        yield _SETTLE_MS
        for unit, current_ma in changes:
            unit.chip.set_current(current_ma)
            yield 0
        yield _SETTLE_MS
        self._set_overdrive(self._find_overdrive())

    def save(self) -> None:
        def write() -> None:
            from ..settings.storage import save

            save(self.settings, self.units)

        try:
            self.loop.stall(write)
        except OSError as error:
            raise ValueError("the settings could not be written (%s)" % error)
        self.settings_state = "saved"

    def stop_steps(self) -> "Steps":
        return self.supervisor.stop_steps()

    def status(self) -> "Iterator[tuple[str, object]]":
        backlight, values = self.backlight, self.settings.values
        pipeline = backlight.pipeline
        yield "mode", "run"
        yield "board", self.name
        yield "columns", pipeline.columns
        yield "rows", pipeline.rows
        yield "zones", pipeline.zones
        yield "chips", len(self.units)
        yield "light", "supply_cut" if self.supervisor.supply_cut else ("off", "on")[backlight.on]
        yield "source", backlight.source
        yield "power", "%.1f" % backlight.power()
        for key in ("brightness", "preset", "blend", "timeout_ms", "pwm_hz"):
            yield key, values[key]
        yield "sync", self.lock.state() if self.lock else "free"
        yield "baud", self.link.baud
        yield "faults", self.faults.count
        yield "settings", self.settings_state
        yield "reset", self.reset_cause

    def _find_overdrive(self) -> float:
        return max([1.0] + [u.chip.current_ma / u.nominal_ma for u in self.adjustable_units()])

    def _set_overdrive(self, overdrive: float) -> None:
        self._overdrive = overdrive
        self.backlight.limit_power(self.settings.values["power_limit"], overdrive)
