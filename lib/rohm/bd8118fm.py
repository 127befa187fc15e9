"""BD8118FM: a boost converter and up to four strings dimmed as one, through EN, PWM and VDAC."""

from machine import Pin
from micropython import const

from .driver import Driver, check_range

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import PWM

    from .analog import Clock, Reference
    from .driver import Faults, Steps

_MAX_MA = const(150)
_FULL = const(65534)  # and above
_VREG_MS = const(10)  # for its 10 uF to charge, or to fall to the lock-out that clears the latch

# The oscillator's correction factor at each RT, in kilohms.
_CORRECTION = (
    (50, 0.98), (60, 0.985), (70, 0.99), (80, 0.994), (90, 0.996), (100, 1.0),
    (150, 1.01), (200, 1.02), (300, 1.03), (400, 1.04), (500, 1.045),
)  # fmt: skip


def _oscillator_khz(rt_kohms: float) -> float:
    low, factor = _CORRECTION[0]
    for high, next_factor in _CORRECTION[1:]:
        if rt_kohms < high:
            factor += (next_factor - factor) * (rt_kohms - low) / (high - low)
            break
        low, factor = high, next_factor
    return 30_000 / rt_kohms * factor


class BD8118FM(Driver):
    """`vdac` is a `Reference`, or None where that pin is tied to VREG.

    Duties the chip cannot make are rounded down: under 0.38% to 0, and 99.5-100% to 99.5%.
    `strings` is set on `leden1` and `leden2`, if given, at a start: it must not change while
    dimming. No input may be above VCC, so all are low before `start` and after `stop`.
    """

    NAME = "BD8118FM"
    LATCHES = ("open",)
    BOOSTS = True

    _driving = False

    def __init__(
        self,
        *,
        en: Pin,
        pwm: "PWM",
        rset_kohms: float,
        vdac: "Reference | None" = None,
        fail1: "Pin | None" = None,
        fail2: "Pin | None" = None,
        strings: int = 4,
        leden1: "Pin | None" = None,
        leden2: "Pin | None" = None,
        rt_kohms: float = 100,
        sync: "Clock | None" = None,
        pwm_hz: int = 150,
        buffer: "memoryview | None" = None,
    ) -> None:
        super().__init__(buffer)
        check_range("strings", strings, 1, 4)
        check_range("pwm_hz", pwm_hz, 10, 20_000)
        check_range("rset_kohms", rset_kohms, 1, 1000)
        check_range("rt_kohms", rt_kohms, 50, 1000)
        check_range("the kHz from rt_kohms", _oscillator_khz(rt_kohms), 50, 550)
        if sync:
            sync.check("sync", _oscillator_khz(rt_kohms), 550)
        self._sync = sync
        self._ma_per_v = 3300 / rset_kohms
        self._vdac = vdac
        if not vdac:
            self.current_ma = 2.0 * self._ma_per_v
            check_range("the mA from rset_kohms", self.current_ma, 0, _MAX_MA)
        self._en = en
        en.init(Pin.OUT, value=0)
        self._pwm = pwm
        pwm.freq(pwm_hz)
        pwm.duty_u16(0)
        step = 2 + pwm_hz // 1000  # the PWM slice rounds a duty by up to this
        self.shortest = 249 + step
        self._longest = 65207 - step
        self._leden = (leden1, leden2)
        self._outputs_off = 4 - strings
        self._set_leden(0)
        self._fail1 = fail1
        self._fail2 = fail2
        for pin in (fail1, fail2):
            if pin:
                pin.init(Pin.IN, Pin.PULL_UP)
        self.watches_strings = fail2 is not None

    def start_steps(self, current_ma: "float | None" = None) -> "Steps":
        self._choose_current(current_ma)
        self.blank()
        self._driving = True
        self._set_leden(self._outputs_off)
        self._apply_current()
        if self._sync:
            self._sync.start()
        yield max(_VREG_MS, self._vdac.settle_ms if self._vdac else 0)
        self._en(1)
        yield _VREG_MS  # FAIL1 is low until then

    def stop_steps(self) -> "Steps":
        self.blank()
        yield self._vdac.settle_ms if self._vdac else 0

    def blank(self) -> None:
        self._driving = False
        self._en(0)
        self._pwm.duty_u16(0)
        self._set_leden(0)
        if self._sync:
            self._sync.stop()
        if self._vdac:
            self._vdac.set_volts(0)

    def write(self) -> None:
        duty = self[0] if self._driving else 0
        if duty >= _FULL:
            duty = 65535
        elif duty > self._longest:
            duty = self._longest
        elif duty < self.shortest:
            duty = 0
        self._pwm.duty_u16(duty)

    def faults(self) -> "Faults":
        """`protection` is under- or over-voltage, over-current or heat, and clears itself."""
        if self._fail2 and not self._fail2():  # first, because an open string trips OVP too
            return ((None, "open"),)
        if self._fail1 and not self._fail1():
            return ((None, "protection"),)
        return ()

    def current_range_ma(self) -> "tuple[float, float] | None":
        if not self._vdac:
            return None
        most_v = min(2.0, self._vdac.full_scale_v)
        return 0.1 * self._ma_per_v, min(_MAX_MA, most_v * self._ma_per_v)

    def _set_leden(self, outputs_off: int) -> None:
        for bit, pin in enumerate(self._leden):
            if pin:
                pin.init(Pin.OUT, value=outputs_off >> bit & 1)

    def _apply_current(self) -> None:
        if self._vdac and self._driving:
            self._vdac.set_volts(self.current_ma / self._ma_per_v)
