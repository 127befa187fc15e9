"""Applies the saved settings, at boot."""

from .table import TABLE
from .values import check

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..units import Unit
    from .reading import Saved
    from .table import Settings


def restore(
    saved: "Saved", settings: "Settings", units: "list[Unit]", post: "Callable[[str], None]"
) -> str:
    """Apply what was saved, before any chip starts, and return a word for how that went.

    Saved values pass the same checks as typed ones, since the board file may have changed.
    """
    state, values, currents, strays = saved
    if state in ("damaged", "newer"):
        post("the saved settings are %s: they are kept, and defaults are used" % state)
    elif state == "unread":
        post("there is not enough memory to read the saved settings: they are kept")
    for key in _in_order(values):
        try:
            settings.set(key, values[key])
        except ValueError as error:
            post("the saved %s is not used: %s" % (key, error))
            state = "partly_used"
    for name in strays:
        post("the saved current of chip %s is not used: the board has no such chip" % name)
        state = "partly_used"
    for unit, current_ma in zip(units, currents):
        try:
            if current_ma is not None:
                check("the current", current_ma, (0, 10000, "mA"))
                unit.chip.check_current(current_ma)
                unit.chip.current_ma = current_ma
        except ValueError as error:
            post("the saved current of chip %d is not used: %s" % (unit.index, error))
            state = "partly_used"
    return state


def _in_order(values: "dict[str, Any]") -> "list[str]":
    """The preset comes before what it sets, and aligned pulses before the rate that they allow."""
    order = [key for key, _ in TABLE]
    if values.get("phasing") == "aligned":
        order.insert(0, "phasing")
    return sorted(values, key=lambda key: order.index(key) if key in order else 0)
