"""Puts the controller's parts together, and carries settings to them."""

from machine import Pin

from dimming.pipeline import Pipeline
from pwmsync.generator import Sync
from pwmsync.lock import PhaseLock

from ..console.console import Console
from ..console.patterns import PatternPlayer
from ..frame.backlight import Backlight
from ..frame.loop import FrameLoop
from ..frame.outputs import Outputs
from ..health.faults import FaultLog
from ..health.supervisor import Supervisor
from ..link.ports import Link
from ..link.protocols import check_checksums
from ..settings.table import Settings
from ..settings.tuner import Tuner
from ..stats import Stats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from machine import UART


class Controller:
    """What the console's commands act on."""

    def __init__(
        self, board: "dict[str, Any]", uart: "tuple[UART, int, int]", reset_cause: str
    ) -> None:
        # Imported here, so that nothing holds on to them after the boot.
        from dimming.selfcheck import check_kernels

        from .wiring import Wiring, pin

        panel, pins = board["panel"], board["sync"]
        self.name = board["name"]
        self.reset_cause = reset_cause
        self.stats = Stats()
        # The large buffers come first, while the heap still has room in one piece.
        self.link = Link(uart, panel["columns"] * panel["rows"], self.stats)
        gains = (gain / 10_000 for gain in panel.pop("gains"))
        pipeline = Pipeline(
            panel["columns"], panel["rows"], spread=panel["stage_spread"], gains=gains
        )
        del gains
        wiring = Wiring(board)  # drives every enable pin off, so it comes before the checks
        self.units = wiring.units
        check_kernels()
        check_checksums()
        self.console = Console(self.link)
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
        self.console.post("picodim started: board=%s reset=%s" % (self.name, reset_cause))
        self.patterns = PatternPlayer(self.backlight)
        self.loop = FrameLoop(self)
        self.tuner = Tuner(
            self.settings, self.backlight, self.outputs, (self.sync, self.lock), self.loop.stall
        )
        self.tuner.restore(self.console.post)
        self.console.parts.update(
            backlight=self.backlight,
            collect=self.loop.collect,
            controller=self,
            faults=self.faults,
            optics=board["optics_text"],
            outputs=self.outputs,
            patterns=self.patterns,
            settings=self.settings,
            stats=self.stats,
            status=self.status,
            stop=self.supervisor.stop_steps,
            supervisor=self.supervisor,
            sync=self.sync,
            tuner=self.tuner,
            units=self.units,
        )
        self.supervisor.power_up(self.units)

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
        yield "power_limit", "%g" % backlight.limit_percent
        yield "gains", "off" if backlight.set_aside else "on"
        for key in ("brightness", "preset", "blend", "timeout_ms", "pwm_hz"):
            yield key, values[key]
        yield "sync", self.lock.state() if self.lock else "free"
        yield "baud", self.link.baud
        yield "faults", self.faults.count
        yield "settings", self.tuner.state
        yield "reset", self.reset_cause
