"""`help` and `settings`, which explain the commands and the settings."""

from ..settings.meanings import MEANINGS
from ..settings.table import TABLE
from ..settings.values import is_choice
from .commands import COMMANDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from ..settings.tuner import Tuner


def _allowed(limits: "tuple[Any, ...]") -> str:
    return "|".join(limits) if is_choice(limits) else "%s-%s %s" % limits


def show_help(name: str = "") -> "Iterator[str]":
    found = False
    for usage, _, _, summary in COMMANDS:
        if not name or (usage + " ").startswith(name + " "):
            found = True
            yield "%-24s %s" % (usage, summary)
    for key, limits in TABLE:
        if key == name:
            found = True
            yield "set %s %s: %s" % (key, _allowed(limits), MEANINGS[key])
    if not found:
        raise ValueError("no command or setting %r; `help` and `get` list them" % name)


def settings(tuner: "Tuner") -> "Iterator[str]":
    for key, _ in TABLE:
        yield "%s=%s; %s" % (key, _allowed(tuner.settings.allowed(key)), MEANINGS[key])
