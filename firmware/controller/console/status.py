"""What `status` says."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from ..frame.backlight import Backlight
    from ..frame.frame import Frame
    from ..health.faults import FaultLog
    from ..health.supervisor import Supervisor
    from ..settings.kept import Kept


def status(
    facts: "Any",
    backlight: "Backlight",
    kept: "Kept",
    frame: "Frame",
    supervisor: "Supervisor",
    faults: "FaultLog",
) -> "Iterator[str]":
    """`facts` are the keys that never change. Safe mode has no more, and lists them in order."""
    for pair in _pairs(facts, backlight, kept, frame, supervisor, faults) if backlight else facts:
        yield "%s=%s" % pair


def _pairs(
    facts: "dict[str, object]",
    backlight: "Backlight",
    kept: "Kept",
    frame: "Frame",
    supervisor: "Supervisor",
    faults: "FaultLog",
) -> "Iterator[tuple[str, object]]":
    yield "mode", "run"
    yield "board", facts["board"]
    yield "columns", backlight.columns
    yield "rows", backlight.rows
    yield "zones", backlight.zones
    yield "chips", facts["chips"]
    yield "light", "supply_cut" if supervisor.supply_cut else ("off", "on")[backlight.on]
    yield "source", backlight.source
    yield "power", "%.1f" % backlight.power()
    yield "power_limit", "%g" % backlight.limit_percent
    yield "gains", "on" if backlight.gains_on else "off"
    for key in ("brightness", "preset", "blend", "timeout_ms", "pwm_hz"):
        yield key, kept.values[key]
    yield "sync", frame.lock.state() if frame.lock else "free"
    yield "baud", facts["baud"]
    yield "faults", faults.count
    yield "settings", kept.state
    yield "reset", facts["reset"]
