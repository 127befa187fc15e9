"""Living with a backlight: steps of brightness, and going dark with the PC."""

import pytest

from board_text import chip, compiled
from fault_checks import figures, peak_duty
from link_checks import comes_to, deliver, flat


def test_brightness_takes_steps_that_stop_at_either_end(start, backend):
    board = start("fald16", backend)
    levels = []
    for step in ("+10", "-12.5", "-37.5%", "-60", "+0.1", "+0.2", "+49.7"):
        board.require("brightness " + step)
        levels.append(figures(board, "get brightness")["brightness"])
    assert levels == ["100", "87.5", "50", "0", "0.1", "0.3", "50"]
    assert comes_to(board, 0.184)  # CIE L* of 50


@pytest.mark.parametrize("step", ["+", "+101", "--5", "+x"])
def test_a_bad_step_is_refused(start, step):
    reply = start().command("brightness " + step)
    assert reply == ["error: the step must be a number from 0 to 100 %"]


def test_with_usb_it_sleeps_and_wakes_with_the_host_once_it_has_had_a_frame(start, backend):
    board = start("fald16", backend)
    board.command("set sleep with_usb", "usb")
    board.usb_suspended = True
    board.run(0.3)
    assert comes_to(board, 1, 0)
    board.usb_suspended = False
    deliver(board, flat(board, 0.4), "usb")
    assert comes_to(board, 0.4, 0.2)
    board.usb_suspended = True
    assert comes_to(board, 0, 0.2)
    assert figures(board, "status")["light"] == "asleep"
    board.usb_suspended = False
    assert comes_to(board, 0.4, 0.1)
    board.usb_suspended = True
    assert comes_to(board, 0, 0.2)
    board.require("set sleep never")
    assert comes_to(board, 0.4)


@pytest.mark.parametrize(("waker", "duty"), [(None, 0.2), ("on", 1), ("set sleep never", 1)])
def test_on_timeout_it_goes_dark_with_no_flash_until_it_is_woken(start, waker, duty):
    board = start(compiled(chip(stb=6), dimming={"sleep": "on_timeout", "timeout_ms": 300}))
    board.run(0.5)
    assert comes_to(board, 1, 0)
    deliver(board, flat(board, 0.4))
    assert comes_to(board, 0.4)
    peaks = peak_duty(board)
    board.run(2)
    assert max(peaks) < 0.41 and peaks[-1] == 0
    assert figures(board, "status")["light"] == "asleep"
    if waker:
        board.require(waker)
    else:
        board.send(flat(board, duty))
    assert comes_to(board, duty)
