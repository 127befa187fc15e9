"""Commands that choose what the panel shows."""

from dimming.curves import light_of

from ..settings.values import PERCENT, parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..frame.backlight import Backlight
    from ..health.faults import FaultLog


def on(backlight: "Backlight", log: "FaultLog") -> None:
    if log.supply_cut:
        raise ValueError("the LED supply was cut by a fault; see `faults`, then `faults clear`")
    backlight.wake()
    backlight.switch(True)


def off(backlight: "Backlight") -> None:
    backlight.switch(False)


def fill(backlight: "Backlight", percent: str) -> None:
    backlight.fill(light_of(parse("the duty", percent, PERCENT)))


def zone(backlight: "Backlight", number: str, percent: str) -> None:
    index = parse("the zone", number, (0, backlight.zones - 1, ""))
    backlight.set_zone(index, light_of(parse("the duty", percent, PERCENT)))
