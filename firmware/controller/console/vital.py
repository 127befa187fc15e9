"""What `status` says. It stays in memory and allocates nothing, so it works on a full heap."""

from machine import unique_id
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

_PROTOCOL = const(2)  # rises when the console or the frames gain something that a PC must know of


def identity(build: "str | None", reset_cause: str) -> "dict[str, object]":
    """The `facts` that every mode has. `build` is from board.json."""
    version, board_hash = (build or "unknown unknown").split()
    return {
        "reset": reset_cause,
        "version": version,
        "protocol": _PROTOCOL,
        "id": unique_id().hex(),
        "board_hash": board_hash,
    }


def status_lines(parts: "dict[str, Any]", say: "Callable[..., Any]") -> "Iterator[Any]":
    """Yields what `say` gives for each key and its value, and then None. It goes on to do so again,
    since a new generator would be allocated. Safe mode has no parts but `facts`."""
    while True:
        facts, backlight = parts["facts"], parts.get("backlight")
        yield say("mode", "run" if backlight else "safe")
        yield say("board", facts["board"])
        if backlight:
            kept, lock, faults = parts["kept"], parts["frame"].lock, parts["faults"]
            for key in ("columns", "rows", "zones"):
                yield say(key, getattr(backlight, key))
            yield say("chips", facts["chips"])
            light = ("on", "asleep")[backlight.asleep] if backlight.on else "off"
            yield say("light", "supply_cut" if faults.supply_cut else light)
            yield say("source", backlight.source)
            power = backlight.power_tenths()
            yield say("power", power // 10, power % 10)
            yield say("power_limit", backlight.limit_text)
            yield say("gains", "on" if backlight.gains_on else "off")
            for key in ("brightness", "preset", "blend", "timeout_ms", "pwm_hz"):
                yield say(key, kept.values[key])
            yield say("sync", lock.state() if lock else "free")
            yield say("baud", facts["baud"])
            yield say("faults", faults.count)
            yield say("settings", kept.state)
            yield say("unsaved", "yes" if kept.unsaved else "no")
        for key in ("problem", "app", "reset", "version", "protocol", "id", "board_hash"):
            if key in facts:
                yield say(key, facts[key])
        yield None
