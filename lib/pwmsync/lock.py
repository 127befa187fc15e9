"""Locks the sync generator to an external VSYNC."""

from time import ticks_add, ticks_diff, ticks_us

import micropython
from micropython import const

from .generator import MAX_HZ, MIN_HZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import Pin

    from .generator import Sync

_DETECTOR_HZ = const(4_000_000)  # so delays are in microseconds, and edges are ignored for 2 ms
# Of two interrupts that meet, the second is timed late. So an input edge that belongs this near
# one of our own is reported after a known delay.
_NEAR_BEFORE_US = const(150)
_NEAR_AFTER_US = const(350)
_LOST_US = const(105_000)  # inputs from 10 Hz up, and a little slower
_STEADY_EDGES = const(3)
_LOCKED_US = const(50)
_TRIM_WITHIN = const(16 * 300)  # a larger error is still being caught up, and would overshoot
_MOST_TRIM = const(16 * 400)


class PhaseLock:
    """Runs `sync` at the whole multiple of the input that is nearest the wanted rate.

    One VSYNC in each input period rises `phase_us` after the input does. An input that is faster
    than `sync` may run is divided instead. Only the length of the periods is steered, by at most
    1/64, so none is cut short. Uses state machine 1.
    """

    def __init__(self, sync: "Sync", pin: "Pin") -> None:
        import rp2  # as in `Sync`

        from . import programs

        self.enabled = False
        self.phase_us = 0
        self.multiple = 0  # 0 while running free
        self.divisor = 1
        self.error_us = 0
        self.input_period = 0  # this and the periods below are in sixteenths of a microsecond
        self._wanted = 16 * sync.period_us
        self._longest = 16_000_000 // MIN_HZ
        self._shortest = 16_000_000 // MAX_HZ
        self._sync = sync
        self._edge_us = self._seen_us = ticks_us()
        self._interval_us = 0  # between the last two edges, which one frame may outlast
        self._steady = 0
        self._trim = 0  # the summed error, which makes up for the divider's coarse steps
        self._sm = rp2.StateMachine(1, programs.input_edges, freq=_DETECTOR_HZ, in_base=pin)
        self._sm.irq(self._on_edge, hard=True)
        self._delay_us = self._next_delay_us = 0
        self._sm.put(0)

    def configure(self, *, enabled: bool, hz: float, phase_us: int, max_hz: int) -> None:
        """`hz` is the rate to stay near when locked, and to run at otherwise."""
        self.enabled = enabled
        self.phase_us = phase_us
        self._wanted = round(16_000_000 / hz)
        self._shortest = 16_000_000 // max_hz
        self._sm.active(enabled)
        if not (enabled and self.multiple):
            self._run_free()

    def state(self) -> str:
        if not self.enabled:
            return "free"
        if not self.multiple:
            return "out_of_range" if self._steady == _STEADY_EDGES else "no_input"
        return "locked" if abs(self.error_us) < _LOCKED_US else "locking"

    def update(self) -> None:
        """Call once a frame. Does not allocate."""
        edge_us = self._edge_us
        if edge_us != self._seen_us:
            self._measure(self._interval_us)
            self._seen_us = edge_us
            if self._steady == _STEADY_EDGES:
                self._steer()
        elif self.input_period and ticks_diff(ticks_us(), edge_us) > _LOST_US:
            self._run_free()

    def _run_free(self) -> None:
        self.multiple = self.input_period = self._steady = self._trim = 0
        self._sync.set_period(self._wanted)

    def _measure(self, interval_us: int) -> None:
        if not 0 < interval_us < _LOST_US:
            self._run_free()
            return
        surprise = 16 * interval_us - self.input_period
        if abs(surprise) < self.input_period >> 6:
            self.input_period += (surprise + 8) >> 4
            self._steady = min(self._steady + 1, _STEADY_EDGES)
        elif self._steady:
            self._steady -= 1  # a glitch or a lost edge, unless it goes on
        else:
            self.input_period += surprise

    def _choose_multiple(self) -> int:
        """Leave room to steer inside the rate limits; 0 if there is none. Sets `divisor` too."""
        shortest = self._shortest + (self._shortest >> 6)
        self.divisor = (shortest - 1) // self.input_period + 1
        period = self.input_period * self.divisor
        fewest = period // (self._longest - (self._longest >> 6)) + 1
        most = period // shortest
        nearest = (period + (self._wanted >> 1)) // self._wanted
        if self.multiple and abs(period - self.multiple * self._wanted) < self._wanted * 9 >> 4:
            nearest = self.multiple  # an input halfway between two must not flip between them
        return min(max(nearest, fewest), most) if fewest <= most else 0

    def _steer(self) -> None:
        self.multiple = multiple = self._choose_multiple()
        if not multiple:
            self._sync.set_period(self._wanted)
            return
        step = self.input_period // multiple  # between the places that a VSYNC may take
        period = step * self.divisor
        near_us = _NEAR_BEFORE_US + _NEAR_AFTER_US
        is_near = (self.phase_us + _NEAR_AFTER_US) % (step >> 4) < near_us
        self._next_delay_us = near_us if is_near else 0
        late = 16 * (ticks_diff(self._sync.edge_us, self._seen_us) - self.phase_us)
        late = (late + (step >> 1)) % step - (step >> 1)
        self.error_us = late >> 4
        limit = period >> 6
        if -_TRIM_WITHIN < late < _TRIM_WITHIN:
            self._trim = max(-_MOST_TRIM, min(_MOST_TRIM, self._trim + (late >> 4)))
        # A correction holds until both the next edge and the next frame have come.
        shorten = (late + self._trim) // (4 * max(multiple, self._sync.stride))
        self._sync.set_period(period - max(-limit, min(limit, shorten)))

    @micropython.native
    def _on_edge(self, _: object) -> None:
        """Hard interrupt."""
        edge_us = ticks_add(ticks_us(), -self._delay_us)
        self._interval_us = ticks_diff(edge_us, self._edge_us)
        self._edge_us = edge_us
        self._delay_us = self._next_delay_us
        self._sm.put(self._delay_us)
