"""`play` shows a file as `stream` and `preview` read it, and names what it cannot play."""

import os
import subprocess
import sys

import av
import numpy as np
import pytest
from PIL import Image

from clips import write_clip, yuv_frame
from picodim.cli import main
from picodim.sources.opening import open_source

QUARTERS = np.array([[0, 80], [160, 240]], np.uint8)
PLACES = np.ix_([64, 192], [96, 288])


def quartered(values):
    return np.asarray(values).repeat(32, axis=0).repeat(48, axis=1)


def turned(path, degrees, mirrored):
    frame = yuv_frame(quartered(16 + QUARTERS.astype(int) * 219 // 255))
    with av.open(path, "w") as container:
        stream = container.add_stream("libx264", 1, width=96, height=64)
        stream.set_display_rotation(degrees, hflip=mirrored)
        container.mux([*stream.encode(frame), *stream.encode()])


def hdr(path, transfer, signals):
    frame = yuv_frame(quartered(np.rint(16 + 219 * np.array(signals))), bits=10)
    write_clip(path, [frame] * 2, color_trc=transfer, color_primaries=9, colorspace=9)


def translucent():
    return np.dstack([np.full((64, 96, 3), 255, np.uint8), quartered(QUARTERS)])


def transparent_video(path):
    frame = av.VideoFrame.from_ndarray(translucent(), "rgba").reformat(format="yuva420p")
    write_clip(path, [frame] * 2, codec="libvpx-vp9")


def animation(path):
    first = Image.fromarray(translucent())
    first.save(path, save_all=True, append_images=[first.rotate(180)], lossless=True)


def heic_folder(path):
    path.mkdir()
    Image.fromarray(quartered(QUARTERS)).save(path / "a.heic", quality=100)


CASES = {
    "mirrored.mp4": lambda path: turned(path, 0, True),
    "turned.mp4": lambda path: turned(path, 90, False),
    "both.mp4": lambda path: turned(path, 270, True),
    "pq.mkv": lambda path: hdr(path, 16, [[0, 0.15], [0.58, 0.75]]),  # 0, 1, 203 and 1000 nits
    "hlg.mkv": lambda path: hdr(path, 18, [[0, 0.3], [0.75, 1]]),
    "transparent.webm": transparent_video,
    "animated.webp": animation,
    "folder": heic_folder,
}


@pytest.mark.parametrize("name", CASES)
def test_play_agrees_with_stream(desk, tmp_path, name):
    CASES[name](tmp_path / name)
    pixels = next(open_source(str(tmp_path / name)).frames()).load()
    wanted = np.asarray(Image.fromarray(pixels).resize((2, 2), Image.Resampling.NEAREST), int)
    assert np.ptp(wanted) > 200
    desk.start_board("fald16")
    desk.play(tmp_path / name, *(f"--mpv={one}" for one in ("pause=yes", "keepaspect=no")))
    desk.wait_for(lambda: desk.screenshot().any())
    desk.press("3")
    desk.wait_for(
        lambda: desk.is_uniform() and np.abs(desk.screenshot()[PLACES] - wanted).max() <= 6
    )


def test_a_folder_moves_on_by_key_and_by_itself_and_ends(desk, tmp_path):
    (tmp_path / "slides").mkdir()
    for number, level in [(1, 60), (2, 120), (10, 180)]:
        Image.new("L", desk.size[::-1], level).save(tmp_path / "slides" / f"{number}.png")
    desk.start_board("fald16")
    desk.play(tmp_path / "slides", "--hold", "1", "--mpv", "pause=yes", "--mpv", "osd-level=0")
    for level, key in [(60, "Right"), (120, "Right"), (180, "Left"), (120, "space")]:
        desk.wait_for(desk.is_solved, np.full((*desk.size, 3), level))
        desk.press(key)
    desk.finish()
    desk.wait_for(desk.is_uniform)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--screen", "2"], "there is 1 ("), (["--mpv", "sparkle=1"], "no such option")],
)
def test_a_wrong_screen_or_mpv_option(desk, photo, flags, cause):
    desk.play(photo[0], "--simulate", "--board", "fald16", *flags)
    (line,) = desk.player.communicate()[0].splitlines()
    assert cause in line
    assert desk.player.returncode == 1


def test_without_opengl_one_line_says_what_to_install(desk, photo):
    desk.environment["MESA_GL_VERSION_OVERRIDE"] = "2.1"
    desk.play(photo[0], "--simulate")
    (line,) = desk.player.communicate()[0].splitlines()
    assert "needs OpenGL 3.3" in line and "install" in line


@pytest.mark.parametrize(
    ("before", "cure"),
    [("ctypes.util.find_library = lambda name: None", "libmpv2"), ("pass", "install xvfb")],
)
def test_without_libmpv_or_a_display_one_line_says_what_to_install(photo, before, cure):
    program = f"import ctypes.util, sys; {before}; from picodim.cli import main; sys.exit(main())"
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    command = [sys.executable, "-c", program, "play", photo[0], "--simulate"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    (line,) = (done.stdout + done.stderr).splitlines()
    assert cure in line
    assert done.returncode == 1


def test_what_cannot_be_played_is_named(photo, tmp_path, capsys):
    (tmp_path / "notes.mp4").write_text("no video")
    for words, cause in [
        ([tmp_path / "notes.mp4"], "not a picture or video"),
        ([tmp_path / "absent.mp4"], "no such file"),
        (["-", "--size", "8x8", "--loop"], "--loop cannot start standard input over"),
        ([photo[0], "--subtitles", tmp_path / "notes.mp4"], "not a subtitle file"),
        ([photo[0], "--aside"], "--aside goes with --simulate"),
        ([photo[0], "--subtitles", tmp_path / "absent.srt"], "absent.srt: No such file"),
        ([photo[0], "--board", "fald16"], "--board goes with --simulate"),
        ([photo[0], "--simulate", "--port", "COM3"], "--simulate has no port"),
    ]:
        assert main(["play", *map(str, words)]) == 1
        assert cause in capsys.readouterr().err
