"""`off` and `status`. They stay in memory, and so work when no other command can be loaded."""

from machine import unique_id
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from ..frame.backlight import Backlight
    from ..frame.frame import Frame
    from ..health.faults import FaultLog
    from ..settings.kept import Kept

SYSTEM = const(1)  # a command's flag: it works in safe mode
_PROTOCOL = const(2)  # rises when the console or the frames gain something that a PC must know of

# Their rows of `commands.COMMANDS`
OFF = ("off", "vital.off backlight", 0, "darken it, whatever frames come")
STATUS = (
    "status",
    "vital.status facts backlight kept frame faults",
    SYSTEM,
    "what the board is and what it is doing",
)


def off(backlight: "Backlight") -> None:
    backlight.switch(False)


def status(
    facts: "Any",
    backlight: "Backlight",
    kept: "Kept",
    frame: "Frame",
    faults: "FaultLog",
) -> "Iterator[str]":
    """`facts` are the keys that never change. Safe mode has no other parts."""
    if backlight:
        for pair in _pairs(facts, backlight, kept, frame, faults):
            yield "%s=%s" % pair
    else:
        yield "mode=safe"
        for key in ("board", "problem"):
            yield "%s=%s" % (key, facts[key])
    version, board_hash = (facts["build"] or "unknown unknown").split()
    yield "reset=%s" % facts["reset"]
    yield "version=" + version
    yield "protocol=%d" % _PROTOCOL
    yield "id=" + unique_id().hex()
    yield "board_hash=" + board_hash


def _pairs(
    facts: "dict[str, object]",
    backlight: "Backlight",
    kept: "Kept",
    frame: "Frame",
    faults: "FaultLog",
) -> "Iterator[tuple[str, object]]":
    yield "mode", "run"
    yield "board", facts["board"]
    yield "columns", backlight.columns
    yield "rows", backlight.rows
    yield "zones", backlight.zones
    yield "chips", facts["chips"]
    light = ("on", "asleep")[backlight.asleep] if backlight.on else "off"
    yield "light", "supply_cut" if faults.supply_cut else light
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
    yield "unsaved", "yes" if kept.unsaved else "no"
    if "app" in facts:
        yield "app", facts["app"]
