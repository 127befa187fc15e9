"""`help`, which explains the commands and the settings."""

from ..settings.meanings import MEANINGS, limits_text
from ..settings.table import TABLE
from .commands import COMMANDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator


def show_help(name: str = "") -> "Iterator[str]":
    found = False
    for usage, _, _, summary in COMMANDS:
        if not name or (usage + " ").startswith(name + " "):
            found = True
            yield "%-24s %s" % (usage, summary)
    for key, limits in TABLE:
        if key == name:
            found = True
            yield "set %s %s: %s" % (key, limits_text(limits), MEANINGS[key])
    if not found:
        raise ValueError("no command or setting %r; `help` and `get` list them" % name)
