"""The decoder, by example. Frames come from `wire_formats`, which shares no code with it."""

import random

import pytest

from receiver import GARBLED, OVERFLOW, TOO_LONG, Receiver
from wire_formats import (
    AMBIENT,
    HYPERHDR_GREETING,
    HYPERHDR_SLEEP,
    adalight,
    at_wrong_baud,
    awa,
    awa_sums,
    levels,
    native,
    tpm2,
)

ZONES = 16
PICTURE = bytes(range(0, 256, 16))
GOOD = native(1, PICTURE)
COMMANDS = b"\noff\n" * 10

# Each spells commands, and has a checksum over all of its payload.
SPELLING = {
    "peaks": native(1, COMMANDS[:16], sequence=10),
    "means": native(2, COMMANDS[:32], sequence=10),
    "duties": native(3, COMMANDS[:32], sequence=10),
    "awa": awa(COMMANDS[:48]),
    "awa-calibrated": awa(COMMANDS[:48], b"off\n"),
}


@pytest.fixture
def receiver():
    return Receiver(ZONES)


def assert_no_line(receiver):
    assert not set(receiver.text) & set(b"\r\n")


@pytest.mark.parametrize("zones", [1, 16, 384, 1152])
def test_each_type_is_taken_at_its_last_byte(zones):
    receiver = Receiver(zones)
    for kind in (1, 2, 3, 2, 1):
        payload = random.Random(kind).randbytes(zones if kind == 1 else 2 * zones)
        frame = native(kind, payload, sequence=255)
        receiver.frames.clear()
        assert receiver.send(frame[:-1]).frames == []
        assert receiver.send(frame[-1:]).frames == [(kind, payload)]
    assert (receiver.stats.rx_frames, receiver.stats.rx_bad, receiver.text) == (5, 0, b"")


@pytest.mark.parametrize("zones", [1, 16, 85, 86, 384, 1152])
@pytest.mark.parametrize("name", AMBIENT)
def test_led_n_is_zone_n_and_its_level_is_the_brightest_colour(name, zones):
    pictures = [random.Random(zones).randbytes(3 * zones), b"\xff" * 3 * zones, bytes(3 * zones)]
    receiver = Receiver(zones).send(b"".join(map(AMBIENT[name], pictures))).pause()
    assert receiver.outcome() == ([(1, levels(rgb)) for rgb in pictures], b"", [], 0)


def test_an_awa_sum_of_41h_comes_as_aah():
    rgb = b"\x41\x01\x02"  # XORed with their positions, these are 41h, 0 and 0
    assert awa_sums(rgb) == b"\x44\xc7\xaa"
    assert Receiver(1).send(awa(rgb)).frames == [(1, b"\x41")]
    assert Receiver(1).send(awa(rgb)[:-1] + b"\x41").pause().frames == []


def test_a_tpm2_frame_needs_its_end_byte(receiver):
    assert receiver.send(tpm2(bytes(48))[:-1] + b"\x37").pause().frames == []


def test_text_between_frames_is_kept_even_in_pieces(receiver):
    receiver.send(GOOD + b"sta" + GOOD + b"tus\r\n" + adalight(bytes(48)) + b"on\n").pause()
    assert (len(receiver.frames), receiver.text) == (3, b"status\r\non\n")


@pytest.mark.parametrize("line", [b"Ada\n", b"Awake Adams\n", b"FAULTS CLEAR\n", b"\x1b[Ad\n"])
def test_words_that_start_like_an_adalight_header_are_text(receiver, line):
    assert receiver.send(line).pause().text == line


@pytest.mark.parametrize("name", SPELLING)
def test_a_flipped_bit_shows_no_frame_runs_no_command_and_spares_the_next_frame(name):
    for bit in range(8 * len(SPELLING[name])):
        damaged = bytearray(SPELLING[name])
        damaged[bit // 8] ^= 1 << bit % 8
        receiver = Receiver(ZONES).send(GOOD + damaged + GOOD).pause()
        assert receiver.frames == [(1, PICTURE)] * 2, bit
        assert receiver.stats.rx_bad and not receiver.misfits, bit
        assert_no_line(receiver)


@pytest.mark.parametrize("name", [*SPELLING, "adalight", "tpm2"])
def test_a_cut_off_frame_runs_no_command_and_the_frame_after_a_pause_is_taken(name):
    frame = SPELLING.get(name) or AMBIENT[name](COMMANDS[:48])
    for length in range(1, len(frame)):
        receiver = Receiver(ZONES).send(frame[:length]).pause().send(GOOD)
        assert receiver.frames == [(1, PICTURE)], length
        assert_no_line(receiver)


def test_a_cut_off_frame_does_not_take_the_next_one_with_it():
    for length in range(1, len(GOOD)):
        receiver = Receiver(ZONES).send(SPELLING["peaks"][:length] + GOOD)
        assert receiver.frames == [(1, PICTURE)], length


@pytest.mark.parametrize("before", [b"", GOOD], ids=["joining", "bytes-lost"])
@pytest.mark.parametrize(
    "frame",
    [tpm2(COMMANDS[:45] + b"\n\n\n"), native(1, COMMANDS[:16], 14), SPELLING["awa"]],
    ids=["tpm2", "native", "awa"],
)
def test_the_tail_of_a_frame_runs_no_command(before, frame):
    for start in range(1, len(frame)):
        for after in (b"", GOOD):
            assert_no_line(Receiver(ZONES).send(before + frame[start:] + after).pause())


@pytest.mark.parametrize("length", [0, 4, 15, 17, 65535])
def test_a_wrong_length_does_not_free_the_rest_of_the_frame_as_text(receiver, length):
    frame = SPELLING["peaks"]
    receiver.send(frame[:4] + length.to_bytes(2, "little") + frame[6:]).pause().send(GOOD)
    assert (receiver.frames, receiver.text) == ([(1, PICTURE)], b"")


@pytest.mark.parametrize("kind", [0, 5, 255])
def test_an_unknown_type_is_damage(receiver, kind):
    receiver.send(native(kind, COMMANDS[:32])).pause()
    assert receiver.outcome() == ([], b"", [], 1)


@pytest.mark.parametrize("ratio", [1 / 8, 1 / 2, 0.9, 1.1, 2, 8, 12])
def test_the_wrong_baud_rate_gives_no_frame_and_no_command(receiver, ratio):
    sent = b"".join(SPELLING.values()) * 4
    assert at_wrong_baud(sent, 1) == sent
    receiver.send(at_wrong_baud(sent, ratio)).pause()
    assert receiver.frames == []
    assert_no_line(receiver)
    assert receiver.send(GOOD).frames == [(1, PICTURE)]


@pytest.mark.parametrize(
    ("frame", "report"),
    [
        (native(1, bytes(20)), ("picodim", 20)),
        (native(3, bytes(30)), ("picodim", 15)),
        (adalight(COMMANDS[:45]), ("Adalight", 15)),
        (awa(bytes(900)), ("Adalight", 300)),
        (tpm2(bytes(51)), ("TPM2", 17)),
    ],
)
def test_a_wrong_count_is_reported_once(frame, report):
    alone = Receiver(ZONES).send(frame).pause()
    joined = Receiver(ZONES).send(GOOD + b"\xff" + frame * 3).pause().send(frame * 3).pause()
    assert alone.misfits == joined.misfits == [report]
    assert (alone.frames, alone.text, joined.text) == ([], b"", b"")


def test_hyperhdrs_greeting_is_noted_and_its_name_is_no_command(receiver):
    receiver.send(HYPERHDR_SLEEP).pause()
    assert not receiver.decoder.greeted
    receiver.send(HYPERHDR_GREETING).pause()
    assert (receiver.decoder.greeted, receiver.text) == (True, b"")


def test_a_line_with_bytes_that_are_not_text_leaves_a_mark_to_answer(receiver):
    assert receiver.send("set rise_ms 5 µs\n".encode()).pause().text == GARBLED


def test_a_very_long_line_is_cut_short_with_a_mark(receiver):
    assert receiver.send(b"x" * 5000 + b"\n").pause().text == b"x" * 159 + TOO_LONG + b"\n"


def test_text_that_does_not_fit_is_dropped_whole(receiver):
    assert receiver.send(b"on\n" * 340).pause().text == b"on\n" * 340
    assert Receiver(ZONES).send(b"on\n" * 341).pause().text == OVERFLOW
