"""Sorts one port's bytes into frames, console text and damage."""

from array import array

from micropython import const

from ..stats import RX_BAD, RX_FRAMES, plus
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
    NO_SEAM,
    OPENER,
    SEAM,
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

_PIECE = const(256)  # LEDs, so that AWA's sums can be carried from one to the next
_LETTER_A = const(0x41)
_LETTER_D = const(0x64)


class Decoder:
    """Reads `ring` through `mask`, up to where the port has filled it.

    Any byte of a frame can look like text, so text counts only once a pause or a sound frame has
    followed it. After damage the decoder is `lost`, and takes no text until one of those two.
    A frame is judged when it is all there; if it fails, the search resumes at its second byte, so
    a cut-off frame does not take the next one with it. Only an ambient-light frame of more than
    `longest` bytes is unpacked in pieces as it comes. A SEAM counts as a pause unless a sound frame
    lies across it. Nothing here allocates.

    A steady stream of picodim frames needs only `kernels.receive`, which a frame calls. Anything
    else makes the decoder UNSETTLED, and then `feed` must be called, between frames.
    """

    def __init__(
        self, ring: bytearray, mask: int, longest: int, inbox: "Inbox", stats: "Stats"
    ) -> None:
        self.text = TextQueue()
        self.state: Any = array("i", bytes(4 * DECODER_WORDS))  # see `kernels`
        self.lost = False
        self.counts_leds = False  # an Adalight header with one LED too many is taken on trust
        self.greeted = False  # HyperHDR has asked what this is
        self.misfit: Native | None = None  # a sender's protocol, if it has the wrong zone count
        self.misfit_count = 0
        self._ring: Any = ring
        self._mask = self.state[MASK] = mask
        self.state[SEAM] = NO_SEAM
        self.state[STEPS] = 2 + 256 // (inbox.zones + 32)
        self._longest = longest
        self._inbox = inbox
        self._stats = stats
        self._head = bytearray(HEAD)
        self._other_head = bytearray(HEAD)
        self._least = self._smallest_frame = 8 + inbox.zones
        self._wanted = self._least
        self._paused = False
        self._judged = False  # the ambient frame at `start` is sound, and a later step unpacks it
        self._refused_count = 0  # the zones of the last header that did not fit
        self._saw_header = False  # since the last pause
        self._counted_leds = False  # the last frame had such a header, and the right length
        self._leds_done = 0  # of a frame that is being unpacked in pieces
        self._sums = self._frames_before = 0  # of those pieces, and `rx_frames` at the first

    def backlog(self, end: int) -> int:
        start: int = self.state[START]
        return (end - start) & self._mask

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
            if at == state[SEAM] and not self._leds_done:
                self._end_burst(at)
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
                if (state[SEAM] - at) & mask < used:
                    state[SEAM] = NO_SEAM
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
        if self._leds_done:
            self._damaged(True)
        self._end_burst(end)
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
        state[SEAM] = NO_SEAM
        state[FOLLOWED] = state[LAPPED] = state[BACKLOG] = 0
        self._wanted = self._least
        self._saw_header = True
        self._damaged(True)

    def _take(self, available: int) -> int:
        """Deal with what lies at START, and return how many bytes that used."""
        at, head = self.state[START], self._head
        if self._leds_done:
            return self._take_frame(BY_FIRST_BYTE[head[0]], available)
        stops = OPENER if self.lost else OPENER | BINARY
        count = self._to_seam(available)
        plain = kernels.scan(count, at, self._mask, self._ring, CLASS_TABLE, stops)
        if plain:
            return self._take_plain(plain)
        zones = self._zones_at(0, available, head)
        if zones == NO_HEADER:
            return self._take_plain(1) if head[0] == _LETTER_A else self._damaged(not self.lost)
        self._saw_header = True
        if zones == self._inbox.zones:
            return self._take_frame(BY_FIRST_BYTE[head[0]], available)
        return self._refuse(BY_FIRST_BYTE[head[0]], zones)

    def _to_seam(self, most: int) -> int:
        seam: int = self.state[SEAM]
        return most if seam == NO_SEAM else min(most, (seam - self.state[START]) & self._mask)

    def _zones_at(self, offset: int, available: int, head: bytearray) -> int:
        """What the header `offset` bytes past START announces. It is left in `head`."""
        kernels.copy(HEAD, self.state[START] + offset, self._mask, self._ring, head)
        protocol = BY_FIRST_BYTE.get(head[0])
        zones = protocol.zones_in(head) if protocol and available - offset >= HEAD else NO_HEADER
        return zones - 1 if self._gives_leds(head) and zones > 1 else zones

    def _gives_leds(self, head: bytearray) -> bool:
        """LedFx's Adalight header gives the number of LEDs, where others give one less."""
        return head[1] == _LETTER_D and head[3] << 8 | head[4] == self._inbox.zones

    def _take_plain(self, count: int) -> int:
        if not self.lost:
            self.text.add(count, self.state[START], self._mask, self._ring)
        self._counted_leds = False
        return count

    def _take_frame(self, protocol: "Native", available: int) -> int:
        """The frame at START, or what is left of one. Each call is one step."""
        head, inbox, done = self._head, self._inbox, self._leds_done
        colours, leds = protocol.colours(head), inbox.zones - done
        size = protocol.size(head, leds) - (protocol.PAYLOAD_AT if done else 0)
        header = 0 if done else protocol.PAYLOAD_AT
        # LedFx's frame differs from one for an LED more only in what follows it.
        trusted = self.counts_leds or self._counted_leds or not self._gives_leds(head)
        needed = size if trusted else size + HEAD
        is_last = needed <= self._longest
        if not is_last:
            leds = _PIECE
            size = needed = header + leds * colours
        if available < (size if self._paused else needed):
            if self._paused:
                return self._damaged(True)
            self._wanted = needed
            return 0
        at = self.state[START] + header
        if not self._judged:
            if not done:
                self._sums, self._frames_before = 0, self._stats.rx_frames
            if self._is_cut(size, available):
                return self._damaged(True)
            if is_last and not (trusted or self._ends_at(size, available)):
                return self._refuse(protocol, inbox.zones + 1)
            if is_last:
                self._judged = protocol.is_sound(
                    head, at, size - header, self._mask, self._ring, self._sums
                )
                return 0 if self._judged else self._damaged(True)
            self._sums = kernels.awa_sums(0, self._sums, size - header, at, self._mask, self._ring)
        if done and self._stats.rx_frames != self._frames_before:  # it has used the same room
            return self._damaged(True)
        spare = inbox.spare_at()
        kernels.brightest(
            at, 0, self._mask, leds, colours, self._ring, inbox.payloads, spare + done
        )
        if is_last:
            self._deliver(spare)
        else:
            self._leds_done, self._wanted = done + leds, 1
        return size

    def _is_cut(self, size: int, available: int) -> bool:
        """Whether another frame begins at a seam within the next `size` bytes."""
        seam = self._to_seam(size)
        return (
            seam < size and self._zones_at(seam, available, self._other_head) == self._inbox.zones
        )

    def _ends_at(self, size: int, available: int) -> bool:
        return size == available or self._zones_at(size, available, self._other_head) != NO_HEADER

    def _deliver(self, spare: int) -> None:
        self._inbox.state[MAIL] = spare << SIDE | PEAKS
        self._stats.counts[RX_FRAMES] = plus(self._stats.rx_frames, 1)
        self.state[FOLLOWED] = self.state[AMBIENT] = 1
        self._judged = False
        self._counted_leds = self._gives_leds(self._head)

    def _end_burst(self, end: int) -> None:
        if not self.lost:
            self._confirm_text()
        elif not self._saw_header and self._ring[(end - 1) & self._mask] in (10, 13):
            self.text.mark(GARBLED)  # most likely a typed line, whose sender awaits an answer
        self.lost = self._saw_header = False
        self.state[SEAM] = NO_SEAM

    def _after_frame(self) -> None:
        if self.text.has_burst:
            self._confirm_text()
        self._wanted = self._least
        self._leds_done = 0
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
            self._stats.counts[RX_BAD] = plus(self._stats.rx_bad, 1)
        self.text.drop()
        self.lost = True
        self.state[UNSETTLED] = 1
        self._judged = self._counted_leds = False
        self._leds_done = 0
        return 1
