"""Works out what must change on a board, from the digests of what is there."""

import hashlib
import itertools
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import NamedTuple

MAIN = "main.py"
BOOT = "boot.py"
DRAFT = ".draft"

_OUR_MODULES = {"controller/startup/boot.mpy", "controller/boot.mpy"}  # in this and older releases


class Plan(NamedTuple):
    old_drafts: list[str]  # left by a run that was cut short
    send: list[str]  # if anything changes, this ends with main.py, which starts the rest
    delete: list[str]
    set_aside: dict[str, str]  # the user's own files that are in the way, and their new names


def folders_of(files: Mapping[str, bytes]) -> list[str]:
    """Each folder comes after its parent."""
    return sorted({str(folder) for name in files for folder in PurePosixPath(name).parents[:-1]})


def make_plan(files: Mapping[str, bytes], present: Mapping[str, bytes]) -> Plan:
    """`present` has the SHA-256 of each file in the root and in `folders_of(files)`."""
    changed = [name for name in files if present.get(name) != hashlib.sha256(files[name]).digest()]
    changed = [name for name in changed if name != BOOT or name not in present]  # it is the user's
    packages = {PurePosixPath(name).parent for name in files if name.endswith(".mpy")}

    def is_ours(name: str) -> bool:
        return name in files or (name.endswith(".mpy") and PurePosixPath(name).parent in packages)

    strays = [name for name in present if name not in files]
    drafts = [name for name in strays if name.endswith(DRAFT) and is_ours(name[: -len(DRAFT)])]
    delete = [name for name in strays if is_ours(name)]
    # MicroPython would import a source file before the compiled one of the same name.
    in_the_way = [name for name in strays if name.endswith(".py") and f"{name[:-3]}.mpy" in files]
    replaced = [name for name in changed if name in present and not name.endswith(".mpy")]
    in_the_way += [name for name in replaced if name == MAIN or not _OUR_MODULES & set(present)]
    send = [name for name in changed if name != MAIN]
    if changed or delete or in_the_way:
        send.append(MAIN)
    return Plan(drafts, send, delete, {name: _spare_name(name, present) for name in in_the_way})


def _spare_name(name: str, present: Mapping[str, bytes]) -> str:
    names = (f"{name}.bak{count or ''}" for count in itertools.count())
    return next(one for one in names if one not in present)
