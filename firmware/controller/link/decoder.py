"""Sorts one port's bytes into frames, console text and damage."""

from array import array

from micropython import const

from ..stats import RX_FRAMES, plus
from . import kernels
from .inbox import MAIL, PEAKS, SIDE
from .kernels import (
    AMBIENT,
    BACKLOG,
    BINARY,
    DECODER_WORDS,
    FOLLOWED,
    LAPPED,
    MASK,
    OPENER,
    SETTLING,
    START,
    STEPS,
    STOPPED,
    UNSETTLED,
    take_frames,
)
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
    from typing import Any

    from ..stats import Stats
    from .inbox import Inbox
    from .protocols import Native

TOO_LARGE = const(-1)  # in place of a count

_LETTER_A = const(0x41)
_LETTER_D = const(0x64)


class Decoder:
    """Reads `ring`, whose size is a power of two, up to where the port has filled it.

    Any byte of a frame can look like text, so text counts only once a pause or a sound frame has
    followed it. After damage the decoder is `lost`, and takes no text until one of those two.
    A frame is judged when it is all there; if it fails, the search resumes at its second byte, so
    a cut-off frame does not take the next one with it. Nothing here allocates.

    A steady stream of picodim frames needs only `kernels.receive`, which a frame calls. Anything
    else makes the decoder UNSETTLED, and then `feed` must be called, between frames.
    """

    def __init__(self, ring: "bytearray | memoryview", inbox: "Inbox", stats: "Stats") -> None:
        self.text = TextQueue()
        self.state: Any = array("i", bytes(4 * DECODER_WORDS))  # see `kernels`
        self.lost = False
        self.counts_leds = False  # an Adalight header may give the LEDs, not the LEDs less one
        self.greeted = False  # HyperHDR has asked what this is
        self.misfit: Native | None = None  # a sender's protocol, if it has the wrong zone count
        self.misfit_count = 0
        self._ring: Any = ring
        self._mask = self.state[MASK] = len(ring) - 1
        self.state[STEPS] = 2 + 256 // (inbox.zones + 32)
        self.longest = self._mask  # frame that the ring can hold, if need be by growing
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
        start: int = self.state[START]
        return (end - start) & self._mask

    def lacks(self, end: int) -> int:
        """How many more bytes it needs before there is anything to decide."""
        return self._wanted - self.backlog(end)

    def feed(self, end: int, steps: int) -> bool:
        """Decode towards `end`, taking at most `steps` frames or runs of other bytes.

        Returns False if that was too few. What is too short to be a frame waits for more bytes or
        a pause, so in a steady stream each frame costs one step, and that mostly in viper.
        """
        state, inbox, mask = self.state, self._inbox, self._mask
        if state[LAPPED]:
            self.skip_to(end)
        state[BACKLOG] = 0
        while True:
            if state[FOLLOWED]:
                self._after_frame()
            if state[STOPPED]:  # even a little text is taken now, to clear the next frame's way
                state[STOPPED] = 0
                self._wanted = min(self._wanted, HEAD)
            at = state[START]
            available = (end - at) & mask
            if available < self._wanted:
                return True
            state[UNSETTLED] = 1
            if steps <= 0:
                return False
            steps -= 1
            self._wanted = self._least
            counts = self._stats.counts
            take_frames(
                self._ring,
                0,
                state,
                end,
                1,
                self._ring,
                CRC_TABLE,
                inbox.state,
                inbox.payloads,
                counts,
            )
            used = (state[START] - at) & mask
            if not used:
                used = self._take(available)
                if used == 1:  # perhaps a checksum over a whole frame, to gain one byte
                    steps -= inbox.zones >> 7
                elif self._judged:
                    steps -= inbox.zones >> 9
                state[START] = (at + used) & mask
            steps -= used >> 10  # a long frame takes as long as several steps

    def pause(self, end: int, steps: int) -> bool:
        """The line has been quiet since `end`. Returns False if it needs more steps to settle."""
        if self.state[FOLLOWED]:
            self._after_frame()
        self._paused = True
        self._wanted = self._least = 1
        settled = self.feed(end, steps)
        self._paused = False
        self._wanted = self._least = self._smallest_frame
        self.state[SETTLING] = not settled
        if not settled:
            return False
        if not self.lost:
            self._confirm_text()
        elif not self._saw_header and self._ring[(end - 1) & self._mask] in (10, 13):
            self.text.mark(GARBLED)  # most likely a typed line, whose sender awaits an answer
        self.lost = self._saw_header = False
        self.state[UNSETTLED] = 0
        return True

    def lose(self) -> None:
        """Bytes may have gone by unseen, so what comes next may be the middle of a frame."""
        self.state[FOLLOWED] = 0
        self._damaged(False)

    def skip_to(self, end: int) -> None:
        """Give up on a backlog."""
        state = self.state
        state[START] = end
        state[FOLLOWED] = state[LAPPED] = state[BACKLOG] = 0
        self._wanted = self._least
        self._saw_header = True
        self._damaged(True)

    def move_to(self, ring: bytearray, end: int) -> int:
        """Go on in a larger ring, and return the end of the bytes there."""
        backlog = self.backlog(end)
        kernels.copy(backlog, self.state[START], self._mask, self._ring, ring)
        self._ring = ring
        self.state[START] = 0
        self._mask = self.state[MASK] = len(ring) - 1
        return backlog

    def _take(self, available: int) -> int:
        """Deal with what lies at `start`, and return how many bytes that used."""
        at = self.state[START]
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
        if self.counts_leds and zones == self._inbox.zones + 1 and head[1] == _LETTER_D:
            zones -= 1
        if zones == self._inbox.zones:
            return self._take_frame(protocol, available)
        return self._refuse(protocol, zones)

    def _take_plain(self, count: int) -> int:
        if not self.lost:
            self.text.add(count, self.state[START], self._mask, self._ring)
        return count

    def _take_frame(self, protocol: "Native", available: int) -> int:
        size = protocol.size(self._head, self._inbox.zones)
        if size > self.longest:  # RGBW for the largest panels
            self.misfit = protocol if self.misfit_count != TOO_LARGE else None
            self.misfit_count = TOO_LARGE
            return self._damaged(True)
        if available < size:
            if self._paused:
                return self._damaged(True)
            self._wanted = size
            return 0
        inbox = self._inbox
        if not self._judged:
            self._judged = protocol.is_sound(
                self._head, self.state[START], self._mask, self._ring, inbox.zones
            )
            return 0 if self._judged else self._damaged(True)
        self._judged = False
        at = self.state[START] + protocol.PAYLOAD_AT
        colours, spare = protocol.colours(self._head), inbox.spare_at()
        kernels.brightest(
            at, 0, self._mask, inbox.zones, colours, self._ring, inbox.payloads, spare
        )
        inbox.state[MAIL] = spare << SIDE | PEAKS
        self._stats.counts[RX_FRAMES] = plus(self._stats.rx_frames, 1)
        self.state[FOLLOWED] = self.state[AMBIENT] = 1
        return size

    def _after_frame(self) -> None:
        if self.text.has_burst:
            self._confirm_text()
        self._wanted = self._least
        self.lost = self._saw_header = False
        self.state[FOLLOWED] = self.state[UNSETTLED] = 0

    def _refuse(self, protocol: "Native", zones: int) -> int:
        if zones == GREETING or zones == GOODBYE:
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
        self.state[UNSETTLED] = 1
        self._judged = False
        return 1
