"""What the chip models can see of the microcontroller. Each back end implements it."""

from typing import Protocol


class Mcu(Protocol):
    @property
    def now(self) -> float:
        """Simulated seconds."""

    def level(self, gpio: int) -> bool | None:
        """The level the MCU drives, or None for an input and for every pin in reset."""

    def pwm(self, gpio: int) -> tuple[float, float] | None:
        """Frequency in Hz and duty from 0 to 1, while the pin is given to its PWM slice."""

    def drive(self, gpio: int, level: bool | None) -> None:
        """Drive one of the MCU's inputs from outside; None releases it."""
