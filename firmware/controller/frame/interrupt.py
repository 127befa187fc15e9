"""The interrupt that frames run in.

It has the lowest priority, so that sync, USB and the UART are served during a frame, and it is
above everything else, so that nothing else can delay one. PIO1's last flag raises it.
"""

import micropython
from machine import mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_FLAGS = const(0x50300030)  # writing clears; the next word forces
_FLAG = const(8)
_NVIC = const(0xE000E100)
_ENABLE = const(0)  # these three are word offsets
_DISABLE = const(0x20)
_UNPEND = const(0x60)
_LINE = const(0x200)  # PIO1's first
_PRIORITIES = const(0xE000E408)
_LOWEST = const(0xC000)


@micropython.viper
def raise_it():
    ptr32(_FLAGS)[1] = _FLAG


@micropython.viper
def withdraw():
    """From inside the interrupt: forget that it was raised again."""
    ptr32(_FLAGS)[0] = _FLAG
    ptr32(_NVIC)[_UNPEND] = _LINE


@micropython.viper
def _switch(register: int):
    ptr32(_NVIC)[register] = _LINE


class Interrupt:
    """`with` holds frames back. One that falls due meanwhile runs at the end."""

    def __init__(self) -> None:
        self._holds = 0
        self._machine: Any = None

    def attach(self, handler: "Callable[[Any], None]") -> None:
        import rp2  # here, so that the boot can unload it

        self._machine = rp2.StateMachine(7)  # type: ignore[call-arg]
        self._machine.irq(handler, hard=True)
        mem32[_PRIORITIES] |= _LOWEST

    def __enter__(self) -> None:
        _switch(_DISABLE)
        self._holds += 1

    def __exit__(self, _kind: object, _error: object, _trace: object) -> None:
        self._holds -= 1
        if not self._holds:
            _switch(_ENABLE)


class NoHold:
    """For where a board has nothing to hold frames back for."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, _error: object, _trace: object) -> None:
        pass
