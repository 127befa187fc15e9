"""Known answers for the viper kernels, checked at every boot."""

from array import array

from dimming.enginecheck import check_engine

from ..link import kernels
from ..link.inbox import Inbox
from ..link.protocols import CRC_TABLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def check_kernels() -> None:
    check_engine()
    check_checksums()


def check_checksums() -> None:
    """Raise RuntimeError unless they give them."""
    frame: Any = bytearray(b"\xa5\x5a\x01\x07\x02\x00\x80\xff\x64\xc4")
    state: Any = array("i", [0, 15] + [0] * (kernels.DECODER_WORDS - 2))
    counts, inbox = array("i", [0] * 3), Inbox(2)
    kernels.take_frames(
        frame, 0, state, 10, 1, frame, CRC_TABLE, inbox.state, inbox.payloads, counts
    )
    if inbox.take() != (1, b"\x80\xff") or kernels.awa_sums(0, 0, 3, 0, 15, b"123") != 0x952B96:
        raise RuntimeError("a checksum kernel gave a wrong answer")
