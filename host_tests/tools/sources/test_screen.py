import shutil
import subprocess
import sys

import pytest

from picodim.errors import PicodimError
from picodim.sources.opening import open_source

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs X11")


@pytest.fixture
def white_screen(monkeypatch):
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "320x200x24", "-wr", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        monkeypatch.setenv("DISPLAY", f":{int(server.stdout.readline())}")
        yield server
        server.terminate()


def test_the_screen_is_captured_at_the_asked_rate(white_screen):
    frames = open_source("screen", screen_fps=20).frames()
    pixels = next(frames).load()
    assert pixels.shape == (200, 320, 3)
    assert pixels.min() == 255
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
