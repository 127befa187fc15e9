"""Commands that read, change and keep the settings."""

from ..settings.table import TABLE, limits_of
from .values import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..startup.assembly import Controller

    Steps = Iterator[int]

_LOCKS = {"lock": "on", "external": "on", "free": "off"}


def get(controller: "Controller", key: str = "") -> "Iterator[str]":
    values = controller.settings.values
    if key:
        limits_of(key)
        yield "%s=%s" % (key, values[key])
        return
    for name, _, _ in TABLE:
        yield "%s=%s" % (name, values[name])


def set_value(controller: "Controller", key: str, word: str) -> "Steps":
    limits = limits_of(key)
    yield 0
    value = parse(key, word, limits)
    yield 0
    controller.settings.set(key, value)
    yield 0
    yield from controller.apply_steps()


def brightness(controller: "Controller", percent: str) -> "Steps":
    return set_value(controller, "brightness", percent)


def preset(controller: "Controller", name: str) -> "Steps":
    return set_value(controller, "preset", name)


def save(controller: "Controller") -> None:
    controller.save()


def defaults(controller: "Controller") -> "Steps":
    """Currents go first: they may be what made a higher brightness safe."""
    changes = [(unit, unit.nominal_ma) for unit in controller.adjustable_units()]
    yield from controller.current_steps(changes)
    controller.settings.restore_defaults()
    yield 0
    yield from controller.apply_steps()


def sync(controller: "Controller", how: str = "", time: str = "") -> "Iterator[str | int]":
    if how == "phase" and time:
        return set_value(controller, "phase_us", time)
    if not how:
        return _describe_sync(controller)
    if not time:
        if how in _LOCKS:
            return set_value(controller, "lock", _LOCKS[how])
        if how in limits_of("phasing"):
            return set_value(controller, "phasing", how)
        if how[0].isdigit():
            return set_value(controller, "pwm_hz", how)
    raise ValueError("usage: sync [HZ | lock | free | phase US | aligned | stagger | scan]")


def _describe_sync(controller: "Controller") -> "Iterator[str]":
    lock = controller.lock
    yield "sync=" + (lock.state() if lock else "free")
    yield "rate_hz=%.2f" % (1_000_000 / controller.sync.period_us)
    yield "phasing=" + controller.outputs.phasing
    if lock and lock.multiple:
        figures = (
            ("input_hz", "%.2f" % (16_000_000 / lock.input_period)),
            ("multiple", lock.multiple),
            ("phase_us", lock.phase_us),
            ("error_us", lock.error_us),
        )
        for pair in figures:
            yield "%s=%s" % pair
