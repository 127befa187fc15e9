"""The values that `get`, `set` and `save` deal in: one table."""

from .values import check

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .kept import Kept

_SWITCH = ("off", "on")

# Each key, with its choices or (lowest, highest, unit). Only % and Hz take decimals.
# `meanings` explains them; it stands apart because it is seldom needed.
TABLE: "tuple[tuple[str, tuple[Any, ...]], ...]" = (
    ("preset", ("live", "compensated", "off")),
    ("strength", (0, 100, "%")),
    ("min_level", (0, 100, "%")),
    ("blend", (0, 100, "%")),
    ("curve", ("linear", "soft", "srgb")),
    ("knee", (1, 100, "%")),
    ("halo", (0, 100, "%")),
    ("rise_ms", (0, 10000, "ms")),
    ("fall_ms", (0, 10000, "ms")),
    ("cut", (0, 100, "%")),
    ("noise", (0, 32, "levels")),
    ("brightness", (0, 100, "%")),
    ("power_limit", (1, 100, "%")),
    ("dither", _SWITCH),
    ("timeout_ms", (0, 600000, "ms")),
    ("sleep", ("never", "with_usb", "on_timeout")),
    ("pwm_hz", (80, 1000, "Hz")),
    ("lock", _SWITCH),
    ("phase_us", (0, 100000, "us")),
    ("phasing", ("aligned", "stagger", "scan")),
    ("greeting", _SWITCH),
)

_PRESET_KEYS = ("strength", "min_level", "blend", "curve", "knee", "halo")
_PRESETS = {
    "live": (100, 0, 0, "linear", 35, 100),
    "compensated": (100, 0, 0, "srgb", 100, 70),
    "off": (0, 0, 0, "linear", 35, 0),
}
_START = {
    "rise_ms": 50,
    "fall_ms": 300,
    "cut": 12,
    "noise": 4,
    "lock": False,
    "phase_us": 0,
    "greeting": False,
}


def limits_of(key: str) -> "tuple[Any, ...]":
    for name, limits in TABLE:
        if name == key:
            return limits
    raise ValueError("no setting %r; `get` lists them" % key)


class Settings:
    """Checks and changes the values in `kept`. The board file gives defaults and limits."""

    def __init__(self, kept: "Kept") -> None:
        self.kept = kept
        self._defaults = self._with_preset(_START, kept.board_values["preset"])
        self._defaults.update(kept.board_values)
        for key in ("dither", "lock", "greeting"):
            self._defaults[key] = _SWITCH[self._defaults[key]]
        self.values = kept.values
        if not self.values:
            self.restore_defaults()

    def restore_defaults(self) -> None:
        self.values.update(self._defaults)

    def set(self, key: str, value: "Any") -> None:
        """Change one value, or raise ValueError and change nothing."""
        check(key, value, limits_of(key))
        self._check_board_allows(key, value)
        if key == "preset":
            self.values.update(self._with_preset(self.values, value))
        else:
            self.values[key] = value

    def allowed(self, key: str) -> "tuple[Any, ...]":
        """The key's limits, narrowed to what this board can do."""
        limits = limits_of(key)
        if key == "power_limit":
            return limits[0], self._defaults[key], limits[2]
        if key == "pwm_hz":
            return limits[0], self.kept.max_hz[self.values["phasing"]], limits[2]
        if (key == "lock" and self.kept.input_pin is None) or (
            key == "phasing" and not self.kept.has_delays
        ):
            return limits[:1]
        return limits

    def changes(self) -> "dict[str, Any]":
        """What differs from the board file, so that a new board file's other values still show."""
        base = self._defaults
        if self.values["preset"] != base["preset"]:
            base = dict(self._with_preset(base, self.values["preset"]), preset=base["preset"])
        return {key: value for key, value in self.values.items() if value != base[key]}

    def _with_preset(self, values: "dict[str, Any]", preset: str) -> "dict[str, Any]":
        values = dict(values)
        values["preset"] = preset
        values.update(zip(_PRESET_KEYS, _PRESETS[preset]))
        return values

    def _check_board_allows(self, key: str, value: "Any") -> None:
        if key == "power_limit" and value > self._defaults[key]:
            raise ValueError("the board file limits power to %s%%" % self._defaults[key])
        if key == "lock" and value == "on" and self.kept.input_pin is None:
            raise ValueError("the board file has no input pin in [sync]")
        if key == "phasing" and value != "aligned" and not self.kept.has_delays:
            raise ValueError("only a BD9267KUT can delay its pulses")
        if key in ("pwm_hz", "phasing"):
            hz = value if key == "pwm_hz" else self.values["pwm_hz"]
            phasing = value if key == "phasing" else self.values["phasing"]
            if hz > self.kept.max_hz[phasing]:
                most = (self.kept.max_hz[phasing], phasing, hz)
                raise ValueError("this board keeps up with %d Hz when %s, not %s Hz" % most)
