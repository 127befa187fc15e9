"""What the panel shows, and how brightly: a stream, a pattern, a manual level or uniform light."""

from dimming import curves
from dimming.codes import DITHER_BELOW_BITS
from dimming.curves import FULL, WHOLE

from .kernels import (
    AFTER_TIMEOUT,
    ASLEEP,
    HAS_STREAMED,
    LIMIT,
    MANUAL,
    PATTERN,
    POWERED,
    SCALE,
    SOURCE,
    TIMEOUT_US,
    UNIFORM,
    WANTED_SCALE,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from dimming.engine import Engine

_SOURCES = ("uniform", "stream", "manual", "pattern", "uniform", "app")


def engine_gain(ten_thousandths: int) -> int:
    """A gain as board.json has it, in the engine's 32768ths."""
    return (ten_thousandths * 4096 + 625) // 1250


class Backlight:
    """Keeps the frame's `state` true to what is asked of the light.

    Light comes out only while `on` (the user's wish) and `powered` (the supervisor's leave), and
    not `asleep`.
    """

    def __init__(self, engine: "Engine", state: "Any", coarsest_bits: int) -> None:
        self.engine = engine
        self.columns, self.rows, self.zones = engine.columns, engine.rows, engine.zones
        self.on = True
        self.powered = False
        self.limit = 0  # on the mean duty, in 65536ths
        self.limit_text = "100"  # the same in percent, for `status`
        self.gains_on = True
        self.player: Any = None  # of a pattern; its `play` is to be called after each frame
        self.follows_host = False  # if so, call `follow_host` often
        self._host_sleeps = False
        self._state = state
        self._coarsest_bits = coarsest_bits
        self._dither = False
        self._brightness = 0
        engine.fill(FULL)

    @property
    def source(self) -> str:
        return _SOURCES[self._state[SOURCE]]

    @property
    def is_lit(self) -> bool:
        """Whether a zone that asks for light gets any."""
        return bool(self._state[WANTED_SCALE]) and not self.asleep

    @property
    def asleep(self) -> bool:
        return self._host_sleeps or self._state[SOURCE] == ASLEEP

    def follow_host(self, sleeps: bool) -> None:
        """A board that has had no frame stays lit, so that a PC can be set up by its light."""
        sleeps = sleeps and self._state[HAS_STREAMED] != 0
        if sleeps != self._host_sleeps:
            self._host_sleeps = sleeps
            self.switch(self.on)

    def wake(self) -> None:
        """From the dark that follows a time-out."""
        if self._state[SOURCE] == ASLEEP:
            self._state[SOURCE] = UNIFORM

    def switch(self, on: bool) -> None:
        self.on = on
        is_lit = on and self.powered and not self._host_sleeps
        self._state[WANTED_SCALE] = self._brightness if is_lit else 0

    def set_powered(self, powered: bool) -> None:
        self.powered = self._state[POWERED] = powered
        self.switch(self.on)

    def configure(self, values: "dict[str, Any]") -> None:
        engine = self.engine
        engine.set_curve(
            values["curve"],
            knee=values["knee"],
            strength=values["strength"],
            min_level=values["min_level"],
        )
        engine.set_spatial(blend=values["blend"], halo=values["halo"])
        engine.set_temporal(
            noise=values["noise"],
            cut=values["cut"],
            rise_ms=values["rise_ms"],
            fall_ms=values["fall_ms"],
        )
        self._brightness = curves.luminance(values["brightness"])
        self._state[TIMEOUT_US] = 1000 * values["timeout_ms"]
        self._state[AFTER_TIMEOUT] = ASLEEP if values["sleep"] == "on_timeout" else UNIFORM
        if values["sleep"] != "on_timeout":
            self.wake()
        self.follows_host = values["sleep"] == "with_usb"
        self._host_sleeps = self._host_sleeps and self.follows_host
        self._dither = values["dither"] == "on"
        self.switch(self.on)

    def limit_power(self, percent: float, overdrive: float) -> None:
        """`percent` is of all-on at the board's own currents, which `overdrive` multiplies."""
        share = percent if percent >= 100 else percent / overdrive
        self.limit_text, limit = "%g" % share, int(share * WHOLE / 100)
        if percent < 100 and self._coarsest_bits < DITHER_BELOW_BITS:
            limit -= limit >> 7  # an 8-bit code is of 255, not 256
            if self._dither:
                limit -= WHOLE >> self._coarsest_bits
        self.limit = self._state[LIMIT] = max(0, limit)

    def power_tenths(self) -> int:
        """The mean duty of the zones that have LEDs, in tenths of a percent."""
        scale: int = self._state[SCALE]
        mean = self.engine.light_sum() // self.engine.lit_zones * (scale >> 1) >> 15
        return (1000 * mean + FULL // 2) // FULL

    def fill(self, light: int) -> None:
        self._state[SOURCE] = MANUAL
        self.engine.fill(light)

    def set_zone(self, zone: int, light: int) -> None:
        self._state[SOURCE] = MANUAL
        self.engine.set_zone(zone, light)

    def show_pattern(self, lights: "Any") -> None:
        self._state[SOURCE] = PATTERN
        self.engine.load_lights(lights)

    def show_uniform(self) -> None:
        self._state[SOURCE] = UNIFORM
        self.engine.fade_to_uniform()
