"""What must outlive a reset: why it happened, and how many failures in a row there have been.

The watchdog's scratch registers hold both. Only a power cut or the RUN pin clears them.
"""

import machine
from machine import mem32
from micropython import const

from rp2040 import WATCHDOG_SCRATCH2, WATCHDOG_SCRATCH3

_NOTE = const(WATCHDOG_SCRATCH2)
_FAILURES = const(WATCHDOG_SCRATCH3)

# A note says what a reset from now on would mean. The offset keeps stray values from matching.
_NOTE_BASE = const(0x0D1A0000)
_CAUSES = ("power_on", "watchdog", "crash", "command", "repl", "app", "prompt")


def cause() -> str:
    index = mem32[_NOTE] - _NOTE_BASE
    return _CAUSES[index if 0 <= index < len(_CAUSES) else 0]


def expect(next_cause: str) -> None:
    mem32[_NOTE] = _NOTE_BASE + _CAUSES.index(next_cause)


def count_failures() -> int:
    """Call once a boot: the failures in a row that led here."""
    failures = mem32[_FAILURES] + 1 if cause() in ("watchdog", "crash") else 0
    mem32[_FAILURES] = failures
    return failures


def forget_failures() -> None:
    mem32[_FAILURES] = 0


def leave(way: str) -> None:
    """Reset: `way` is "crash", "command", "repl" or "bootloader". Does not return."""
    if way == "bootloader":
        expect("command")
        machine.bootloader()
    expect(way)
    machine.reset()
