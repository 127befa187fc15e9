"""Commands that read and change the settings."""

from ..settings.table import TABLE, Settings, limits_of
from ..settings.values import PERCENT, parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..settings.kept import Kept
    from ..settings.tuner import Tuner

    Steps = Iterator[int]

_LOCKS = {"lock": "on", "external": "on", "free": "off"}


def get(kept: "Kept", key: str = "") -> "Iterator[str]":
    values = kept.values
    if key:
        limits_of(key)
        yield "%s=%s" % (key, values[key])
        return
    for name, _ in TABLE:
        yield "%s=%s" % (name, values[name])


def set_value(tuner: "Tuner", key: str, word: str) -> "Steps":
    value = parse(key, word, limits_of(key))
    steps = tuner.change_steps(tuner.apply_steps())
    Settings(tuner.kept).set(key, value)
    return steps


def brightness(tuner: "Tuner", percent: str) -> "Steps":
    """With a sign it is a step, which stops at either end of the range."""
    if percent[0] not in "+-":
        return set_value(tuner, "brightness", percent)
    step = parse("the step", percent[1:], PERCENT) * (1 if percent[0] == "+" else -1)
    level = min(100, max(0, tuner.kept.values["brightness"] + step))
    return set_value(tuner, "brightness", "%.3f" % level)


def preset(tuner: "Tuner", name: str) -> "Steps":
    return set_value(tuner, "preset", name)


def sync(tuner: "Tuner", how: str = "", time: str = "") -> "Iterator[str | int]":
    if how == "phase" and time:
        return set_value(tuner, "phase_us", time)
    if not how:
        return _describe_sync(tuner)
    if not time:
        if how in _LOCKS:
            return set_value(tuner, "lock", _LOCKS[how])
        if how in limits_of("phasing"):
            return set_value(tuner, "phasing", how)
        if how[0].isdigit():
            return set_value(tuner, "pwm_hz", how)
    raise ValueError("usage: sync [HZ | lock | free | phase US | aligned | stagger | scan]")


def _describe_sync(tuner: "Tuner") -> "Iterator[str]":
    lock = tuner.frame.lock
    yield "sync=" + (lock.state() if lock else "free")
    yield "rate_hz=%.2f" % (1_000_000 / tuner.sync.period_us)
    yield "phasing=" + tuner.kept.values["phasing"]
    if lock and lock.state() not in ("free", "no_input"):
        yield "input_hz=%.2f" % (16_000_000 / lock.input_period)
    if lock and lock.multiple:
        figures = (
            ("multiple", lock.multiple),
            ("divisor", lock.divisor),
            ("phase_us", lock.phase_us),
            ("error_us", lock.error_us),
        )
        for pair in figures:
            yield "%s=%s" % pair
