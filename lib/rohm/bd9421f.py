"""BD9421F: a boost converter and six strings dimmed as one, through STB, PWM and VREF."""

from machine import Pin
from micropython import const

from .analog import Reference
from .driver import Driver, check_range

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import PWM

    from .driver import Steps

_MAX_MA = const(500)
_SHORTEST_CLOCKS = const(5)  # a pulse of four converter clocks or fewer blinds the protection
_FULL = const(65534)  # and above


class BD9421F(Driver):
    """`vref` is a `Reference`, or the fixed voltage on that pin. `sense_ohms` is each RCL.

    The chip has no fault pin, so `faults` is always empty; `start` clears its latches. A duty too
    short for the protection to work is sent as 0.
    """

    NAME = "BD9421F"
    LATCHES = ("unseen",)
    BOOSTS = True

    def __init__(
        self,
        *,
        stb: Pin,
        pwm: "PWM",
        sense_ohms: float,
        vref: "Reference | float" = 0.9,
        rt_kohms: float = 100,
        creg_uf: float = 1.0,
        pwm_hz: int = 150,
        buffer: "memoryview | None" = None,
    ) -> None:
        super().__init__(buffer)
        check_range("sense_ohms", sense_ohms, 0.01, 1000)
        check_range("rt_kohms", rt_kohms, 18.75, 150)
        check_range("creg_uf", creg_uf, 1, 10)
        clock_hz = 15_000_000 / rt_kohms
        check_range("pwm_hz", pwm_hz, 10, clock_hz / _SHORTEST_CLOCKS)
        self.shortest = int(65536 * _SHORTEST_CLOCKS * pwm_hz / clock_hz) + 1
        self.soft_start_ms = 12_480_000 / clock_hz  # from the first pulse; no protection till then
        self._discharge_ms = int(628.6 * creg_uf) + 2
        self._ma_per_v = 1000 / (3 * sense_ohms)
        self._vref = vref if isinstance(vref, Reference) else None
        if not isinstance(vref, Reference):
            check_range("vref", vref, 0.6, 3.0)
            self.current_ma = vref * self._ma_per_v
            check_range("the mA from vref and sense_ohms", self.current_ma, 0, _MAX_MA)
        self._stb = stb
        stb.init(Pin.OUT, value=0)
        self._pwm = pwm
        pwm.freq(pwm_hz)
        pwm.duty_u16(0)
        self._running = self._charged = False

    def start_steps(self, current_ma: "float | None" = None) -> "Steps":
        """Soft start begins with the first pulse, and needs no waiting for."""
        self._choose_current(current_ma)
        self._running = False
        self._stb(0)
        self._apply_current()
        yield self._vref.settle_ms if self._vref else 1
        self._stb(1)
        self._running = self._charged = True

    def stop_steps(self) -> "Steps":
        """The LEDs discharge the output, so PWM must go on until REG75 has decayed."""
        self._running = False
        self._stb(0)
        if self._charged:
            self._pwm.duty_u16(max(self._duty(), self.shortest))
            yield self._discharge_ms
        self._charged = False
        self._pwm.duty_u16(0)
        if self._vref:
            self._vref.set_volts(0)

    def write(self) -> None:
        if self._running:
            self._pwm.duty_u16(self._duty())

    def current_range_ma(self) -> "tuple[float, float] | None":
        if not self._vref:
            return None
        most_v = min(3.0, self._vref.full_scale_v)
        return 0.6 * self._ma_per_v, min(_MAX_MA, most_v * self._ma_per_v)

    def _duty(self) -> int:
        duty = self[0]
        if duty >= _FULL:
            return 65535
        return duty if duty >= self.shortest else 0

    def _apply_current(self) -> None:
        if self._vref:
            self._vref.set_volts(self.current_ma / self._ma_per_v)
