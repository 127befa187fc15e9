"""The newest whole frame, waiting to be shown."""

from array import array

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PEAKS = const(1)
PEAKS_AND_MEANS = const(2)
LINEAR = const(3)
ROOTS = const(4)
FROM_APP = const(8)  # added to a kind

# The words of `Inbox.state`
MAIL = const(0)  # the payload's offset << SIDE, and its kind until it is taken
BUSY = const(1)  # in use between frames, so a frame must leave the UART's decoder alone
ZONES = const(2)
KIND_BITS = const(15)
SIDE = const(4)


class Inbox:
    """`payloads` has two halves. A frame is unpacked into the spare one and, if it proves sound,
    becomes the payload by one store to MAIL, which an interrupt cannot split."""

    def __init__(self, zones: int) -> None:
        self.zones = zones
        self.state: Any = array("i", (0, 0, zones))
        self.payloads = bytearray(4 * zones)

    def spare_at(self) -> int:
        return 0 if self.state[MAIL] >> SIDE else 2 * self.zones

    def take(self) -> "tuple[int, Any] | None":
        """For use without `frame.kernels`, which takes it in place."""
        kind, at = self.state[MAIL] & KIND_BITS, self.state[MAIL] >> SIDE
        self.state[MAIL] ^= kind
        return (
            (kind, self.payloads[at : at + self.zones * (2 if kind & 2 else 1)]) if kind else None
        )
