"""The decoder's promises, on bytes that hypothesis makes up."""

from hypothesis import given, settings
from hypothesis import strategies as st

from receiver import Receiver, check_promises
from wire_formats import BYTES_PER_ZONE, HYPERHDR_GREETING, any_frame

ZONES = 5
CUTS = st.lists(st.integers(0, 120), max_size=12)
LINES = st.text(st.characters(min_codepoint=32, max_codepoint=126), max_size=20).map(
    lambda text: text.encode() + b"\n"
)


@st.composite
def frames(draw, zones=ZONES):
    """A frame's bytes, and the type and payload that it stands for."""
    kind = draw(st.sampled_from(list(BYTES_PER_ZONE)))
    size = zones * BYTES_PER_ZONE[kind]
    payload = draw(st.binary(min_size=size, max_size=size))
    return any_frame(kind, payload, draw(st.integers(0, 255)))


@st.composite
def damaged_frames(draw):
    frame, _ = draw(frames())
    start, end = sorted(draw(st.integers(0, len(frame))) for _ in range(2))
    return frame[:start] + draw(st.binary(max_size=2)) + frame[end:]


PIECES = st.one_of(
    (frames() | frames(ZONES + 1)).map(lambda pair: pair[0]),
    damaged_frames(),
    LINES,
    st.binary(max_size=12),
    st.sampled_from([b"A", b"Ada", b"Aw", b"\xa5", b"\xa5\x5a", b"\xc9\xda", HYPERHDR_GREETING]),
)


@settings(max_examples=400)
@given(st.lists(st.lists(PIECES, max_size=6).map(b"".join), min_size=1, max_size=3), CUTS)
def test_any_bytes_in_any_split_give_one_result_with_no_damaged_frame(bursts, cuts):
    check_promises(ZONES, bursts, cuts)


@given(st.lists(frames() | LINES.map(lambda line: (line, None)), max_size=12))
def test_nothing_sound_is_lost_even_a_byte_at_a_time(pieces):
    receiver = Receiver(ZONES)
    for byte in b"".join(data for data, _ in pieces):
        receiver.send(bytes([byte]))
    sent_frames = [frame for _, frame in pieces if frame]
    sent_text = b"".join(data for data, frame in pieces if not frame)
    assert receiver.pause().outcome() == (sent_frames, sent_text, [], 0)
