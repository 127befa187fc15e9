"""[input]: a television's frames, and picodim's own, by SPI."""

import random
import struct

import pytest

from fault_checks import events, figures
from link_checks import comes_to, counters, flat
from picodim import paths
from picodim.board import compile_board
from picodim.board.check.advice import board_warnings
from picodim.board.check.report import describe_board
from picodim.errors import PicodimError
from wire_formats import native

ENDS_AT = 4048 / 4096  # a BD9267KUT's longest pulse


def with_input(keys="", name="fald16", more=""):
    text = (paths.BOARDS / f"{name}.toml").read_text()
    return compile_board(f"{text}\n[input]\nsck = 14\nmosi = 15\ncs = 9\n{keys}\n{more}")


def amlogic12(duties, header=b"\x55\xaa\x00\x14", tail=b"\x7f\x40\x33"):
    pairs = zip(duties[::2], duties[1::2], strict=True)
    return header + b"".join((a << 12 | b).to_bytes(3, "big") for a, b in pairs) + tail


def amlogic16(duties, header=b"\x55\xaa\x00\x1c"):
    return header + struct.pack(f"<{len(duties)}H", *duties) + b"\x7f\x40\x33"


def send(board, *transfers, **options):
    for transfer in transfers:
        board.spi_sender.send(transfer, **options)
    assert board.run_until(lambda: not board.spi_sender.waiting, 1)
    board.run(0.03)


def shows(board, duties, full_scale):
    wanted = [min(duty / full_scale, ENDS_AT) for duty in duties]
    return board.circuit.zone_duties() == pytest.approx(wanted, abs=1.6 / 4096)


@pytest.mark.parametrize("mode", range(4))
def test_both_forms_are_shown_in_every_mode_at_8_mhz(start, backend, mode):
    board = start(with_input(f"spi_mode = {mode}"), backend)
    rng = random.Random(mode)
    for encode, full_scale in ((amlogic12, 4095), (amlogic16, 65535)):
        duties = [0, full_scale, *(rng.randrange(full_scale) for _ in range(14))]
        send(board, encode(duties) + bytes(40))
        assert shows(board, duties, full_scale)
    send(board, amlogic12([1000] * 16), mode=(1, 3, 3, 1)[mode])  # shifts as it reads
    assert shows(board, duties, full_scale)
    stats = counters(board)
    assert (stats["rx_frames"], stats["rx_bad"], stats["missed"]) == (2, 1, 0)


def test_the_header_and_the_full_scale_are_the_makers(start):
    board = start(with_input('header = "A0 01 02 18"\nfull_scale = 1023\nhz = 500_000'))
    duties = [1023, 5000, *range(0, 980, 70)]
    send(board, amlogic16(duties, b"\xa0\x01\x02\x18"))
    assert shows(board, duties, 1023)
    send(board, amlogic12([0] * 16), amlogic12([0] * 16))
    assert shows(board, duties, 1023)
    assert events(board, 0.1) == [
        "SPI transfers that begin 55 AA 00 14 are ignored: expected A0 01 02 18, so check "
        "spi_mode and the header"
    ]


def test_a_bad_transfer_is_counted_and_costs_neither_of_its_neighbours(start, backend):
    board = start(with_input(), backend)
    sound = amlogic12([4000] * 16)
    bad = [sound[:-1], sound[:2], b"", b"\x54" + sound[1:], sound + bytes(1000)]
    for n, transfer in enumerate(bad):
        send(board, amlogic12([100 + n] * 16), transfer)
        assert shows(board, [100 + n] * 16, 4095)
        board.spi_sender.send(transfer, odd_bits=3)
        send(board, amlogic12([200 + n] * 16))
        assert shows(board, [200 + n] * 16, 4095)
    stats = counters(board)
    assert (stats["rx_frames"], stats["rx_bad"]) == (10, 10)


@pytest.mark.parametrize(("zones", "size"), [(8, "19"), (96, "151"), (1152, "over 597")])
def test_a_wrong_size_is_reported_once_with_both_sizes(start, zones, size):
    board = start(with_input())
    for _ in range(4):
        send(board, amlogic12([2000] * zones))
    assert events(board, 0.1) == [
        f"SPI transfers of {size} bytes are ignored: this board's 16 zones take 31 or 39"
    ]
    assert comes_to(board, 1, 0)


def test_picodims_frames_are_taken_and_a_damaged_one_is_not(start, backend):
    board = start(with_input('protocol = "picodim"'), backend)
    send(board, native(4, b"\x80" * 16) + bytes(3))
    assert comes_to(board, (128 / 255) ** 2, 0)
    send(board, flat(board, 0.5), flat(board, 0.9)[:-1] + b"\0", flat(board, 0.9)[:20])
    assert comes_to(board, 0.5, 0)
    stats = counters(board)
    assert (stats["rx_frames"], stats["rx_bad"]) == (2, 2)


def test_a_flood_that_laps_the_ring_shows_its_last_frame_and_nothing_else(start):
    board = start(with_input())
    seen = set()
    board.circuit.on_frame.append(lambda: seen.add(frozenset(board.circuit.zone_duties())))
    send(board, *(amlogic12([n] * 16) + bytes(200) for n in range(1, 200)))
    assert shows(board, [199] * 16, 4095) and {len(duties) for duties in seen} == {1}
    assert counters(board)["rx_bad"] == 0


def test_with_the_lock_on_a_frame_is_latched_as_soon_as_one_from_the_uart(start):
    board = start(with_input(more="[dimming]\nlock = true"), "rp2040")
    inputs = board.feed_vsync(120)
    board.run(0.5)
    assert figures(board, "sync")["sync"] == "locked"
    board.run(0.05)
    latched = []
    board.circuit.on_frame.append(lambda: latched.append((board.now, board.circuit.zone_duties())))

    def periods(duty, send_it, wire_s):
        """From the input edge that the frame ends 100 us before, to the VSYNC that shows it."""
        edge = inputs[-1] + 3 / 120
        board.call_later(edge - 100e-6 - wire_s - board.now, send_it)
        board.run(7 / 120)
        return round(120 * (next(t for t, d in latched if abs(d[0] - duty) < 0.01) - edge))

    by_uart = periods(0.25, lambda: board.send(flat(board, 0.25)), 40 * 10 / 115200)
    by_spi = periods(0.5, lambda: board.spi_sender.send(amlogic12([2048] * 16)), 31e-6)
    assert by_spi == by_uart == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("full_scale = 5000", "full_scale = 5000 does not fit the 12 bits"),
        ('header = "55 AA"', 'header = "55 AA" must be 4 bytes in hex'),
        ("hz = 10_000_000", "hz = 10000000 must be a whole number, 10000-8000000"),
        ("[supply]\nenable = 9", "cs = 9 is already used by enable"),
    ],
)
def test_a_wrong_key_is_refused(keys, message):
    with pytest.raises(PicodimError, match=message):
        with_input(keys)


def test_check_draws_the_wires_and_warns_of_levels_and_a_slow_clock():
    assert board_warnings(with_input(name="fald384")) == []
    board = with_input("volts = 5\nhz = 250_000", "fald384")
    assert "input SCK -->|19 GP14" in describe_board(board)
    assert board_warnings(board) == [
        "[input]: volts = 5 would damage the RP2040; shift SCK, MOSI and CS to 3.3 V",
        "[input]: hz = 250000 is too slow for 60 frames of 583 bytes a second, which need "
        "279840 Hz",
    ]


def test_a_panel_that_leaves_no_memory_for_the_input_is_refused():
    text = (paths.BOARDS / "fald1152.toml").read_text().replace("rows = 24", "rows = 36")
    with pytest.raises(PicodimError, match=r"1728 zones; the limit is 1536 with \[input\]"):
        compile_board(f"{text}\n[input]\nsck = 14\nmosi = 15\ncs = 9")
