"""What a desktop expects of a player. Windows' and macOS's rules are imitated."""

import ctypes
import ctypes.util
import os
import time
from types import SimpleNamespace

import av
import numpy as np
import pytest
from PIL import Image
from Xlib import display

from picodim.errors import PicodimError
from picodim.play import awake, libraries
from picodim.sources.screen import open_screen

NO_REPLACING_OPEN_FILES = """
import glob, os, sys
def refuse(event, args):
    if event in ("os.rename", "os.remove"):
        target = os.path.realpath(args[event == "os.rename"])
        if target in map(os.path.realpath, glob.glob("/proc/self/fd/*")):
            raise PermissionError(13, "Access is denied", target)
sys.addaudithook(refuse)
"""
NO_WAITING_CALLS_BESIDE_THE_RENDERER = """
import mpv
rendering = []
def watch(name, note):
    real = getattr(mpv, name)
    setattr(mpv, name, lambda *args: (note(name), real(*args))[1])
def refuse(name):
    assert not rendering, name
watch("_mpv_render_context_create", rendering.append)
watch("_mpv_render_context_free", lambda name: rendering.clear())
for name in ("set_property", "set_property_string", "get_property", "command", "command_node"):
    watch(f"_mpv_{name}", refuse)
"""


def test_slides_under_the_rules_of_windows_and_of_libmpvs_render_thread(desk):
    (slides := desk.folder / "slides").mkdir()
    for level in (60, 90, 120):
        Image.new("L", desk.size[::-1], level).save(slides / f"{level}.png")
    desk.start_board("fald16")
    rules = NO_REPLACING_OPEN_FILES + NO_WAITING_CALLS_BESIDE_THE_RENDERER
    desk.play(slides, "--hold", "300", "--mpv", "osd-level=0", before=rules)
    for level in (60, 90, 120, 60):
        desk.wait_for(desk.is_solved, np.full((*desk.size, 3), level))
        desk.press("Right")
    desk.press("q")
    desk.finish()


def test_the_light_comes_back_with_a_screen_that_was_switched_off(desk, board96, photo):
    desk.start_board(board96)
    desk.play(photo[0])
    desk.wait_for(desk.is_solved, photo[1])
    x11 = display.Display(desk.display)
    now = x11.screen().root.xrandr_get_screen_resources()

    def switch(mode, outputs):
        x11.xrandr_set_crtc_config(now.crtcs[0], now.config_timestamp, 0, 0, mode, 1, outputs)
        x11.sync()

    switch(0, [])
    desk.wait_for(desk.is_uniform)
    desk.press("f")
    switch(now.modes[0].id, now.outputs)
    desk.wait_for(desk.is_solved, photo[1])
    desk.press("q")
    desk.finish()


def test_the_desktop_is_idle_only_while_the_player_is_paused(desk, photo):
    often = "from picodim.play import awake; awake.EVERY_S = 0.1"
    desk.play(photo[0], "--simulate", "--board", "fald16", "--screen", "1", before=often)
    desk.wait_for(lambda: desk.screenshot().any())
    root = display.Display(desk.display).screen().root
    time.sleep(2)
    desk.wait_for(lambda: root.screensaver_query_info().idle < 500)
    desk.press("space")
    desk.wait_for(lambda: root.screensaver_query_info().idle > 1000)


def test_windows_and_macos_are_asked_to_stay_awake(monkeypatch):
    calls = []
    kernel = SimpleNamespace(SetThreadExecutionState=calls.append)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr("subprocess.Popen", calls.append)
    for system in ("win32", "darwin"):
        monkeypatch.setattr("sys.platform", system)
        awake.nudge(None)
    assert calls == [3, ["caffeinate", "-d", "-i", "-t", "20"]]


def test_a_song_shows_its_cover(desk):
    with av.open(desk.folder / "song.mp3", "w") as container:
        sound = container.add_stream("mp3", 8000, layout="mono")
        cover = container.add_stream("png", width=96, height=64, pix_fmt="rgb24")
        cover.disposition = av.stream.Disposition.attached_pic.value
        grey = av.VideoFrame.from_ndarray(np.full((64, 96, 3), 150, np.uint8), "rgb24")
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 8000 * 90), "f4"), "fltp", "mono")
        silence.sample_rate, silence.pts = 8000, 0
        container.mux([*cover.encode(grey), *cover.encode(), *sound.encode(silence)])
    desk.start_board("fald16")
    desk.play(desk.folder / "song.mp3")
    desk.wait_for(desk.is_solved, np.full((*desk.size, 3), 150))


@pytest.mark.parametrize("own", [None, "/mine"])
def test_libmpv_is_found_in_homebrews_folder(monkeypatch, own):
    def find_library(name):
        """As macOS's, for a library that is only there."""
        folders = os.environ.get("DYLD_FALLBACK_LIBRARY_PATH", "").split(":")
        return "/opt/homebrew/lib/libmpv.dylib" if "/opt/homebrew/lib" in folders else None

    def import_module(name):
        if name == "mpv" and not find_library(name):
            raise OSError

    monkeypatch.setattr(os, "environ", {"DYLD_FALLBACK_LIBRARY_PATH": own} if own else {})
    monkeypatch.setattr("sys.platform", "darwin")
    monkeypatch.setattr(ctypes.util, "find_library", find_library)
    monkeypatch.setattr(libraries, "importlib", SimpleNamespace(import_module=import_module))
    libraries.require_libraries()
    assert os.environ["DYLD_FALLBACK_LIBRARY_PATH"].startswith(own or "/opt")


def test_macos_without_the_screen_recording_permission_is_named(monkeypatch):
    graphics = SimpleNamespace(CGRequestScreenCaptureAccess=lambda: False)
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr("sys.platform", "darwin")
    monkeypatch.setattr(ctypes, "CDLL", lambda path: graphics)
    with pytest.raises(PicodimError, match="Screen Recording"):
        open_screen(1, 60)
