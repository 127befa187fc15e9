"""Keeps part of the heap in one piece while the boot fills the rest.

MicroPython never moves an object, and a large board's boot leaves its free memory in hundreds of
small holes. A command needs over a kilobyte in one piece just to open the file that holds its code.
"""

import gc

from micropython import const

_BLOCK_BYTES = const(4096)
_KEPT_BLOCKS = const(3)
_GARBAGE_BYTES = const(64_000)
_TIGHT_GARBAGE_BYTES = const(10_000)
_ROOMY_CHIPS = const(80)  # a larger board needs all of the heap, and boots more slowly for it


class BootHeap:
    """Holds the top of the heap, which is used last, and so stays whole after `release`."""

    def __init__(self, chips: int) -> None:
        self._blocks: list[bytearray] = []
        try:
            for _ in range(gc.mem_free() // _BLOCK_BYTES + _KEPT_BLOCKS):
                self._blocks.append(bytearray(_BLOCK_BYTES))
        except MemoryError:
            pass
        del self._blocks[:-_KEPT_BLOCKS]
        gc.collect()
        # Left to pile up, garbage would scatter what lasts.
        gc.threshold(_GARBAGE_BYTES if chips <= _ROOMY_CHIPS else _TIGHT_GARBAGE_BYTES)

    def release(self) -> None:
        self._blocks.clear()
        gc.threshold(-1)
