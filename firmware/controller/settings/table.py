"""The values that `get`, `set` and `save` deal in: one table, and its checks."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SWITCH = ("off", "on")

# key, then its choices or (lowest, highest, unit), then what it means. Only % and Hz take decimals.
TABLE: "tuple[tuple[str, tuple[Any, ...], str], ...]" = (
    ("preset", ("live", "compensated", "off"), "sets the next six keys"),
    ("strength", (0, 100, "%"), "how far a black zone is dimmed"),
    ("min_level", (0, 100, "%"), "the least duty a picture gives a zone"),
    ("blend", (0, 100, "%"), "0 follows a zone's peak, 100 its mean"),
    ("curve", ("linear", "soft", "srgb"), "from level to light"),
    ("knee", (1, 100, "%"), "the level that gives full light"),
    ("halo", (0, 100, "%"), "how bright neighbours keep a lone highlight"),
    ("rise_ms", (0, 10000, "ms"), "time to 90% of a rise"),
    ("fall_ms", (0, 10000, "ms"), "time to 90% of a fall"),
    ("cut", (0, 100, "%"), "the mean change that skips rise and fall"),
    ("noise", (0, 32, "levels"), "falls no larger than this count as noise"),
    ("brightness", (0, 100, "%"), "perceived brightness (CIE L*)"),
    ("power_limit", (1, 100, "%"), "the highest mean duty"),
    ("dither", _SWITCH, "temporal dithering on 8- and 10-bit chips"),
    ("timeout_ms", (0, 600000, "ms"), "no frame for this long fades to uniform; 0 holds"),
    ("pwm_hz", (80, 1000, "Hz"), "the VSYNC rate"),
    ("lock", _SWITCH, "follow the external VSYNC"),
    ("phase_us", (0, 100000, "us"), "from the external VSYNC to ours"),
    ("phasing", ("aligned", "stagger", "scan"), "when BD9267KUT pulses start"),
    ("greeting", _SWITCH, "say `Ada` each second, for senders that wait for it"),
)

_PRESET_KEYS = ("strength", "min_level", "blend", "curve", "knee", "halo")
_PRESETS = {
    "live": (100, 0, 0, "linear", 35, 100),
    "compensated": (100, 0, 0, "srgb", 100, 69),
    "off": (0, 0, 0, "linear", 35, 0),
}
_START = {
    "rise_ms": 50,
    "fall_ms": 300,
    "cut": 12,
    "noise": 4,
    "lock": "off",
    "phase_us": 0,
    "greeting": "off",
}


def limits_of(key: str) -> "tuple[Any, ...]":
    for name, limits, _ in TABLE:
        if name == key:
            return limits
    raise ValueError("no setting %r; `get` lists them" % key)


def is_choice(limits: "tuple[Any, ...]") -> bool:
    return isinstance(limits[0], str)


def check(name: str, value: "Any", limits: "tuple[Any, ...]") -> None:
    """Raise ValueError, saying what was expected, unless `value` is within `limits`."""
    if is_choice(limits):
        if value not in limits:
            raise ValueError("%s must be one of: %s" % (name, ", ".join(limits)))
        return
    low, high, unit = limits
    kinds = (int, float) if unit in ("%", "Hz", "mA") else (int,)
    if type(value) not in kinds or not low <= value <= high:
        what = "a number" if float in kinds else "a whole number"
        raise ValueError(("%s must be %s from %s to %s %s" % (name, what, low, high, unit)).strip())


class Settings:
    """`values` holds every key. The board file gives the defaults, and limits some."""

    def __init__(self, board: "dict[str, Any]", has_delays: bool) -> None:
        self._defaults: dict[str, Any] = dict(_START)
        self._defaults.update(board["dimming"])
        self._defaults["dither"] = _SWITCH[board["dimming"]["dither"]]
        self._defaults["pwm_hz"] = board["panel"]["pwm_hz"]
        self.max_hz: dict[str, int] = board["panel"]["max_hz_by_phasing"]  # that it keeps up with
        self._has_input = board["sync"]["input"] is not None
        self._has_delays = has_delays
        self.restore_defaults()

    def restore_defaults(self) -> None:
        self.values = self._with_preset(self._defaults, self._defaults["preset"])

    def set(self, key: str, value: "Any") -> None:
        """Change one value, or raise ValueError and change nothing."""
        check(key, value, limits_of(key))
        self._check_board_allows(key, value)
        if key == "preset":
            self.values = self._with_preset(self.values, value)
        else:
            self.values[key] = value

    def allowed(self, key: str) -> "tuple[Any, ...]":
        """The key's limits, narrowed to what this board can do."""
        limits = limits_of(key)
        if key == "power_limit":
            return limits[0], self._defaults[key], limits[2]
        if key == "pwm_hz":
            return limits[0], self.max_hz[self.values["phasing"]], limits[2]
        if (key == "lock" and not self._has_input) or (key == "phasing" and not self._has_delays):
            return limits[:1]
        return limits

    def changes(self) -> "dict[str, Any]":
        """What differs from the board file, so that a new board file's other values still show."""
        base = self._with_preset(self._defaults, self.values["preset"])
        base["preset"] = self._defaults["preset"]
        return {key: value for key, value in self.values.items() if value != base[key]}

    def _with_preset(self, values: "dict[str, Any]", preset: str) -> "dict[str, Any]":
        values = dict(values)
        values["preset"] = preset
        values.update(zip(_PRESET_KEYS, _PRESETS[preset]))
        return values

    def _check_board_allows(self, key: str, value: "Any") -> None:
        if key == "power_limit" and value > self._defaults[key]:
            raise ValueError("the board file limits power to %s%%" % self._defaults[key])
        if key == "lock" and value == "on" and not self._has_input:
            raise ValueError("the board file has no input pin in [sync]")
        if key == "phasing" and value != "aligned" and not self._has_delays:
            raise ValueError("only a BD9267KUT can delay its pulses")
        if key in ("pwm_hz", "phasing"):
            hz = value if key == "pwm_hz" else self.values["pwm_hz"]
            phasing = value if key == "phasing" else self.values["phasing"]
            if hz > self.max_hz[phasing]:
                most = (self.max_hz[phasing], phasing, hz)
                raise ValueError("this board keeps up with %d Hz when %s, not %s Hz" % most)
