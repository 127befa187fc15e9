"""The interrupt that frames run in.

It has the lowest priority, so that sync, USB and the UART are served during a frame, and it is
above everything else, so that nothing else can delay one. PIO1's last flag raises it.
"""

import micropython
from machine import mem32
from micropython import const

from rp2040 import (
    NVIC_ICER,
    NVIC_ICPR,
    NVIC_IPR2,
    NVIC_ISER,
    PIO1_IRQ,
    PIO1_IRQ_FORCE,
    PIO1_LINE,
    PIO1_LOWEST_PRIORITY,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_FLAG = const(8)


@micropython.viper
def raise_it():
    ptr32(PIO1_IRQ_FORCE)[0] = _FLAG


@micropython.viper
def withdraw():
    """From inside the interrupt: forget that it was raised again."""
    ptr32(PIO1_IRQ)[0] = _FLAG
    ptr32(NVIC_ICPR)[0] = PIO1_LINE


@micropython.viper
def _hold():
    ptr32(NVIC_ICER)[0] = PIO1_LINE


@micropython.viper
def _release():
    ptr32(NVIC_ISER)[0] = PIO1_LINE


class Interrupt:
    """`with` holds frames back. One that falls due meanwhile runs at the end."""

    def __init__(self) -> None:
        self._holds = 0
        self._machine: Any = None

    def attach(self, handler: "Callable[[Any], None]") -> None:
        import rp2  # here, so that the boot can unload it

        self._machine = rp2.StateMachine(7)  # type: ignore[call-arg]
        self._machine.irq(handler, hard=True)
        mem32[NVIC_IPR2] |= PIO1_LOWEST_PRIORITY

    def __enter__(self) -> None:
        _hold()
        self._holds += 1

    def __exit__(self, _kind: object, _error: object, _trace: object) -> None:
        self._holds -= 1
        if not self._holds:
            _release()


class NoHold:
    """For where a board has nothing to hold frames back for."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, _error: object, _trace: object) -> None:
        pass
