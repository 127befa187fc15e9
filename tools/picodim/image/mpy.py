"""Compiles board code with mpy-cross."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from picodim.errors import PicodimError


@cache
def compile_module(name: str, source: bytes, line_numbers: bool = True) -> bytes:
    """`source` compiled for the RP2040. `name` is the source's path on the board."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.py").write_bytes(source)
        # The import has to keep the file's path in memory anyway, so no other name is given.
        path = ("/" if name.startswith("lib/") else "") + name.removesuffix("py") + "mpy"
        level = "-O0" if line_numbers else "-O3"
        arguments = (level, "-march=armv6m", "-s", path, "-o", "out.mpy", "in.py")
        process = mpy_cross.run(
            *arguments, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        output, _ = process.communicate()
        if process.returncode:
            cause = " ".join(output.split()).rpartition('", ')[2]
            raise PicodimError(f"{name}: mpy-cross failed: {cause}")
        return Path(folder, "out.mpy").read_bytes()
