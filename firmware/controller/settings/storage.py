"""The saved settings: what differs from the board file, in /settings.json."""

import json
import os

from micropython import const

from .table import TABLE, check

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..units import Unit
    from .table import Settings

_FORMAT = const(1)
_PATH = "/settings.json"
_DRAFT = "/settings.new"
_KEPT = "/settings.kept"
_LARGEST = const(4096)


def save(settings: "Settings", units: "list[Unit]") -> None:
    """A rename is atomic in littlefs, so a power cut leaves the old file or the new."""
    currents = {
        str(unit.index): unit.chip.current_ma
        for unit in units
        if unit.adjustable and unit.chip.current_ma != unit.chip.nominal_ma
    }
    saved = {"format": _FORMAT, "settings": settings.changes(), "current_ma": currents}
    with open(_DRAFT, "w") as file:
        file.write(json.dumps(saved))
    if _read()[0] in ("damaged", "newer"):
        os.rename(_PATH, _KEPT)
    os.rename(_DRAFT, _PATH)


def restore(settings: "Settings", units: "list[Unit]", post: "Callable[[str], None]") -> str:
    """Apply what was saved, before any chip starts, and return a word for how that went.

    Saved values pass the same checks as typed ones, since the board file may have changed.
    """
    state, values, currents = _read()
    if state in ("damaged", "newer"):
        post("the saved settings are %s: they are kept, and defaults are used" % state)
    for key in _in_order(values):
        try:
            settings.set(key, values[key])
        except ValueError as error:
            post("the saved %s is not used: %s" % (key, error))
            state = "partly_used"
    for chip, current_ma in currents.items():
        try:
            check("the chip", int(chip), (0, len(units) - 1, ""))
            check("the current", current_ma, (0, 10000, "mA"))
            units[int(chip)].chip.check_current(current_ma)
            units[int(chip)].chip.current_ma = current_ma
        except ValueError as error:
            post("the saved current of chip %s is not used: %s" % (chip, error))
            state = "partly_used"
    return state


def _in_order(values: "dict[str, Any]") -> "list[str]":
    """The preset comes before what it sets, and aligned pulses before the rate that they allow."""
    order = [key for key, _ in TABLE]
    if values.get("phasing") == "aligned":
        order.insert(0, "phasing")
    return sorted(values, key=lambda key: order.index(key) if key in order else 0)


def _read() -> "tuple[str, dict[str, Any], dict[str, Any]]":
    """The file's state, its settings, and its currents by chip number."""
    try:
        size = os.stat(_PATH)[6]
    except OSError:
        return "defaults", {}, {}
    try:
        if size <= _LARGEST:
            with open(_PATH) as file:
                saved = json.load(file)
            if saved["format"] > _FORMAT:
                return "newer", {}, {}
            values, currents = saved["settings"], saved["current_ma"]
            if saved["format"] == _FORMAT and type(values) is type(currents) is dict:
                return "saved", values, currents
    except (OSError, ValueError, KeyError, TypeError, RuntimeError, MemoryError):
        pass
    return "damaged", {}, {}
