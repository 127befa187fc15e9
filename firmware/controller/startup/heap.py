"""Keeps part of the heap in one piece while the boot fills the rest.

MicroPython never moves an object, and a large board's boot leaves its free memory in hundreds of
small holes. A command needs over a kilobyte in one piece just to open the file that holds its code.
"""

import gc

from micropython import const

from .. import modules

_BLOCK_BYTES = const(4096)
_KEPT_BLOCKS = const(3)
_GARBAGE_BYTES = const(64_000)
_TIGHT_GARBAGE_BYTES = const(10_000)
_LAST_GARBAGE_BYTES = const(3000)
ROOMY_CHIPS = const(80)  # a larger board needs all of the heap, and boots more slowly for it
_PACKAGES = ("controller", "dimming", "pwmsync", "rohm")
_BOOT_METHODS = (  # and some that the firmware never calls
    "__init__ attach head_duties make_routes output set_routes twin use_chain "
    "advance set_route use_vsync_register vsync wait_frame"
)


def _drop_boot_methods(kind: type) -> int:
    """Its bases' too. Returns how many there were."""
    if getattr(kind, "__module__", "").split(".")[0] not in _PACKAGES:
        return 0
    names = [name for name in _BOOT_METHODS.split() if name in kind.__dict__]
    for name in names:
        setattr(kind, name, None)  # or the deleted slot would keep it alive
        delattr(kind, name)
    return len(names) + sum(map(_drop_boot_methods, kind.__bases__))


class BootHeap:
    """Holds the top of the heap, which is used last, and so stays nearly whole after `release`."""

    def __init__(self, chips: int) -> None:
        self._blocks: list[bytearray] = []
        try:
            for _ in range(gc.mem_free() // _BLOCK_BYTES + _KEPT_BLOCKS):
                self._blocks.append(bytearray(_BLOCK_BYTES))
        except MemoryError:
            pass
        del self._blocks[:-_KEPT_BLOCKS]
        gc.collect()
        self._is_tight = chips > ROOMY_CHIPS
        # Left to pile up, garbage would scatter what lasts.
        gc.threshold(_TIGHT_GARBAGE_BYTES if self._is_tight else _GARBAGE_BYTES)

    def drop_boot_code(self, *parts: object) -> None:
        """On a large board, free the code that made these objects and all that they refer to. No
        more of their kinds can then be made."""
        waiting = list(parts) if self._is_tight else []
        while waiting:
            part = waiting.pop()
            if _drop_boot_methods(type(part)):
                waiting.extend(part.__dict__.values())

    def release(self) -> None:
        """For the last imports. Their garbage is collected often, to keep them out of the top."""
        self._blocks.clear()
        if self._is_tight:
            gc.threshold(_LAST_GARBAGE_BYTES)

    def end(self) -> None:
        modules.cramped = self._is_tight
        gc.threshold(-1)
