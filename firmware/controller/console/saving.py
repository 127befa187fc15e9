"""`save`: writes what differs from the board file to /settings.json."""

import json
import os

from micropython import const

from ..modules import make_room_for_file, tidy
from ..settings.reading import FORMAT
from ..settings.table import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from ..frame.outputs import Outputs
    from ..settings.kept import Kept

_PATH = "/settings.json"
_DRAFT = "/settings.new"
_KEPT = "/settings.kept"
_PIECE_BYTES = const(96)  # a large board has no room for all the currents in one piece of text


def save(kept: "Kept", outputs: "Outputs", stall: "Callable[..., None]") -> "Iterator[int]":
    """`stall` makes a call that writes to flash."""
    changes = json.dumps(Settings(kept).changes())
    pieces = ['{"format": %d, "settings": ' % FORMAT, changes, ', "current_ma": {']
    comma = ""
    for unit in outputs.units:
        if abs(unit.overdrive() - 1) > 1e-6:
            if len(pieces[-1]) > _PIECE_BYTES:
                pieces.append("")
            pieces[-1] += '%s"%d": %.7g' % (comma, unit.index, unit.chip.current_ma)
            comma = ", "
        yield 0
    pieces.append("}}")
    yield tidy()
    try:
        with outputs.exclusive:  # a frame that writes chips has no stack left for it
            stall(_write, kept, pieces)
    except OSError as error:
        raise ValueError("the settings could not be written (%s)" % error)
    kept.state, kept.unsaved = "saved", False


def _write(kept: "Kept", pieces: "list[str]") -> None:
    """A rename is atomic in littlefs, so a power cut leaves the old file or the new."""
    make_room_for_file()
    with open(_DRAFT, "w") as file:
        for piece in pieces:
            file.write(piece)
    if kept.state in ("damaged", "newer", "unread"):
        os.rename(_PATH, _KEPT)
        kept.state = "defaults"
    os.rename(_DRAFT, _PATH)
