"""Bring-up aids: `selftest` and `probe`."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from pwmsync.generator import Sync

    from ..frame.backlight import Backlight
    from ..frame.outputs import Outputs
    from ..units import Unit
    from .faults import FaultLog
    from .supervisor import Supervisor

    Reply = Iterator[str | int]

_TEST_DUTY = const(6554)  # a tenth: safe to look at, and longer than any fault mask
_PULSES_MS = const(60)
_PATIENCE_MS = const(1000)
_FRAME_KEYS = ("cs_active_high", "read_bit", "spi_mode")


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
    masked_frames = 0
    for unit in outputs.units:
        masked_frames = max(masked_frames, unit.chip.soft_start_frames)
        supervisor.check(unit)  # a low ERR_DET takes a while to trace
        yield 0
    yield masked_frames * sync.period_us // 1000  # a chip may have only just started
    failed = 0
    try:
        for channel in range(max(unit.chip.CHANNELS for unit in outputs.units)):
            outputs.test(channel, duty)
            if word:
                supervisor.log.post("testing channel=%d" % channel)
            yield _PULSES_MS
            for unit in outputs.units:
                if channel >= unit.chip.CHANNELS or outputs.zone_of(unit, channel) is None:
                    continue
                yield from _judge(supervisor, unit)
                result = _result(backlight, supervisor.log, unit, channel)
                failed += result not in ("ok", "not observable")
                where = (unit.index, channel, outputs.zone_of(unit, channel), result)
                yield "chip=%d channel=%d zone=%s result=%s" % where
    finally:
        outputs.test(None)
    if failed:
        raise ValueError("%d of the channels failed" % failed)


def _judge(supervisor: "Supervisor", unit: "Unit") -> "Reply":
    supervisor.check(unit)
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


def probe(outputs: "Outputs", supervisor: "Supervisor") -> "Reply":
    """With the panel dark, tries each SPI frame on each chip's scratch register."""
    units = [u for u in outputs.units if u.chip.port and u.chip.port.readable]
    if not units:
        raise ValueError("probe needs an SPI chip on a bus with MISO")
    configured = [unit.chip.port.frame for unit in units]
    found: list[Unit] = []
    yield from supervisor.suspend(units)
    try:
        for unit in units:
            yield from unit.chip.stop_steps()
        for unit in units:
            yield from _chip(unit).wake_steps()
        # A chip whose select is idling at the wrong level talks over the others until it is found.
        for _ in range(2):
            for unit in units:
                if unit not in found:
                    yield from _search(unit, found)
        for unit, frame in zip(units, configured):
            yield from _describe(unit, frame if unit in found else None)
    finally:
        for unit, frame in zip(units, configured):
            unit.chip.port.set_frame(*frame)
        supervisor.power_up(units)
    yield from supervisor.settle_steps()
    if len(found) < len(units):
        raise ValueError("%d of the chips gave no answer" % (len(units) - len(found)))


def _chip(unit: "Unit") -> "Any":
    return unit.chip


def _search(unit: "Unit", found: "list[Unit]") -> "Reply":
    """Leaves the port on the frame that works, trying the board file's own first."""
    chip = _chip(unit)
    first = active_high, read_bit, mode, lsb_first = chip.port.frame
    for n in range(16):
        frame = (active_high != bool(n & 1), read_bit ^ (n >> 1 & 1), mode ^ n >> 2, lsb_first)
        chip.port.set_frame(*frame)
        if chip.port.echoes(chip.SCRATCH):
            found.append(unit)
            return
        yield 0
    chip.port.set_frame(*first)


def _describe(unit: "Unit", configured: "tuple[Any, ...] | None") -> "Reply":
    heading = "# chip %d, %s: " % (unit.index, unit.chip.NAME)
    if configured is None:
        yield heading + "no answer; check its supplies, STB or EN, select and MISO"
        return
    frame = unit.chip.port.frame
    yield heading + ("as in the board file" if frame == configured else "put these in its [[chip]]")
    for key, value in zip(_FRAME_KEYS, frame):
        yield "%s = %s" % (key, str(value).lower())
