"""Gives back the memory of modules that are seldom needed."""

import gc
import sys

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

ROOMY_CHIPS = const(80)  # a larger board needs all of the heap, and is slower for it
_FILE_BYTES = const(1152)  # just that, or a file's hole could be left too small for it

keeping = False  # whether the heap has room to keep what has been borrowed
pinned: "list[str] | tuple[()]" = ()  # modules that stay even so
cramped = False  # whether it has so little that garbage must go before each import
# An open file takes more in one piece than anything else, so its room is held between files.
_file_room: "list[bytearray | None]" = [None]


def make_room_for_file() -> None:
    """It is held again after the import, or the command."""
    _file_room[0] = None


def hold_file_room() -> None:
    try:
        _file_room[0] = None if keeping else _file_room[0] or bytearray(_FILE_BYTES)
    except MemoryError:
        pass


def tidy() -> int:
    """Before an import, or its small parts would break up the few large holes. Yield what it gives:
    a collection and an import together would keep a fault waiting too long."""
    if cramped:
        gc.collect()
        hold_file_room()
    return 0


def unload(name: str) -> None:
    """Its memory is freed once nothing else refers to it."""
    if sys.modules.pop(name, None):
        package, _, module = name.rpartition(".")
        if package in sys.modules:
            delattr(sys.modules[package], module)


def borrow(name: str) -> "Any":
    """Import one of the controller's modules, for as long as the caller keeps it."""
    before = () if keeping else list(sys.modules)
    try:
        return load("controller." + name)
    finally:
        for loaded in list(sys.modules) if before else ():
            if loaded not in before:
                unload(loaded)


def borrow_steps(names: "list[str]") -> "Generator[int, None, dict[str, Any]]":
    """The same for several, by their whole names, each in slices of its own so that no fault waits
    long. Name what a module imports before it, or the imports would nest in the C stack."""
    found = {}
    try:
        for name in names:
            if not (keeping or name in sys.modules):
                yield 0
                yield tidy()
            found[name] = load(name)
    finally:
        for name in found:
            if not (keeping or name in pinned):
                unload(name)
    return found


def load(name: str) -> "Any":
    """Import a module by its whole name. It stays until `unload`."""
    if name in sys.modules:
        return sys.modules[name]
    make_room_for_file()
    try:
        module = __import__(name, None, None, ("__name__",))
    except MemoryError:
        # MicroPython leaves the half-made module in a deleted slot, where it is never collected.
        sys.modules[name] = sys
        del sys.modules[name]
        raise
    finally:
        hold_file_room()
    return module
