"""Sorts one port's bytes into frames, console text and damage."""

from micropython import const

from ..stats import plus
from . import kernels
from .inbox import PEAKS
from .kernels import BINARY, OPENER, take_frame
from .protocols import (
    BAD_HEADER,
    BY_FIRST_BYTE,
    CLASS_TABLE,
    CRC_TABLE,
    GOODBYE,
    GREETING,
    HEAD,
    NO_HEADER,
)
from .text import GARBLED, TextQueue

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..stats import Stats
    from .inbox import Inbox
    from .protocols import Native

_LETTER_A = const(0x41)


class Decoder:
    """Reads `ring`, whose size is a power of two, up to where the port has filled it.

    Any byte of a frame can look like text, so text counts only once a pause or a sound frame has
    followed it. After damage the decoder is `lost`, and takes no text until one of those two.
    A frame is judged when it is all there; if it fails, the search resumes at its second byte, so
    a cut-off frame does not take the next one with it. Nothing here allocates.
    """

    def __init__(self, ring: "bytearray | memoryview", inbox: "Inbox", stats: "Stats") -> None:
        self.text = TextQueue()
        self.lost = False
        self.greeted = False  # HyperHDR has asked what this is
        self.misfit: Native | None = None  # a sender's protocol, if it has the wrong zone count
        self.misfit_count = 0
        self.start = 0
        self._ring = ring
        self._mask = len(ring) - 1
        self._inbox = inbox
        self._stats = stats
        self._head = bytearray(HEAD)
        self._least = self._smallest_frame = 8 + inbox.zones
        self._wanted = self._least
        self._paused = False
        self._judged = False  # the ambient frame at `start` is sound, and a later step unpacks it
        self._refused_count = 0  # the zones of the last header that did not fit
        self._saw_header = False  # since the last pause

    def backlog(self, end: int) -> int:
        return (end - self.start) & self._mask

    def lacks(self, end: int) -> int:
        """How many more bytes it needs before there is anything to decide."""
        return self._wanted - ((end - self.start) & self._mask)

    def feed(self, end: int, steps: int) -> bool:
        """Decode towards `end`, taking at most `steps` frames or runs of other bytes.

        Returns False if that was too few. What is too short to be a frame waits for more bytes or
        a pause, so in a steady stream each frame costs one step, and that mostly in viper.
        """
        mask = self._mask
        inbox = self._inbox
        while True:
            at = self.start
            available = (end - at) & mask
            if available < self._wanted:
                return True
            if steps <= 0:
                return False
            steps -= 1
            self._wanted = self._least
            zones = inbox.zones
            kind = take_frame(0, 0, available, zones, at, mask, self._ring, CRC_TABLE, inbox.spare)
            if kind:
                self._accept(kind)
                used = 8 + (2 * zones if kind & 2 else zones)
            else:
                used = self._take(available)
                if used == 1:  # perhaps a checksum over a whole frame, to gain one byte
                    steps -= zones >> 7
                elif self._judged:
                    steps -= zones >> 9
            steps -= used >> 10  # a long frame takes as long as several steps
            self.start = (at + used) & mask

    def pause(self, end: int, steps: int) -> bool:
        """The line has been quiet since `end`. Returns False if it needs more steps to settle."""
        self._paused = True
        self._wanted = self._least = 1
        settled = self.feed(end, steps)
        self._paused = False
        self._wanted = self._least = self._smallest_frame
        if not settled:
            return False
        if not self.lost:
            self._confirm_text()
        elif not self._saw_header and self._ring[(end - 1) & self._mask] in (10, 13):
            self.text.mark(GARBLED)  # most likely a typed line, whose sender awaits an answer
        self.lost = self._saw_header = False
        return True

    def lose(self) -> None:
        """Bytes may have gone by unseen, so what comes next may be the middle of a frame."""
        self._damaged(False)

    def skip_to(self, end: int) -> None:
        """Give up on a backlog."""
        self.start = end
        self._wanted = self._least
        self._saw_header = True
        self._damaged(True)

    def _take(self, available: int) -> int:
        """Deal with what lies at `start`, and return how many bytes that used."""
        at = self.start
        stops = OPENER if self.lost else OPENER | BINARY
        plain = kernels.scan(available, at, self._mask, self._ring, CLASS_TABLE, stops)
        if plain:
            return self._take_plain(plain)
        head = self._head
        kernels.copy(HEAD, at, self._mask, self._ring, head)
        protocol = BY_FIRST_BYTE.get(head[0])
        zones = protocol.zones_in(head) if protocol and available >= HEAD else NO_HEADER
        if zones == NO_HEADER or not protocol:
            return self._take_plain(1) if head[0] == _LETTER_A else self._damaged(not self.lost)
        self._saw_header = True
        if zones == self._inbox.zones:
            return self._take_frame(protocol, available)
        return self._refuse(protocol, zones)

    def _take_plain(self, count: int) -> int:
        if not self.lost:
            self.text.add(count, self.start, self._mask, self._ring)
        return count

    def _take_frame(self, protocol: "Native", available: int) -> int:
        size = protocol.size(self._head, self._inbox.zones)
        if available < size:
            if self._paused:
                return self._damaged(True)
            self._wanted = size
            return 0
        inbox = self._inbox
        if not self._judged:
            self._judged = protocol.is_sound(
                self._head, self.start, self._mask, self._ring, inbox.zones
            )
            return 0 if self._judged else self._damaged(True)
        self._judged = False
        at = self.start + protocol.PAYLOAD_AT
        protocol.unpacker(self._head)(at, 0, self._mask, inbox.zones, self._ring, inbox.spare)
        self._accept(PEAKS)
        return size

    def _accept(self, kind: int) -> None:
        inbox = self._inbox
        inbox.payload, inbox.spare = inbox.spare, inbox.payload
        inbox.kind = kind
        self._stats.rx_frames = plus(self._stats.rx_frames, 1)
        if self.text.has_burst:
            self._confirm_text()
        self.lost = self._saw_header = False

    def _refuse(self, protocol: "Native", zones: int) -> int:
        if zones in (GREETING, GOODBYE):
            self.greeted = self.greeted or zones == GREETING
            return self._damaged(False)  # the host's name follows, and is no command
        if zones == BAD_HEADER:
            return self._damaged(not self.lost)
        # Only Adalight's header has a check. Another may be a right one with a bit flipped, or
        # noise, unless it comes twice or opens the first frame of all.
        first = not (self.lost or self._stats.rx_frames)
        believed = first or zones == self._refused_count or self._head[0] == _LETTER_A
        if believed and zones != self.misfit_count:
            self.misfit = protocol
            self.misfit_count = zones
        self._refused_count = zones
        return self._damaged(True)

    def _confirm_text(self) -> None:
        if self.text.ends_like_a_frame():
            self.text.drop()  # the tail of a frame whose start was never seen
            self.text.mark(GARBLED)
        self.text.confirm()

    def _damaged(self, counts: bool) -> int:
        if counts:
            self._stats.rx_bad = plus(self._stats.rx_bad, 1)
        self.text.drop()
        self.lost = True
        self._judged = False
        return 1
