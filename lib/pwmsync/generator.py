"""The sync generator, and the clock that the frame loop keeps time by."""

from time import ticks_add, ticks_diff, ticks_us

import machine
import micropython
from machine import Pin, mem32
from micropython import const

from rp2040 import PIO0_SM0_CLKDIV

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

MIN_HZ = const(80)
MAX_HZ = const(1000)
COUNT_MASK = const(0xFFFF)

_LOOP_COUNT = const(4091)  # both programs take 2 x (this + 5) cycles
_SHORTEST_FRAME_US = const(3900)
_ENTRY_US = const(40)  # from an edge until its interrupt reads the clock
_LATE_US = const(100)  # an edge's interrupt is never this late unless interrupts were off


class Sync:
    """VSYNC at `hz` with 4096 HSYNC in each period, made by state machine 0 alone.

    The rate is only a clock divider, so the count of HSYNC cannot change. The pins stay low until
    `drive(True)`; without pins this is just a frame clock.

    A frame is the fewest periods (`stride`) that outlast the shortest frame, 3.9 ms unless set.
    `count` (modulo 65536) and `edge_us` tell of the VSYNC that began the latest frame, and
    `last_us` of the latest of all. The next few periods are sure to last `window_ns`.

    Each VSYNC also leaves a word in the state machine's receive FIFO, for DMA to wait on.
    """

    def __init__(self, hz: float, *, hsync: "Pin | None" = None, vsync: "Pin | None" = None):
        import rp2  # here, so that the assembler can be unloaded once sync runs

        from . import programs

        self.count = 0
        self.stand_in: Callable[[], None] | None = None  # run by each frame's first interrupt
        self._periods = 0  # of this frame that have passed
        self._mhz = machine.freq() // 1_000_000
        self._divider = self._next_divider = 0
        self._estimated = self.driven = False
        self._shortest_frame_us = _SHORTEST_FRAME_US
        self.period_us = 1_000_000 // MIN_HZ
        self.set_rate(hz)
        self._change_rate()
        if hsync is None or vsync is None:
            self._pins: tuple[Pin, ...] = ()
            self._sm = rp2.StateMachine(0, programs.sync_timer)
        else:
            self._pins = (hsync, vsync)
            self._sm = rp2.StateMachine(0, programs.sync_pins, set_base=vsync, sideset_base=hsync)
        self.drive(False)
        mem32[PIO0_SM0_CLKDIV] = self._next_divider << 8
        self._sm.irq(self._on_edge, hard=True)
        self._sm.put(_LOOP_COUNT)
        self.edge_us = self.last_us = ticks_add(ticks_us(), -self.period_us)
        self._sm.active(1)

    def drive(self, on: bool) -> None:
        """Let the signals out, or hold both pins low."""
        self.driven = on
        for pin in self._pins:
            if on:
                pin.init(Pin.ALT, alt=Pin.ALT_PIO0)
            else:
                pin.init(Pin.OUT, value=0)

    def set_rate(self, hz: float) -> None:
        if not MIN_HZ <= hz <= MAX_HZ:
            raise ValueError("VSYNC at %s Hz is outside %d-%d Hz" % (hz, MIN_HZ, MAX_HZ))
        self.set_period(round(16_000_000 / hz))

    def set_period(self, sixteenths_us: int) -> None:
        """Take effect with the next frame, so that no period has a bright or a dim part."""
        divider = (sixteenths_us * self._mhz + 256) >> 9  # in 256ths, for 8192 cycles
        self._next_period_us = (divider * 32 + self._mhz // 2) // self._mhz
        # Less a 64th, by which a phase lock may shorten it.
        self.window_ns = min(self.period_us, self._next_period_us) * 980
        self._next_divider = divider

    def set_shortest_frame(self, time_us: int) -> None:
        """Take effect with the next frame."""
        if time_us != self._shortest_frame_us:
            self._shortest_frame_us = time_us
            self._divider = 0

    def left_us(self) -> int:
        """The time to the next frame; negative if its interrupt is overdue."""
        return self.frame_us - ticks_diff(ticks_us(), self.edge_us)

    def reserve(self, duration_us: int) -> None:
        """Return when no edge is due for `duration_us`, waiting out the next one if need be."""
        left = self.period_us - ticks_diff(ticks_us(), self.last_us)
        if left < -_LATE_US:  # this is the interrupt's own call, and edges go by unannounced
            left %= self.period_us
        if left < duration_us + _LATE_US:
            start = ticks_us()
            while ticks_diff(ticks_us(), start) < left + _LATE_US:
                pass

    def wait_frame(self) -> None:
        """Not for interrupt context."""
        count = self.count
        while self.count == count:
            ticks_us()

    def _change_rate(self) -> None:
        self.period_us = self._next_period_us
        self.stride = self._shortest_frame_us // self.period_us + 1
        self.window_ns = self.period_us * 980
        self.frame_us = self.stride * self.period_us

    @micropython.native
    def _on_edge(self, _: object) -> None:
        """Hard interrupt."""
        now = ticks_us()
        elapsed = ticks_diff(now, self.last_us)
        periods = 1
        # A late interrupt says little of when its edge was: go by the period, but never twice.
        estimated = self._estimated = elapsed > self.period_us + _LATE_US and not self._estimated
        if estimated:
            periods = elapsed // self.period_us
            now = ticks_add(self.last_us, periods * self.period_us)
        self.last_us = now
        periods += self._periods
        if periods < self.stride:
            self._periods = periods
            return
        self._periods = 0
        self.edge_us = now
        self.count = (self.count + periods // self.stride) & COUNT_MASK
        if self._divider != self._next_divider and not estimated:
            self._divider = self._next_divider
            mem32[PIO0_SM0_CLKDIV] = self._divider << 8
            # This period has begun at the old rate, so it will end early or late.
            run_us = ticks_diff(ticks_us(), now) + _ENTRY_US
            self.last_us = ticks_add(now, run_us - run_us * self._next_period_us // self.period_us)
            self._change_rate()
        if self.stand_in:
            self.stand_in()
