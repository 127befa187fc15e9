"""What a real USB host does, and an emulated one must be told to."""

import struct

import pytest

from fault_checks import figures
from link_checks import Stream, counters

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
