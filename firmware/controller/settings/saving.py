"""Saves what differs from the board file, in /settings.json."""

import json
import os

from ..modules import make_room_for_file
from .reading import FORMAT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..units import Unit
    from .table import Settings

_PATH = "/settings.json"
_DRAFT = "/settings.new"
_KEPT = "/settings.kept"


def save(settings: "Settings", units: "list[Unit]") -> None:
    """A rename is atomic in littlefs, so a power cut leaves the old file or the new. The currents
    are written one by one, since a large board has no room for them all as text."""
    changes = json.dumps(settings.changes())
    make_room_for_file()
    with open(_DRAFT, "w") as file:
        file.write('{"format": %d, "settings": %s, "current_ma": {' % (FORMAT, changes))
        comma = ""
        for unit in units:
            if unit.adjustable and unit.chip.current_ma != unit.chip.nominal_ma:
                file.write('%s"%d": %s' % (comma, unit.index, unit.chip.current_ma))
                comma = ", "
        file.write("}}")
    if settings.kept.state in ("damaged", "newer", "unread"):
        os.rename(_PATH, _KEPT)
        settings.kept.state = "defaults"
    os.rename(_DRAFT, _PATH)
