"""Recognises Dolby Vision profile 5, whose pixels are not YCbCr and cannot be shown without it."""

import re
from pathlib import Path

import av
from av.sidedata.sidedata import SideDataContainer

from picodim.sources.colour import UNSTATED

PROFILE_5 = (
    "this is Dolby Vision profile 5, whose colours will come out purple and green; "
    "use an HDR10 or profile 8 version of it"
)

# The configuration record: its name, Matroska's element header, a version, then twice the profile.
_RECORD = re.compile(rb"dv[cv]C(?:\x41\xed.{1,8}?)?[\x01\x02]\x00[\x0a\x0b]", re.DOTALL)
_SEARCHED_BYTES = 1 << 20  # at each end of the file


def is_profile_5(first: av.VideoFrame, file: Path | None) -> bool:
    """The other profiles lay Dolby's data over an ordinary picture, which states its curve."""
    if first.color_trc != UNSTATED:
        return False
    kinds = SideDataContainer(first).keys()  # type: ignore[call-arg]
    if any(kind.name.startswith("DOVI") for kind in kinds):
        return True
    if not (file and file.is_file()):
        return False
    with file.open("rb") as raw:
        head = raw.read(_SEARCHED_BYTES)
        raw.seek(max(file.stat().st_size - _SEARCHED_BYTES, 0))
        return bool(_RECORD.search(head) or _RECORD.search(raw.read()))
