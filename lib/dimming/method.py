"""The settings of the dimming method, as the integers that its kernels take."""

from micropython import const

from . import curves
from .curves import UNIT
from .srgb import SRGB
from .tables import shape, words

_FADE_MS = const(600)


class Method:
    """The part of `Engine` that runs when a setting changes."""

    def __init__(self, columns: int, rows: int, spread: float) -> None:
        self.columns = columns
        self.rows = rows
        self.zones = self.lit_zones = columns * rows
        self.period_us = 8333
        self._own_share = curves.own_share(spread)
        self._curve = words(256)
        self._blend = self._noise = self._weight = self._cut = 0
        self._rise_ms = self._fall_ms = 0
        self._rise = self._fall = self._fade = UNIT

    def set_curve(self, curve: str, *, knee: float, strength: float, min_level: float) -> None:
        """From level to light. The numbers are percentages."""
        shape(
            -(-2560000 // round(knee * 100)),
            curves.CURVES[curve],
            curves.share(strength, 256),
            curves.light_of(min_level),
            SRGB,
            self._curve,
        )

    def set_spatial(self, *, blend: float, halo: float) -> None:
        """Both are percentages."""
        self._blend = curves.share(blend, 256)
        self._weight = curves.halo_weight(self._own_share, halo)
        self._settings_changed()

    def set_temporal(self, *, noise: int, cut: float, rise_ms: int, fall_ms: int) -> None:
        """`noise` is in levels, and `cut` a percentage."""
        self._noise = noise
        self._cut = curves.share(cut, 255 * self.zones)
        self._rise_ms = rise_ms
        self._fall_ms = fall_ms
        self.set_period(self.period_us)

    def set_period(self, period_us: int) -> None:
        """Keep rise and fall times the same at a new frame rate."""
        self.period_us = period_us
        self._rise = curves.rate(self._rise_ms, period_us)
        self._fall = curves.rate(self._fall_ms, period_us)
        self._fade = curves.rate(_FADE_MS, period_us)
        self._settings_changed()

    def _settings_changed(self) -> None:
        pass
