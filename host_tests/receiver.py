"""The firmware's decoder on its own, and the promises it must keep whatever bytes come."""

from itertools import pairwise

from picodim.board import load_board
from picodim.sim.virtual import make_board
from wire_formats import native, sound_frames

load = make_board(load_board("fald16")).interpreter.load

GARBLED, OVERFLOW, TOO_LONG = b"\0", b"\1", b"\2"  # stand in the text for what was lost


class Receiver:
    """`frames` gathers the type and payload of each frame taken, and `text` the console's bytes."""

    def __init__(self, zones, longest=None):
        self.frames = []
        self.text = b""
        self.misfits = []
        self.stats = load("controller.stats").Stats()
        self._inbox = load("controller.link.inbox").Inbox(zones)
        self._ring = bytearray(1 << (4 * zones + 13).bit_length())  # the least that holds a frame
        self._end = 0
        mask = len(self._ring) - 1
        self.decoder = load("controller.link.decoder").Decoder(
            self._ring, mask, longest or mask, self._inbox, self.stats
        )

    def send(self, data):
        size = len(self._ring)
        while data:
            room = size - 1 - self.decoder.backlog(self._end)
            assert room, "the decoder waits for more than its ring holds"
            for byte in data[:room]:
                self._ring[self._end] = byte
                self._end = (self._end + 1) % size
            data = data[room:]
            self._settle(self.decoder.feed)
        return self

    def pause(self):
        self._settle(self.decoder.pause)
        return self

    def outcome(self):
        return self.frames, self.text, self.misfits, self.stats.rx_bad

    def _settle(self, step):
        for _ in range(2 * len(self._ring)):
            settled = step(self._end, 1)
            self._collect()
            if settled:
                return
        raise AssertionError("the decoder makes no progress")

    def _collect(self):
        inbox, decoder = self._inbox, self.decoder
        if frame := inbox.take():
            self.frames.append((frame[0], bytes(frame[1])))
        self.text += bytes(decoder.text.take() for _ in range(decoder.text.waiting))
        if decoder.misfit:
            self.misfits.append((decoder.misfit.NAME, decoder.misfit_count))
            decoder.misfit = None


def check_promises(zones, bursts, cuts):
    """Send `bursts` with a pause after each, whole and then cut at `cuts`."""
    whole, split = Receiver(zones), Receiver(zones)
    for burst in bursts:
        before = len(whole.frames)
        whole.send(burst).pause()
        for start, end in pairwise([0, *sorted(cuts), None]):
            split.send(burst[start:end])
        split.pause()
        sound = sound_frames(burst, zones)
        assert all(frame in sound for frame in whole.frames[before:]), "took a damaged frame"
    assert split.outcome() == whole.outcome(), "the split changed the result"
    assert whole.text.isascii()

    picture = bytes(zone % 256 for zone in range(zones))
    whole.frames, whole.text = [], b""
    whole.send(native(1, picture) + b"status\n").pause()
    assert (whole.frames, whole.text) == ([(1, picture)], b"status\n"), "it did not recover"
