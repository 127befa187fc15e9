"""Finds the wires that tick: a bus's clock, which comes in bursts, and VSYNC and HSYNC."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from picodim.decode.capture import Times, Wire

HSYNC_PER_VSYNC = 4096

_SLOWEST_BIT_S = 500e-6
_LEAST_PULSES = 16
_SPIKE = 0.2  # of a bit; a clock's own halves are longer, even when it is sampled coarsely
_JUDGED_EDGES = 400_000
_VSYNC_HZ = (20, 2000)
_LEAST_HSYNC_HZ = 20_000
_SYNC_SPIKES_S = (0, 50e-9, 130e-9, 400e-9)


class Clock(NamedTuple):
    wire: Wire  # without its spikes
    period_s: float

    def clean(self, other: Wire) -> Wire:
        return other.without_spikes(_SPIKE * self.period_s)


def bus_clocks(wires: Iterable[Wire]) -> Iterator[Clock]:
    """Each wire with runs of eight even pulses, as every byte has. Data may have them too."""
    for wire in wires:
        periods = np.diff(wire.into(True)[:_JUDGED_EDGES])
        if len(periods) + 1 < _LEAST_PULSES:
            continue
        runs = sliding_window_view(periods, 7)
        even = runs[runs.max(axis=1) <= 1.6 * runs.min(axis=1)].mean(axis=1)
        if len(even) and 0 < (period_s := _usual(even)) < _SLOWEST_BIT_S:
            wire = wire.without_spikes(_SPIKE * period_s)
            if len(wire.edges) >= 2 * _LEAST_PULSES:
                yield Clock(wire, period_s)


def _usual(periods: Times) -> float:
    """The median would be a whole number of samples, so this is the mean of those near it."""
    middle = np.sort(periods)[len(periods) // 2]
    return float(periods[abs(periods - middle) <= 0.4 * middle].mean())


class Pulses(NamedTuple):
    wire: Wire
    hz: float
    high_share: float
    jitter_s: float


def find_sync(wires: Iterable[Wire]) -> tuple[Pulses | None, Pulses | None]:
    """VSYNC and HSYNC. Of several slow wires, VSYNC is the steadiest, or has the shortest pulse."""
    steady = [pulses for wire in wires if (pulses := _steady(wire))]
    slow = [pulses for pulses in steady if _VSYNC_HZ[0] < pulses.hz < _VSYNC_HZ[1]]
    fast = [pulses for pulses in steady if pulses.hz > _LEAST_HSYNC_HZ]
    calm_s = 2 * min((pulses.jitter_s for pulses in slow), default=0) + 100e-9
    slow.sort(key=lambda one: (one.jitter_s > calm_s, min(one.high_share, 1 - one.high_share)))
    for vsync in slow:
        for hsync in fast:
            if abs(hsync.hz / vsync.hz / HSYNC_PER_VSYNC - 1) < 0.05:
                return vsync, hsync
    return next(iter(slow), None), next(iter(fast), None)


def is_steady(wire: Wire) -> bool:
    """Whether it only ticks, and so says nothing."""
    return _steady(wire) is not None


def _steady(whole: Wire) -> Pulses | None:
    """Its rate, if nearly all of its periods are alike and they fill nearly all of its time."""
    part = Wire(whole.name, whole.starts_high, whole.edges[: 2 * _JUDGED_EDGES])
    best, found = 0.0, None
    for spike_s in _SYNC_SPIKES_S:
        wire = part.without_spikes(spike_s)
        periods = np.diff(wire.into(True))
        if len(periods) < 2 or not (usual := _usual(periods)):
            continue
        # Coarse sampling makes a fast clock's periods differ by a whole sample.
        is_alike = abs(periods - usual) <= min(0.4 * usual, 0.03 * usual + 100e-9)
        share = min(is_alike.mean(), periods[is_alike].sum() / periods.sum() + 0.3)
        if share > max(best, 0.7):
            starts, ends = wire.spans(True)
            period_s = float(periods[is_alike].mean())
            high_share = float(np.median(ends - starts)) / period_s
            best = share
            found = Pulses(whole, 1 / period_s, high_share, float(periods[is_alike].std()))
    return found
