"""`selftest`."""

from micropython import const

from ..modules import borrow_steps

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pwmsync.generator import Sync

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..health.faults import FaultLog
    from ..health.supervisor import Supervisor
    from ..units import Unit

    Reply = Iterator[str | int]

_TEST_DUTY = const(6554)  # a tenth: safe to look at, and longer than any fault mask
_PULSES_MS = const(60)
_PATIENCE_MS = const(1000)


def selftest(
    backlight: "Backlight",
    outputs: "Outputs",
    supervisor: "Supervisor",
    sync: "Sync",
    word: str = "",
) -> "Reply":
    """Lights channel 0 of every chip, then channel 1, and so on, and lets the supervisor judge."""
    if word not in ("", "announce"):
        raise ValueError("the argument must be one of: announce")
    yield from supervisor.settle_steps()
    if not backlight.powered:
        raise ValueError("the LED supply is not on; see `status`")
    # The limit is on the mean of all the zones, and one a chip is lit.
    share = max(1, backlight.engine.lit_zones // len(outputs.units))
    duty = min(_TEST_DUTY, backlight.limit * share)
    pack_one = (yield from borrow_steps(["dimming.extras"]))["dimming.extras"].pack_one
    masked_frames = 0
    for unit in outputs.units:
        masked_frames = max(masked_frames, unit.chip.soft_start_frames)
        supervisor.check(unit, False)  # a low ERR_DET takes a while to trace
        yield 0
    yield masked_frames * sync.period_us // 1000  # a chip may have only just started
    failed = 0
    try:
        for channel in range(max(unit.chip.CHANNELS for unit in outputs.units)):
            outputs.testing = pack_one, channel, duty
            if word:
                supervisor.log.post("testing channel=%d" % channel)
            yield _PULSES_MS
            for unit in outputs.units:
                if channel >= unit.chip.CHANNELS or outputs.zone_of(unit, channel) is None:
                    continue
                supervisor.check(unit, False)
                yield from _verdict_steps(supervisor, unit)
                result = _result(backlight, supervisor.log, unit, channel)
                failed += result not in ("ok", "not observable")
                where = (unit.index, channel, outputs.zone_of(unit, channel), result)
                yield "chip=%d channel=%d zone=%s result=%s" % where
    finally:
        outputs.testing = None
    if failed:
        raise ValueError("%d of the channels failed" % failed)


def _verdict_steps(supervisor: "Supervisor", unit: "Unit") -> "Reply":
    for _ in range(_PATIENCE_MS // 10):
        if not supervisor.agenda.task(unit) or unit.fault:
            return
        yield 10


def _result(backlight: "Backlight", log: "FaultLog", unit: "Unit", channel: int) -> str:
    fault = log.channel_fault(unit, channel) or unit.fault
    if not fault and unit.chip.err in log.low_pins:
        return "err_pin"
    if fault or not backlight.powered:
        return fault or "no supply"
    return "ok" if unit.chip.watches_strings else "not observable"
