"""Solved light from a pipe, a screen and a capture device."""

import io
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image
from Xlib import X, display

from picodim.cli import main
from picodim.sources import capture
from waiting import wait_for

VIRTUAL_SCREEN = """
xrandr --newmode panel 10 384 384 384 400 256 256 256 270
xrandr --addmode screen panel
xrandr --output screen --mode panel --fb 768x256
xrandr --setmonitor virtual 384/96x256/64+384+0 none
"""
# As under Windows' lock screen.
GRABS_FAIL_WHILE = """
import mss, os
real = mss.MSS.grab
def grab(*args):
    if os.path.exists({!r}):
        raise mss.ScreenShotError("Access is denied")
    return real(*args)
mss.MSS.grab = grab
"""


def raw(pixels):
    return np.dstack([pixels[..., ::-1], np.zeros(pixels.shape[:2], np.uint8)]).tobytes()


def test_of_a_burst_of_raw_frames_the_last_is_shown_with_no_more_to_push_it(desk, board96, photo):
    source = photo[1]
    desk.start_board(board96)
    desk.play("-", "--size", "384x256", "--pixel-format", "bgr0")
    desk.pipe(raw(source))
    desk.wait_for(desk.is_solved, source)
    desk.pipe(raw(source // 2) * 200 + raw(source[::-1]))
    desk.wait_for(desk.is_solved, source[::-1])
    desk.pipe(b"", end=True)
    assert int(desk.finish().split("dropped ")[1].split(";")[0]) > 100
    desk.wait_for(desk.is_uniform)


def test_a_piped_video_holds_no_frame_back_and_keeps_its_shape(desk, board96, photo):
    narrow = np.ascontiguousarray(photo[1][:, :256])
    desk.start_board(board96)
    desk.play("-")
    written = io.BytesIO()
    with av.open(written, "w", "nut", container_options={"flush_packets": "1"}) as container:
        stream = container.add_stream("rawvideo", 2, width=256, height=256, pix_fmt="rgb24")
        for step, pixels in enumerate([narrow] * 3 + [narrow[::-1], narrow // 2]):
            sent = written.tell()
            container.mux(stream.encode(av.VideoFrame.from_ndarray(pixels, "rgb24")))
            desk.pipe(written.getvalue()[sent:])
            if step > 1:
                desk.wait_for(desk.is_solved, np.pad(pixels, [(0, 0), (64, 64), (0, 0)]))


def show_on_the_right(desk, pixels):
    x11 = display.Display(desk.display)
    root = x11.screen().root
    pixmap = root.create_pixmap(384, 256, 24)
    pixmap.put_pil_image(root.create_gc(), 0, 0, Image.fromarray(pixels))
    window = root.create_window(384, 0, 384, 256, 0, X.CopyFromParent, background_pixmap=pixmap)
    window.map()
    root.warp_pointer(0, 0)
    x11.sync()
    return x11


@pytest.mark.parametrize("desk", [2], indirect=True)
def test_a_virtual_screen_is_shown_and_the_filled_one_refused(desk, board96, photo):
    assert desk.run("sh", "-ec", VIRTUAL_SCREEN).wait() == 0
    x11 = show_on_the_right(desk, photo[1])
    desk.start_board(board96)
    for own in ("screen:0", "screen:2"):
        desk.play(own)
        assert "would capture itself" in desk.player.communicate()[0]
        assert desk.player.returncode == 1
    locked = desk.folder / "locked"
    desk.play("screen:1", "--fps", "10", before=GRABS_FAIL_WHILE.format(str(locked)))
    desk.wait_for(desk.is_solved, photo[1])
    locked.touch()
    desk.wait_for(lambda: desk.duties().max() < 0.01)
    locked.unlink()
    desk.wait_for(desk.is_solved, photo[1])
    x11.close()
    desk.wait_for(lambda: desk.duties().max() < 0.01)


@pytest.mark.parametrize("desk", [2], indirect=True)
def test_a_capture_device(desk, board96, photo):
    """FFmpeg's device for an X display stands in for its V4L2 one, which needs hardware."""
    assert desk.run("sh", "-ec", VIRTUAL_SCREEN).wait() == 0
    x11 = show_on_the_right(desk, photo[1])
    stand_in = f"""
from picodim.sources import capture
real = capture.device
capture.device = lambda *a: real(*a)._replace(driver="x11grab", name="{desk.display}+384,0")
"""
    desk.start_board(board96)
    desk.play("capture:0", "--size", "384x256", "--fps", "10", before=stand_in)
    desk.wait_for(desk.is_solved, photo[1])
    x11.close()
    desk.wait_for(lambda: desk.duties().max() < 0.01)


@pytest.mark.parametrize(
    ("system", "name", "wanted"),
    [
        ("linux", "capture:2", ("v4l2", "/dev/video2", "input_format")),
        ("win32", "capture:USB Video", ("dshow", "video=USB Video", "vcodec")),
        ("darwin", "capture:0", ("avfoundation", "0:none", "pixel_format")),
    ],
)
def test_devices_are_named_as_ffmpeg_names_them(monkeypatch, system, name, wanted):
    monkeypatch.setattr("sys.platform", system)
    device = capture.device(name, (1280, 720), "mjpeg", 60)
    assert device[:2] == wanted[:2]
    mode = {"video_size": "1280x720", "framerate": "60", wanted[2]: "mjpeg"}
    assert device.options.items() >= mode.items()


def test_what_is_no_capture_device_gets_one_line(tmp_path, capsys):
    (tmp_path / "video0").touch()
    assert main(["play", f"capture:{tmp_path}/video0", "--simulate"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "cannot capture" in line


def test_a_wayland_screen_piped_from_wf_recorder(desk, board96, photo):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(photo[0], folder / "photo.png")
        (folder / "config").write_text(f"output * mode 384x256 bg {folder}/photo.png stretch\n")
        user = None if os.getuid() else "nobody"  # sway will not run as root
        if user:
            shutil.chown(folder, user)
        environment = {"PATH": os.defpath, "XDG_RUNTIME_DIR": name, "WLR_RENDERER": "pixman"}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = ["sway", "-c", folder / "config"]
        headless = environment | {"WLR_BACKENDS": "headless"}
        with subprocess.Popen(
            command, env=headless, user=user, group=user and 65534, **quiet
        ) as sway:
            try:
                wait_for((folder / "wayland-1").exists)
                time.sleep(1)  # for the mode to be set
                desk.start_board(board96)
                desk.play("-", "--size", "384x256", "--pixel-format", "bgr0")
                record = "exec wf-recorder -D -c rawvideo -m rawvideo -x bgr0 -f pipe:3 3>&1 >&2"
                recorder = subprocess.Popen(
                    ["sh", "-c", record],
                    env=environment | {"WAYLAND_DISPLAY": "wayland-1"},
                    stdout=desk.player.stdin,
                    stderr=subprocess.DEVNULL,
                )
                with recorder:
                    try:
                        desk.wait_for(desk.is_solved, photo[1])
                    finally:
                        recorder.kill()
            finally:
                sway.terminate()
