"""The firmware, the libraries and the boards travel in the installed package."""

import os
import shutil
import subprocess
import sys

import pytest
from PIL import Image

from picodim import paths

PROJECT = paths.FIRMWARE.parent
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir")


def run(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "-w", folder, PROJECT)
    return next(folder.glob("picodim-*.whl"))


def git_url(folder):
    """A repository of the files as they are now, so that uncommitted changes are tested too."""
    for name in ("boards", "firmware", "lib", "tools"):
        shutil.copytree(PROJECT / name, folder / name)
    for name in (".gitignore", "README.md", "pyproject.toml"):
        shutil.copy(PROJECT / name, folder)
    git = ("git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@localhost")
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "copy"]):
        run(*git, *words)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("make_source", [wheel, git_url])
def test_the_commands_work_from_another_folder(make_source, make_runtime, tmp_path):
    site, elsewhere = tmp_path / "site", tmp_path / "elsewhere"
    source = make_source(tmp_path / "source")
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--no-compile", "--target", site, source)
    shutil.rmtree(tmp_path / "source")
    assert list(site.rglob("*.pyc")) == []
    elsewhere.mkdir()
    options = {"cwd": elsewhere, "env": os.environ | {"PYTHONPATH": str(site)}, "input": ""}
    where = run(sys.executable, "-c", "from picodim import paths; print(paths.LIB)", **options)
    assert where.startswith(str(site))

    def picodim(*words):
        return run(site / "bin" / "picodim", *words, **options)

    picodim("build", "fald16", "--runtime", make_runtime(), "-o", "out.uf2")
    assert (elsewhere / "out.uf2").read_bytes().startswith(b"UF2\n")
    assert "\nzones=42\n" in picodim("sim", "bench", "--do", "console status", "--do", "quit")
    Image.new("L", (8, 8)).save(elsewhere / "black.png")
    assert "mean power 0.0%" in picodim("preview", "black.png", "--board", "fald16")
    assert (elsewhere / "build" / "preview.png").is_file()
