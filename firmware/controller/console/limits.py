"""`settings`. It stands apart from `help`: the largest board has no room for what both need."""

from ..settings.meanings import MEANINGS, limits_text
from ..settings.table import TABLE, Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..settings.kept import Kept


def settings(kept: "Kept") -> "Iterator[str]":
    table = Settings(kept)
    for key, _ in TABLE:
        yield "%s=%s; %s" % (key, limits_text(table.allowed(key)), MEANINGS[key])
