"""BD9267KUT with no SPI: until a register is written, VSYNC is a PWM input to all 16 channels."""

from machine import Pin
from micropython import const

from .driver import Driver, check_range

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import PWM

    from .driver import Steps

_WAKE_MS = const(2)


class PwmMode(Driver):
    """One zone, at the chip's default 0.3 V across each sense resistor.

    Hold HSYNC low and the chip select inactive. No faults can be read.
    """

    NAME = "BD9267KUT"

    def __init__(self, *, stb: Pin, vsync: "PWM", sense_ohms: float, pwm_hz: int = 120) -> None:
        super().__init__(None)
        check_range("sense_ohms", sense_ohms, 0.01, 1000)
        check_range("pwm_hz", pwm_hz, 80, 1000)
        self.current_ma = 300 / sense_ohms
        self._stb = stb
        stb.init(Pin.OUT, value=0)
        self._vsync = vsync
        vsync.freq(pwm_hz)
        vsync.duty_u16(0)

    def start_steps(self, current_ma: "float | None" = None) -> "Steps":
        self._choose_current(current_ma)
        yield from self.stop_steps()
        self._stb(1)
        yield _WAKE_MS

    def stop_steps(self) -> "Steps":
        self._stb(0)
        self._vsync.duty_u16(0)
        yield _WAKE_MS

    def write(self) -> None:
        self._vsync.duty_u16(self[0])
