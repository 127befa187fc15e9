"""Memory that is held back for when the heap is full: enough to answer a fault or undo a command.

Whoever meets a MemoryError calls `spend`, and then tries again or undoes its work.
"""

from time import ticks_diff, ticks_ms

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

_BLOCKS = const(7)  # so that a heap with its room in small holes can give it too
_BLOCK_BYTES = const(256)
_ROOM_BYTES = const(768)
_REST_MS = const(30)
_RETRY_MS = const(1000)  # an allocation that fails costs a collection

held: "list[bytearray] | None" = None
spent_ms = 0


def spend() -> None:
    global held, spent_ms
    held, spent_ms = None, ticks_ms()


def restock() -> None:
    """Raises MemoryError if there is no room for it."""
    global held
    held = held or [bytearray(_BLOCK_BYTES) for _ in range(_BLOCKS)]


def ensure_room() -> None:
    """Before a small change that cannot be undone: fail now, if it would fail halfway."""
    bytearray(_ROOM_BYTES)


def insist(make: "Callable[..., Iterator[Any]]", *arguments: object) -> "Iterator[Any]":
    """For steps that can be repeated but not undone: begin them again until they end."""
    while True:
        try:
            yield from make(*arguments)
            return
        except MemoryError:
            spend()
        yield _REST_MS


def restock_in_time() -> None:
    if not 0 <= ticks_diff(ticks_ms(), spent_ms) < _RETRY_MS:
        restock()
