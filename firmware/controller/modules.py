"""Gives back the memory of modules that are seldom needed."""

import gc
import sys

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FILE_BYTES = const(1184)

keeping = False  # whether the heap has room to keep what has been borrowed
cramped = False  # whether it has so little that garbage must go before each import
# An open file takes more in one piece than anything else, so its room is held between files.
_file_room: "list[bytearray | None]" = [None]


def make_room_for_file() -> None:
    _file_room[0] = None


def unload(name: str) -> None:
    """Its memory is freed once nothing else refers to it."""
    if sys.modules.pop(name, None):
        package, _, module = name.rpartition(".")
        if package in sys.modules:
            delattr(sys.modules[package], module)


def borrow(*names: str) -> "list[Any]":
    """Import some of the controller's modules, for as long as the caller keeps them."""
    before = () if keeping or names == ("console.vital",) else list(sys.modules)
    found = []
    try:
        for name in names:
            found.append(load("controller." + name))  # a comprehension would use more stack
        return found
    finally:
        for name in list(sys.modules) if before else ():
            if name not in before:
                unload(name)


def load(name: str) -> "Any":
    """Import a module by its whole name. It stays until `unload`."""
    if name in sys.modules:
        return sys.modules[name]
    if cramped:
        gc.collect()  # or its small parts would break up the few large holes
    make_room_for_file()
    try:
        module = __import__(name, None, None, ("__name__",))
    except MemoryError:
        # MicroPython leaves the half-made module in a deleted slot, where it is never collected.
        sys.modules[name] = sys
        del sys.modules[name]
        raise
    try:
        _file_room[0] = None if keeping else bytearray(_FILE_BYTES)
    except MemoryError:
        pass
    return module
