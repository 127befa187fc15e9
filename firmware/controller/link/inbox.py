"""The newest whole frame, waiting for the frame loop."""

from micropython import const

PEAKS = const(1)
PEAKS_AND_MEANS = const(2)
LINEAR = const(3)
ROOTS = const(4)


class Inbox:
    """A frame is unpacked into `spare`, and becomes `payload` only if it proves sound."""

    def __init__(self, zones: int) -> None:
        self.zones = zones
        self.kind = 0  # of `payload`; 0 once taken
        self.payload = bytearray(2 * zones)
        self.spare = bytearray(2 * zones)
