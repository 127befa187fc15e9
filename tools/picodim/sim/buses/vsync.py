"""The VSYNC line: measured once, for all the BD9267KUTs that share it."""

import math
from collections.abc import Callable

from picodim.sim.chips.bd9267kut import BD9267KUT
from picodim.sim.pcb import Pcb

MIN_HZ, MAX_HZ = 80, 1000
RATE_TOLERANCE = 0.002
STOPPED_S = 0.025  # a longer gap is a stopped clock, not a slow one


class Vsync:
    def __init__(self, pcb: Pcb, chips: list[BD9267KUT]) -> None:
        self.on_frame: list[Callable[[], None]] = []
        self.period_s: float | None = None  # the last whole period; None after a stop
        self.high_s = 0.0  # the last whole pulse
        self._pcb = pcb
        self._chips = chips
        self._gpio = pcb.board["sync"]["vsync"]
        self._high = False
        self._rose_at = -math.inf
        pcb.watch(self._gpio, self._changed)
        for chip in chips:
            chip.vsync_share = self.high_share

    def high_share(self) -> float:
        """The share of the time that the line is high."""
        mcu = self._pcb.mcu
        if self._gpio is not None and (wave := mcu.pwm(self._gpio)):
            return wave[1]
        if self.period_s is None or mcu.now - self._rose_at > STOPPED_S:
            return float(self._high)
        return min(self.high_s / self.period_s, 1.0)

    def _changed(self, level: bool | None) -> None:
        was_high, self._high = self._high, bool(level)
        if self._high and not was_high:
            self._rose()
        elif was_high and not self._high:
            self.high_s = self._pcb.mcu.now - self._rose_at
        if level is None:
            self._rose_at = -math.inf  # the MCU has reset, however soon it comes back

    def _rose(self) -> None:
        now = self._pcb.mcu.now
        gap_s, self._rose_at = now - self._rose_at, now
        was_running = self.period_s is not None
        self.period_s = gap_s if 0 < gap_s <= STOPPED_S else None
        if was_running and self.period_s is not None:
            self._check_rate(1 / self.period_s)
        for chip in self._chips:
            chip.vsync_rose()
        for listener in self.on_frame:
            listener()

    def _check_rate(self, hz: float) -> None:
        in_range = MIN_HZ * (1 - RATE_TOLERANCE) <= hz <= MAX_HZ * (1 + RATE_TOLERANCE)
        if not in_range and any(chip.follows_vsync for chip in self._chips):
            self._pcb.report("VSYNC", f"{hz:.1f} Hz is outside {MIN_HZ}-{MAX_HZ} Hz")
