"""What viper is measured against, as a module for the board: the same work in C."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from picodim.image.mpy import compile_module

_GCC = "arm-none-eabi-gcc"
_C_CALLER = """
import micropython

@micropython.asm_thumb
def call(r0, r1):
    data(2, 0x4788)  # blx r1, which the assembler lacks
    mov(r0, 0)
"""


def rival_files() -> dict[str, bytes]:
    """Nothing, where there is no compiler."""
    if not shutil.which(_GCC):
        return {}
    source = f"CODE = {_c_kernel()!r}{_C_CALLER}"
    return {"c_kernel.mpy": compile_module("c_kernel.py", source.encode())}


def _c_kernel() -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(__file__).with_name("pipeline.c")
        for command in (
            [_GCC, "-O2", "-mcpu=cortex-m0plus", "-mthumb", "-ffreestanding", "-c", str(source)],
            ["arm-none-eabi-objcopy", "-O", "binary", "-j", ".text", "pipeline.o", "pipeline.bin"],
        ):
            subprocess.run(command, cwd=folder, check=True)
        return Path(folder, "pipeline.bin").read_bytes()
