"""A full disk is imitated by a limit on the size of a file, in a process of the test's own."""

import os
import resource
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from clips import write_clip, yuv_frame
from picodim.errors import PicodimError
from picodim.saving import save, writing

OLD = b"what the user had"
ROOM = 40_000


def run_on_full_disk(folder, *words):
    return subprocess.run(
        [sys.executable, "-B", "-m", "picodim", *words],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (ROOM, ROOM)),
    )


@pytest.mark.parametrize(
    "command",
    [
        "build fald16 -o old.uf2",
        "preview noise.png --board fald16 -o old.png",
        "preview noise.png --board fald16 -o old.jpg",
        "preview noise.mkv --board fald16 -o old.mp4",
        "sim fald384 --seconds 1 --vcd old.vcd",
    ],
)
def test_a_full_disk_leaves_the_old_file_and_names_it(tmp_path, request, command):
    if command.startswith("build"):
        request.getfixturevalue("runtime")
    noise = np.random.default_rng(1).integers(256, size=(3, 360, 640, 3), dtype=np.uint8)
    Image.fromarray(noise[0]).save(tmp_path / "noise.png")
    write_clip(tmp_path / "noise.mkv", [yuv_frame(picture[..., 0]) for picture in noise])
    old = tmp_path / command.split()[-1]
    old.write_bytes(OLD)
    before = sorted(tmp_path.iterdir())
    done = run_on_full_disk(tmp_path, *command.split())
    complaint = f"{old.name}: cannot be written: File too large; the old file is unchanged\n"
    assert (done.returncode, done.stderr) == (1, complaint)
    assert old.read_bytes() == OLD
    assert sorted(tmp_path.iterdir()) == before


def test_a_link_and_a_mode_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_bytes(OLD)
    real.chmod(0o640)
    link.symlink_to(real)
    save(link, "néw")
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"n\xc3\xa9w", 0o640)


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        save(pipe, b"new")
        assert reader.read() == b"new"
    assert pipe.is_fifo()


def test_a_picos_drive_gets_no_draft(tmp_path):
    (tmp_path / "INFO_UF2.TXT").touch()
    with writing(tmp_path / "a.uf2"):
        assert sorted(os.listdir(tmp_path)) == ["INFO_UF2.TXT", "a.uf2"]


def test_a_folder_is_refused_by_name(tmp_path):
    with pytest.raises(PicodimError, match=f"{tmp_path.name}: cannot be written: Is a directory"):
        save(tmp_path, b"new")


@pytest.mark.parametrize(
    ("stop", "keep", "left"),
    [(KeyboardInterrupt, True, b"half"), (KeyboardInterrupt, False, OLD), (ValueError, True, OLD)],
)
def test_only_an_interrupted_recording_is_kept(tmp_path, stop, keep, left):
    (path := tmp_path / "a").write_bytes(OLD)
    with pytest.raises(stop), writing(path, keep_if_interrupted=keep) as file:
        file.write(b"half")
        raise stop
    assert (os.listdir(tmp_path), path.read_bytes()) == (["a"], left)
