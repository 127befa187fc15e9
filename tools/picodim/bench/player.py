"""Plays one clip with `picodim play` and with plain mpv, under Xvfb and its software OpenGL."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from picodim.errors import PicodimError
from picodim.play.libraries import require_libraries
from picodim.preview.output import video_output
from picodim.quality.pictures import photograph
from picodim.sources.frame import Frame

SIZES = ((640, 360), (1280, 720))
FPS = 24
SECONDS = 4

_PATIENCE_S = 120
_SUMMARY = re.compile(r"showed (\d+) frames, dropped (\d+); ([\d.]+) ms of CPU a frame")
# mpv with a window of its own, reporting as `play` does.
_PLAIN_MPV = """
import sys, time, mpv
player = mpv.MPV(vo="gpu", gpu_sw=True, gpu_context="x11egl", fullscreen=True, keep_open=True)
player.play(sys.argv[1])
player.wait_for_property("time-pos", lambda at: at)
start = time.process_time()
player.wait_for_property("eof-reached")
cpu_ms = 1000 * (time.process_time() - start)
dropped = player.frame_drop_count + player.decoder_frame_drop_count
shown = int(sys.argv[2]) - dropped
print(f"showed {shown} frames, dropped {dropped}; {cpu_ms / shown:.1f} ms of CPU a frame")
player.terminate()
"""


class Playback(NamedTuple):
    shown: int
    dropped: int
    cpu_ms: float  # a frame shown


def measure_player(size: tuple[int, int], seconds: float = SECONDS) -> dict[str, Playback]:
    """`play` lights a `picodim sim fald384`, whose own CPU time is not counted."""
    require_libraries()
    if not shutil.which("Xvfb"):
        raise PicodimError("Xvfb is not installed")
    screen, count = "{}x{}x24".format(*size), round(seconds * FPS)
    with (
        tempfile.TemporaryDirectory() as folder,
        _running("Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", screen) as server,
    ):
        clip, display = _write_pan(Path(folder, "pan.mp4"), size, count), f":{next(server, '')}"
        results = {"plain mpv": _play(display, "-c", _PLAIN_MPV, clip, count)}
        with _running(sys.executable, "-m", "picodim", "sim", "fald384") as said:
            port = next((line.split()[1] for line in said if line.startswith("uart: ")), "")
            results["picodim play"] = _play(display, "-m", "picodim", "play", clip, "--port", port)
    return results


def player_table(results: dict[tuple[int, int], dict[str, Playback]]) -> Iterator[str]:
    yield f"{f'Player under Xvfb, {FPS} frames/s':34}{'ms of CPU a frame':>20}{'dropped':>16}"
    for (width, height), by_player in results.items():
        for name, one in by_player.items():
            dropped = f"{one.dropped} of {one.shown + one.dropped}"
            yield f"{f'{width}x{height}, {name}':34}{one.cpu_ms:20.1f}{dropped:>16}"


def _write_pan(path: Path, size: tuple[int, int], count: int) -> Path:
    width, height = size
    wide = np.asarray(Image.fromarray(photograph("coffee.png")).resize((width + 2 * count, height)))
    with video_output(path) as write:
        for index in range(count):
            pixels = np.ascontiguousarray(wide[:, 2 * index : 2 * index + width])
            write(Frame("pan", index / FPS, 1 / FPS, pixels.view), pixels)
    return path


@contextmanager
def _running(*command: str) -> Iterator[Iterator[str]]:
    """Gives the lines that it prints."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet, text=True
    ) as process:
        try:
            yield map(str.strip, process.stdout or ())
        finally:
            process.terminate()


def _play(display: str, *words: object) -> Playback:
    desktop = ("WAYLAND_DISPLAY", "XDG_SESSION_TYPE")
    environment = {name: value for name, value in os.environ.items() if name not in desktop}
    try:
        done = subprocess.run(
            [sys.executable, *map(str, words)],
            env=environment | {"DISPLAY": display},
            capture_output=True,
            text=True,
            timeout=_PATIENCE_S,
        )
    except subprocess.TimeoutExpired as error:
        raise PicodimError(f"a player did not finish in {_PATIENCE_S} s") from error
    if not (summary := _SUMMARY.search(done.stdout)):
        raise PicodimError((done.stderr or done.stdout).strip().rpartition("\n")[2])
    return Playback(int(summary[1]), int(summary[2]), float(summary[3]))
