"""Type 4 frames, and what HyperHDR and other ambient-light senders have of their own."""

import numpy as np
import pytest

from fault_checks import events, figures
from link_checks import comes_to, deliver
from receiver import Receiver
from wire_formats import HYPERHDR_SLEEP, adalight, awa_rgbw, native


def test_a_type_4_byte_is_the_root_of_its_duty(start, backend):
    board = start("fald384", backend)
    roots = bytes(n % 256 for n in range(384))
    deliver(board, native(4, roots))
    wanted = np.minimum((np.frombuffer(roots, np.uint8) / 255) ** 2, 4048 / 4096)
    assert board.circuit.zone_duties() == pytest.approx(wanted, abs=1.2 / 4096)


def test_white_adds_to_the_brightest_colour():
    leds = [(0, 0, 0, 255), (10, 40, 20, 100), (200, 0, 0, 200), (0, 0, 7, 0)]
    receiver = Receiver(4).send(awa_rgbw(b"".join(map(bytes, leds)))).pause()
    assert receiver.outcome() == ([(1, bytes([255, 140, 255, 7]))], b"", [], 0)


def test_a_damaged_rgbw_frame_is_refused():
    frame = bytearray(awa_rgbw(bytes(range(16))))
    frame[9] ^= 4
    assert Receiver(4).send(frame).pause().outcome() == ([], b"", [], 1)


@pytest.mark.parametrize("port", ["uart", "usb"])
def test_rgbw_on_a_large_panel(start, port):
    board = start("fald1152")
    deliver(board, awa_rgbw(bytes([0, 0, 0, 0]) * 1152), port)
    assert comes_to(board, 0)


def test_hyperhdrs_goodbye_is_no_damage_and_no_command():
    assert Receiver(4).send(HYPERHDR_SLEEP).pause().outcome() == ([], b"", [], 0)


def test_the_greeting_is_said_only_when_asked_for_and_until_frames_come(start):
    board = start()
    board.run(1.2)
    assert b"Ada\n" not in board.read()
    board.command("set greeting on")
    board.run(2.2)
    assert board.read().count(b"Ada\n") >= 2 and b"Ada\n" in board.read("usb")
    deliver(board, adalight(bytes(48)))
    board.read()
    board.run(1.2)
    assert b"Ada" not in board.read()


@pytest.mark.parametrize("port", ["uart", "usb"])
def test_a_fresh_board_follows_ledfx_whose_header_counts_the_leds_themselves(start, port):
    board = start()
    deliver(board, (b"Ada\x00\x10\x45" + bytes(48)) * 3, port)
    assert comes_to(board, 0) and figures(board)["rx_frames"] == "3"
    assert events(board) == []


def test_a_true_frame_for_one_led_more_is_not_taken_for_ledfxs(start):
    board = start()
    deliver(board, adalight(bytes(3 * 17)) * 3)
    assert "17 LEDs are ignored" in events(board)[0]
    assert figures(board)["rx_frames"] == "0"
