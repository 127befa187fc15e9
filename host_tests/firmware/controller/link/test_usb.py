"""What a real USB host does, and an emulated one must be told to."""

import random
import struct
from itertools import pairwise

import pytest

from fault_checks import figures
from link_checks import Stream, comes_to, counters, deliver, flat
from picodim.bench.cases import board_with
from wire_formats import AMBIENT, adalight, awa_rgbw, native

SET_CONTROL_LINES = struct.pack("<BBHHH", 0x21, 0x22, 3, 0, 0)


def test_a_host_that_sleeps_with_the_port_open_stops_nothing(start, backend):
    board = start("fald16", backend)
    board.command("stats reset")
    board.send(b"help\nhelp\n", "usb")
    assert board.run_until(lambda: b"status" in board.output["usb"], 1)
    board.usb_suspended = True
    board.run(1.3)
    board.circuit.inject(0, "open", 2)  # its event goes to USB too
    board.run(0.1)
    assert (board.resets, figures(board)["missed"]) == (0, "0")

    board.usb_suspended = False
    board.run(0.05)
    board.command("echo on", "usb")  # which brings out what was left over
    assert board.command("get knee", "usb")[-2:] == ["knee=35", "ok"]


@pytest.mark.parametrize("apart_us", [50, 100])
def test_quick_control_requests_during_a_stream(start, apart_us):
    board = start("fald384", "rp2040")
    board.command("stats reset")
    stream = Stream(board, 120, "usb")
    controller = board.mcu.usb_ctrl
    on_write, requests = controller.on_endpoint_write, []

    def request():
        requests.append(board.now)
        controller.send_setup_packet(SET_CONTROL_LINES)

    def follow_each_answer_with_a_request(endpoint, data):
        on_write(endpoint, data)
        if endpoint == 0 and len(requests) < 200:
            board.call_later(apart_us / 1e6, request)

    controller.on_endpoint_write = follow_each_answer_with_a_request
    request()
    assert board.run_until(lambda: len(requests) == 200, 1)
    stream.running = False
    board.run(0.05)
    stats = counters(board)
    assert (board.resets, stats["rx_frames"], stats["rx_bad"]) == (0, stream.sent, 0)


def every_format(zones, level):
    yield from (native(kind, bytes([level]) * zones * (1 + kind // 2 % 2)) for kind in (1, 2, 3, 4))
    yield from (encode(bytes([level]) * 3 * zones) for encode in AMBIENT.values())
    yield awa_rgbw(bytes([level, 0, 0, 0]) * zones)


@pytest.mark.parametrize("zones", [16, 1152, 2304])
def test_every_format_is_taken_at_every_size_whole_or_in_split_writes(start, zones):
    board = start(board_with(zones))
    rng, sent = random.Random(zones), 0
    for frame in every_format(zones, 0x40):
        scattered = sorted(rng.sample(range(1, len(frame)), 5))
        for cuts in ([], [6], scattered, range(64, len(frame), 64)):
            for first, stop in pairwise([0, *cuts, None]):
                board.send(frame[first:stop], "usb")
                board.run(0.0002)
            deliver(board, b"", "usb")
            sent += 1
    stats = counters(board)
    assert (stats["rx_frames"], stats["rx_bad"]) == (sent, 0)


def test_a_write_of_whole_packets_does_not_wait_for_the_next(start, backend):
    """Such a write ends no transfer. Eight of these frames are five packets."""
    board = start("fald16", backend)
    board.command("preset off")
    for duty in (0.2, 0.4, 0.6) * 2:  # enough to fill the ring
        board.send(flat(board, duty) * 8, "usb")
        assert comes_to(board, duty, 0.03)
    board.read("usb")
    board.send(b"get knee".ljust(63) + b"\n", "usb")
    assert board.run_until(lambda: b"knee=35" in board.output["usb"], 0.2)


def test_a_pause_is_seen_during_a_collection(start):
    board = start("fald384", "rp2040")
    for line in ("set rise_ms 0", "set fall_ms 0", "stats"):
        board.command(line)
    board.send(b"stats\n", "usb")
    board.run(0.012)
    board.send(adalight(b"\xff" * 1152)[:50])
    board.run(0.021)
    board.send(adalight(bytes(1152)))
    assert comes_to(board, 0, 0.2)


def test_the_port_comes_up_once_beside_a_users_boot_py_and_again_after_replugging(start):
    board = start("fald16", "rp2040", files={"boot.py": b"open('ran', 'w').close()"})
    assert "ran" in board.files() and board.usb_host.enumerations == 1
    board.send(flat(board, 0.2)[:20], "usb")
    board.run(0.002)
    board.usb_host.replug()
    board.run(0.2)
    board.cdc.set_line_coding(921600)  # as a PC does when it opens the port
    board.run(0.01)
    deliver(board, flat(board, 0.5), "usb")
    assert comes_to(board, 0.5)
    assert board.command("get knee", "usb")[-2:] == ["knee=35", "ok"]
    assert (board.usb_host.enumerations, board.resets) == (2, 0)


@pytest.mark.parametrize("sender", ["uart", "usb"])
def test_frames_never_reach_the_repl_and_the_other_port_can_use_it(start, sender):
    board = start("fald16", "rp2040")
    typist = "usb" if sender == "uart" else "uart"
    assert board.command("repl") == ["ok"]
    board.run(0.4)
    board.read()
    harmful = b"\rimport os; os.remove('board.json')\r\x01\x04"
    for frame in (native(1, harmful), adalight(harmful[:39])) * 2:
        deliver(board, frame, sender)
    assert (board.read(), "board.json" in board.files()) == (b"", True)

    stream = Stream(board, 120, sender)
    board.run(0.03)
    board.send(b"print(6 * 7)\r", typist)
    assert board.run_until(lambda: b"42\r\n>>> " in board.output["uart"], 0.3)
    stream.running = False
    assert board.read() == b"print(6 * 7)\r\n42\r\n>>> "


@pytest.mark.parametrize("sender", ["uart", "usb"])
def test_a_stream_that_runs_through_repl_is_kept_out_from_the_first(start, sender):
    board = start("fald16", "rp2040")
    stream = Stream(board, 120, sender)
    assert board.command("repl") == ["ok"]
    board.run(0.5)
    stream.running = False
    board.run(0.1)
    assert board.read().endswith(b"for more information.\r\n>>> ")


HARMFUL = b"\r\x02\rimport os; os.remove('board.json')\r\x01\x04"


def answers(board, keys, reply):
    board.read("usb")
    board.send(keys, "usb")
    return board.run_until(lambda: board.output["usb"].endswith(reply), 1)


@pytest.mark.parametrize("tool_leaves", [True, False])
def test_frames_are_still_kept_out_after_a_tools_soft_reset(start, tool_leaves):
    board = start("fald16", "rp2040")
    assert board.command("repl") == ["ok"]
    board.run(0.4)
    assert answers(board, b"\r\x01", b"CTRL-B to exit\r\n>")
    assert answers(board, b"\x04", b"soft reboot\r\nraw REPL; CTRL-B to exit\r\n>")
    assert answers(board, b"print('>', end=''); print(6 * 7)\x04", b"OK>42\r\n\x04\x04>")
    if tool_leaves:
        assert answers(board, b"\r\x02", b">>> ")
    board.run(1.1)
    board.read("usb")
    for frame in (native(1, HARMFUL), adalight(HARMFUL[:42])) * 2:
        deliver(board, frame, "usb")
    board.run(0.1)
    assert (board.read("usb"), "board.json" in board.files()) == (b"", True)

    assert answers(board, b"\r\x02", b">>> ")
    board.send(b"while 1: print(7)\r\r", "usb")
    board.run(0.05)
    assert answers(board, b"\x03", b"KeyboardInterrupt: \r\n>>> ")
    assert b"dupterm" not in board.read("usb")
    board.send(b"\x04", "usb")
    assert board.run_until(lambda: b"fald16 reset=command" in board.output["uart"], 2)
