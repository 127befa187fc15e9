"""Frames and damage through the UART and USB of a whole board."""

import random

import pytest

from fault_checks import events, figures
from link_checks import Stream, comes_to, counters, deliver, flat
from picodim.board import load_board
from wire_formats import (
    AMBIENT,
    HYPERHDR_GREETING,
    adalight,
    at_wrong_baud,
    awa,
    duties,
    native,
    tpm2,
)

PORTS = ["uart", "usb"]


def lit_zones(board):
    board.run(0.06)
    return [zone for zone, duty in enumerate(board.circuit.zone_duties()) if duty > 0.9]


def test_every_format_lights_its_zone_from_either_port(start, backend):
    board = start("fald16", backend)
    for line in ("set halo 0", "set rise_ms 0", "set fall_ms 0", "stats reset"):
        board.command(line)
    zones = iter(range(16))
    for port in PORTS:
        for colour, encode in enumerate([1, 2, 3, *AMBIENT.values()]):
            zone = next(zones)
            peaks = bytes(255 * (each == zone) for each in range(16))
            if encode == 3:
                frame = duties(*(peak / 255 for peak in peaks))
            elif encode in (1, 2):
                frame = native(encode, peaks * encode)
            else:
                frame = encode(bytes(p * (c == colour % 3) for p in peaks for c in range(3)))
            board.send(frame, port)
            assert lit_zones(board) == [zone]
        assert board.take_lines(port) == []
    stats = counters(board)
    assert (stats["rx_frames"], stats["rx_bad"], stats["missed"]) == (14, 0, 0)


def test_type_2_carries_means_after_peaks(start):
    board = start()
    for line in ("set halo 0", "set blend 100"):
        board.command(line)
    board.send(native(2, b"\xff" * 16 + bytes(5) + b"\xff" + bytes(10)))
    board.run(0.8)
    assert lit_zones(board) == [5]


def test_type_3_skips_the_filters_but_not_brightness(start):
    board = start()
    board.command("brightness 50")
    board.send(flat(board, 0.5))
    assert comes_to(board, 0.5 * ((50 + 16) / 116) ** 3, 0.03)  # CIE 1976


@pytest.mark.parametrize("port", PORTS)
def test_the_newest_whole_frame_wins(start, port):
    board = start()
    board.send(b"".join(flat(board, n / 10) for n in range(1, 8)) + flat(board, 0.9)[:-1], port)
    board.run(0.1)
    assert comes_to(board, 0.7, 0)


@pytest.mark.parametrize("port", PORTS)
def test_a_wrong_led_count_is_reported_once_and_hyperhdr_is_answered(start, port):
    board = start()
    deliver(board, HYPERHDR_GREETING, port)
    assert b"! Awa driver: picodim, 16 LEDs\r\n" in board.read(port)
    for _ in range(5):
        deliver(board, adalight(bytes(3 * 20)), port)
    assert events(board) == [
        "Adalight frames for 20 LEDs are ignored: "
        "this board has 16 zones, so set the sender to that"
    ]
    assert comes_to(board, 1, 0)


def test_03h_is_data_on_usb_from_power_on_and_noise_there_is_soon_over(start):
    board = start("fald16", "rp2040", boot=False)
    frame = native(3, b"\x03" * 32)
    board.send(frame * 40, "usb")
    assert comes_to(board, 0x0303 / 65535, 1.5)
    assert b"Interrupt" not in board.read("usb")
    deliver(board, bytes(range(0x80, 0xC0)) * 32, "usb")
    board.run(0.02)  # the runtime still held up to 900 of those bytes
    assert board.command("get halo", "usb") == ["halo=100", "ok"]


def damage(zones):
    """Each kind, by name. None holds a sound frame."""
    rng = random.Random(6)
    commands = b"\noff\n" * zones
    spelling = native(1, commands[:zones], 10)
    return {
        "noise": rng.randbytes(4000),
        "cut off": spelling[:-40],
        "bad CRC": (spelling[:-1] + bytes([spelling[-1] ^ 1])) * 6,
        "short length": spelling[:4] + b"\x05\x00" + spelling[6:],
        "long length": spelling[:4] + b"\xff\xff" + spelling[6:],
        "joined late": spelling[100:],
        "slow sender": at_wrong_baud(spelling * 2, 8),
        "fast sender": at_wrong_baud(spelling * 10, 0.46),
        "headers only": native(2, bytes(2 * zones))[:8] * 400,
        "AWA headers only": awa(bytes(3 * zones))[:8] * 400,
        "bad AWA sum": awa(commands[: 3 * zones])[:-1] + b"\x41",
        "cut-off TPM2": tpm2(commands[: 3 * zones])[:-1],
    }


@pytest.mark.parametrize("port", PORTS)
def test_damage_misses_no_frame_shows_nothing_runs_nothing_and_ends_at_a_pause(start, port):
    board = start("fald384", "rp2040")
    board.command("stats reset")
    kinds = damage(384)
    if port == "usb":  # USB waits for the board, which only makes these two slow
        kinds = {name: data for name, data in kinds.items() if "headers" not in name}
    duty = 1
    for name, data in kinds.items():
        deliver(board, data, port)
        assert comes_to(board, duty, 0), name
        duty -= 0.05
        board.send(flat(board, duty), port)
        assert comes_to(board, duty), name
    stats = counters(board)
    assert (stats["missed"], stats["rx_frames"]) == (0, len(kinds))
    assert stats["rx_bad"] >= len(kinds)


def test_floods_on_both_ports_at_once_miss_no_frame_and_the_last_frame_shows(start):
    board = start("fald384", "rp2040")
    board.command("stats reset")
    rng = random.Random(1)
    pictures = [native(1, rng.randbytes(384)) for _ in range(12)]
    pictures += [native(2, rng.randbytes(768)) for _ in range(6)]
    pictures += [awa(rng.randbytes(1152)) for _ in range(4)]
    board.send(b"".join(pictures * 2))
    board.send(b"".join(pictures), "usb")
    assert board.run_until(lambda: not board.unsent(), 1)
    deliver(board, flat(board, 0.3), "usb")
    assert comes_to(board, 0.3)
    stats = counters(board)
    assert (stats["missed"], stats["rx_frames"], stats["rx_bad"]) == (0, 3 * len(pictures) + 1, 0)

    deliver(board, b"status\n" * 1000 + b"x" * 5000 + b"\n")
    assert board.take_lines() == ["error: too much text came at once, and was ignored"]
    assert counters(board)["missed"] == 0


def test_more_frames_than_the_decoder_has_time_for_are_dropped(start):
    spec = load_board("fald16") | {"console": {"uart": 0, "tx": 0, "rx": 1, "baud": 3_000_000}}
    board = start(spec, "rp2040")
    board.command("stats reset")
    deliver(board, flat(board, 0.2) * 1500)
    board.send(flat(board, 0.6))
    assert comes_to(board, 0.6)
    stats = counters(board)
    assert stats["missed"] == 0 and stats["rx_frames"] < 1500


def test_1152_zones_miss_no_frame_to_floods_or_to_awa(start):
    board = start("fald1152", "rp2040")
    board.command("stats reset")
    rng = random.Random(2)
    for _ in range(4):
        board.send(awa(rng.randbytes(3 * 1152)))
        board.run(1 / 55)
    board.run(0.02)
    pictures = b"".join(native(2, rng.randbytes(2 * 1152)) for _ in range(4))
    for flood in (pictures, rng.randbytes(8000), pictures[:8] * 1000, b"on\n" * 3000):
        deliver(board, flood)
    board.run(0.05)
    stats = counters(board)
    assert (stats["missed"], stats["rx_frames"]) == (0, 8)


def test_usb_carries_384_zones_at_60_hz(start):
    board = start("fald384", "rp2040")
    board.command("stats reset")
    stream = Stream(board, 60, "usb")
    board.run(0.5 - 1 / 240)
    stream.running = False
    assert not board.unsent("usb")
    stats = counters(board)
    assert (stats["missed"], stats["rx_frames"], stats["rx_bad"]) == (0, stream.sent, 0)


def test_a_usb_host_that_stops_reading_or_goes_away_stalls_nothing(start, backend):
    board = start("fald16", backend)
    board.command("stats reset")
    board.read("usb")
    Stream(board, 60)
    board.usb_reading = False
    board.run(0.005)
    board.send(b"help\nhelp\noff\n", "usb")
    assert comes_to(board, 0, 1.5)
    assert board.read("usb") == b""
    board.usb_reading = True
    board.run(0.05)
    board.read("usb")
    assert board.command("on", "usb") == ["ok"]

    board.send(b"help\n" + flat(board, 0.5)[:20], "usb")
    board.run(0.004)
    if backend == "rp2040":
        board.cdc.set_control_lines(dtr=False, rts=False)
    board.run(0.1)
    assert figures(board, "status")["light"] == "on"
    assert (counters(board)["missed"], board.resets) == (0, 0)
