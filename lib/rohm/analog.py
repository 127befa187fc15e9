"""Voltages and clocks made with PWM pins."""

from micropython import const

from .driver import check_range

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import PWM

_REFERENCE_HZ = const(100_000)


class Reference:
    """A voltage from a PWM pin and an RC filter. It starts at 0 V, so the input never floats.

    `full_scale_v` is the filter's output at 100% duty, and `filter_ms` its time constant.
    """

    def __init__(self, pwm: "PWM", *, full_scale_v: float = 3.3, filter_ms: float = 2.0) -> None:
        self.full_scale_v = full_scale_v
        self.settle_ms = int(5 * filter_ms) + 1
        self._pwm = pwm
        pwm.freq(_REFERENCE_HZ)
        pwm.duty_u16(0)

    def set_volts(self, volts: float) -> None:
        self._pwm.duty_u16(min(65535, round(65535 * volts / self.full_scale_v)))


class Clock:
    """A square wave for a sync input. Drivers start and stop it only while the chip is idle,
    because these chips must not change clock source while running."""

    def __init__(self, pwm: "PWM", *, khz: float) -> None:
        self.khz = khz
        self._pwm = pwm

    def check(self, name: str, internal_khz: float, max_khz: float) -> None:
        check_range(name + " kHz", self.khz, internal_khz, max_khz)

    def start(self) -> None:
        self._pwm.freq(round(self.khz * 1000))
        self._pwm.duty_u16(32768)

    def stop(self) -> None:
        self._pwm.duty_u16(0)
