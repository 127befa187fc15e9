"""Raised pixels go with solved light and plain pixels with uniform light, whatever happens."""

import signal
import time

import numpy as np
import pytest
from Xlib import display

from clips import grey_frames, write_clip

MOMENT_S = 5  # generous, for a busy machine


@pytest.fixture
def playing(desk, photo):
    """Starts a still on a small board, and gives its pixels."""

    def start(*flags):
        desk.start_board("fald16", *flags)
        desk.play(photo[0], "--mpv", "osd-level=0")
        desk.wait_for(desk.is_solved, photo[1])
        return photo[1]

    return start


@pytest.mark.parametrize("manager", [None, "openbox"])
def test_a_covered_or_windowed_player(desk, playing, manager):
    if manager:
        desk.run(manager)
    source = playing()
    server = display.Display(desk.display)
    note = server.screen().root.create_window(300, 200, 40, 40, 0, 0, override_redirect=True)
    note.map()  # as a notification does, without taking the focus
    server.sync()
    assert desk.wait_for(desk.is_uniform) < MOMENT_S
    desk.wait_for(lambda: np.abs(desk.screenshot()[:200] - 1.0 * source[:200]).max() <= 1)
    server.close()
    desk.wait_for(desk.is_solved, source)

    desk.press("f")
    assert desk.wait_for(desk.is_uniform) < MOMENT_S
    middle = np.s_[100:156, 100:150]  # sky, which is smooth, and raised a long way when solved
    desk.wait_for(lambda: abs(desk.screenshot()[middle].mean() - source[middle].mean()) < 10)
    desk.press("f")
    desk.wait_for(desk.is_solved, source)


def test_keys_choose_the_light_and_quitting_puts_the_board_back(desk, playing):
    source = playing("--do", "console preset compensated", "--do", "console set timeout_ms 0")
    desk.press("3")
    desk.wait_for(lambda: desk.is_uniform() and desk.is_plain(source))
    desk.press("2")
    desk.wait_for(lambda: desk.duties().mean() < 0.9 and desk.is_plain(source))
    desk.press("1")
    desk.wait_for(desk.is_solved, source)
    desk.press("q")
    desk.finish()
    assert "timeout_ms=0" in desk.ask("get timeout_ms")
    desk.wait_for(desk.is_uniform)  # which no timeout could have done


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_player_leaves_uniform_light(desk, playing, ending):
    # A shell's background job ignores SIGINT, and the player would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    playing("--do", "console set timeout_ms 0")
    desk.player.send_signal(ending)
    assert desk.wait_for(desk.is_uniform) < MOMENT_S
    assert "Traceback" not in desk.player.communicate()[0]


def test_a_board_that_falls_silent_restarts_or_goes_away(desk, playing):
    source = playing()
    desk.sim.process.send_signal(signal.SIGSTOP)
    waited_s = desk.wait_for(desk.is_plain, source)
    desk.sim.process.send_signal(signal.SIGCONT)
    assert waited_s < MOMENT_S
    desk.wait_for(desk.is_solved, source)

    desk.sim.type("power")
    desk.sim.read_until("ok")
    desk.sim.read_until("! picodim started")
    desk.wait_for(desk.is_solved, source)

    desk.sim.process.terminate()
    assert desk.wait_for(desk.is_plain, source) < MOMENT_S
    desk.sim.process.wait()
    desk.start_board("fald384")  # another panel, at that
    desk.wait_for(desk.is_solved, source)


def test_pause_outlasts_the_boards_timeout_and_a_seek_is_relit(desk, tmp_path):
    clip = write_clip(tmp_path / "clip.mkv", grey_frames([71] * 5 + [181] * 30), fps=1)
    dark, bright = (np.full((*desk.size, 3), level) for level in (64, 192))
    desk.start_board("fald16")
    desk.play(clip, "--mpv", "osd-level=0", "--mpv", "pause=yes", "--mpv", "keepaspect=no")
    desk.wait_for(desk.is_solved, dark)
    time.sleep(2.5)
    desk.wait_for(desk.is_solved, dark)
    desk.press("Right")
    desk.wait_for(desk.is_solved, bright)
    desk.press("Left")
    desk.wait_for(desk.is_solved, dark)
