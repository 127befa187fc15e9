"""Keeps part of the heap in one piece while the boot fills the rest.

MicroPython never moves an object, and a large board's boot leaves its free memory in hundreds of
small holes. A command needs over a kilobyte in one piece just to open the file that holds its code.
"""

import gc
import sys

from micropython import const

from .. import modules
from ..modules import ROOMY_CHIPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ROOMY_ZONES = const(512)  # a larger board reads each command's code from flash when it is used
_BLOCK_BYTES = const(4096)
_KEPT_BLOCKS = const(3)
_GARBAGE_BYTES = const(64_000)
_TIGHT_GARBAGE_BYTES = const(10_000)
_LAST_GARBAGE_BYTES = const(3000)
_PACKAGES = ("controller", "dimming", "pwmsync", "rohm")
_BOOT_METHODS = (  # and some that the firmware never calls
    "__init__ attach head_duties make_routes output set_frame set_routes twin use_chain "
    "advance set_route use_vsync_register vsync wait_frame"
)
_BOOT_METHOD_SET = set(_BOOT_METHODS.split())
_BOOT_FUNCTIONS = {
    "controller.console.vital": "identity",
    "dimming.curves": "own_share reach",
    "rohm.bd9267kut": "_alike _index",
    "rohm.crowd": "_kind_like",
}


def _drop_boot_methods(kind: type, packages: "tuple[str, ...]") -> int:
    """Its bases' too. Returns how many there were."""
    if getattr(kind, "__module__", "").split(".")[0] not in packages:
        return 0
    names = _BOOT_METHOD_SET.intersection(kind.__dict__)
    for name in names:
        setattr(kind, name, None)  # or the deleted slot would keep it alive
        delattr(kind, name)
    return len(names) + sum(_drop_boot_methods(base, packages) for base in kind.__bases__)


class BootHeap:
    """Holds the top of the heap, which is used last, and so stays nearly whole after `release`."""

    def __init__(self, board: "dict[str, Any]") -> None:
        self._blocks: list[bytearray] = []
        try:
            self._blocks.append(bytearray(gc.mem_free() // 2))  # each one searches the heap
            for _ in range(gc.mem_free() // _BLOCK_BYTES + _KEPT_BLOCKS):
                self._blocks.append(bytearray(_BLOCK_BYTES))
        except MemoryError:
            pass
        del self._blocks[:-_KEPT_BLOCKS]
        gc.collect()
        self._is_tight = len(board["chips"]) > ROOMY_CHIPS
        self._is_roomy = board["panel"]["columns"] * board["panel"]["rows"] <= _ROOMY_ZONES
        # An app may make objects of the library's kinds.
        self._packages = _PACKAGES[:1] if "app" in board and not self._is_tight else _PACKAGES
        # Left to pile up, garbage would scatter what lasts.
        gc.threshold(_TIGHT_GARBAGE_BYTES if self._is_tight else _GARBAGE_BYTES)

    def drop_boot_code(self, *parts: object) -> None:
        """On a large board, free the code that made these objects and all that they refer to. No
        more of their kinds can then be made."""
        waiting = [] if self._is_roomy else list(parts)
        while waiting:
            part = waiting.pop()
            if _drop_boot_methods(type(part), self._packages):
                waiting.extend(part.__dict__.values())

    def release(self) -> None:
        """For the last imports. Their garbage is collected often, to keep them out of the top."""
        self._blocks.clear()
        if self._is_tight:
            gc.threshold(_LAST_GARBAGE_BYTES)

    def end(self) -> None:
        for module, names in _BOOT_FUNCTIONS.items() if self._is_tight else ():
            for name in names.split() if module in sys.modules else ():
                setattr(sys.modules[module], name, None)
        modules.cramped, modules.keeping = self._is_tight, self._is_roomy
        gc.threshold(-1)
