import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import pytest

from picodim.cli import main
from picodim.errors import PicodimError
from picodim.sources.opening import open_source
from picodim.sources.zones import reduce_zones

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs X11")


@pytest.fixture
def display(monkeypatch):
    """Starts a 320x200 X server, white (`-wr`) or black (`-br`)."""
    if not all(map(shutil.which, ("Xvfb", "xdotool", "xrandr"))):
        pytest.skip("Xvfb, xdotool or xrandr is not installed")
    with ExitStack() as stack:

        def start(*options):
            command = [
                "Xvfb",
                "-displayfd",
                "1",
                "-screen",
                "0",
                "320x200x24",
                "-noreset",
                *options,
            ]
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            server = stack.enter_context(subprocess.Popen(command, **pipes))
            stack.callback(server.terminate)
            monkeypatch.setenv("DISPLAY", f":{int(server.stdout.readline())}")
            return server

        yield start


@pytest.fixture(autouse=True)
def no_wayland(monkeypatch):
    for name in ("WAYLAND_DISPLAY", "XDG_SESSION_TYPE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def white_screen(display):
    return display("-wr")


def test_the_screen_is_captured_at_the_asked_rate(white_screen):
    frames = open_source("screen", screen_fps=20).frames()
    pixels = next(frames).load()
    assert pixels.shape == (200, 320, 3)
    assert pixels[:80].min() == 255  # the pointer is in the middle
    assert next(frames).time_s == 0.05
    frames.close()


def test_a_monitor_that_is_not_there(white_screen):
    with pytest.raises(PicodimError, match="screen:2: no such monitor; this desktop has 1"):
        open_source("screen:2")


def test_a_display_that_goes_away(white_screen):
    frames = open_source("screen").frames()
    next(frames).load()
    white_screen.terminate()
    white_screen.wait()
    with pytest.raises(PicodimError, match="no display"):
        next(frames).load()
    frames.close()


def test_no_display(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(PicodimError, match=r"^screen: no display.*$"):
        open_source("screen")


@pytest.mark.parametrize(("x", "y", "zone"), [(40, 25, 0), (200, 125, 10), (319, 199, 15)])
def test_the_pointer_on_black_lights_its_zone(display, x, y, zone):
    display("-br")
    subprocess.run(["xdotool", "mousemove", str(x), str(y)], check=True)
    with closing(open_source("screen").frames()) as frames:
        peaks = reduce_zones(next(frames).load(), (4, 4)).peaks
    assert peaks.flat[zone] == peaks.sum() == 255


def test_a_change_of_resolution_is_followed_down_and_up(white_screen):
    def xrandr(words):
        subprocess.run(["xrandr", *words.split()], check=True, capture_output=True)

    xrandr("--newmode small 1 160 160 160 160 100 100 100 100")
    xrandr("--addmode screen small")
    with closing(open_source("screen").frames()) as frames:
        assert next(frames).load().shape == (200, 320, 3)
        for mode, shape in (("small", (100, 160, 3)), ("320x200", (200, 320, 3))):
            xrandr(f"--output screen --mode {mode}")
            time.sleep(0.3)
            assert next(frames).load().shape == shape


def test_a_server_without_xfixes_is_still_captured(white_screen, monkeypatch, caplog):
    # Xvfb itself crashes without XFixes.
    monkeypatch.setattr("mss.linux.base.MSSImplXCBBase._cursor_check_xfixes", lambda self: False)
    with closing(open_source("screen").frames()) as frames:
        assert next(frames).load().shape == (200, 320, 3)
    assert "the pointer is not lit" in caplog.text


@pytest.mark.parametrize("setting", [("XDG_SESSION_TYPE", "wayland"), ("WAYLAND_DISPLAY", "w-0")])
def test_wayland_is_refused_at_once_with_what_works(white_screen, monkeypatch, capsys, setting):
    monkeypatch.setenv(*setting)
    assert main(["stream", "screen", "--port", "never opened"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert all(words in line for words in ("Wayland", "X11", "picodim stream -"))
