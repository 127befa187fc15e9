"""What viper is measured against, as modules for the board: bytecode, and C."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from picodim import paths
from picodim.image.files import compile_module

_GCC = "arm-none-eabi-gcc"
_C_CALLER = """
import micropython

@micropython.asm_thumb
def call(r0, r1):
    data(2, 0x4788)  # blx r1, which the assembler lacks
    mov(r0, 0)
"""


def rival_files() -> dict[str, bytes]:
    """The C kernel is left out where there is no compiler."""
    sources = {"bytecode_kernels": _bytecode_kernels()}
    if shutil.which(_GCC):
        sources["c_kernel"] = f"CODE = {_c_kernel()!r}{_C_CALLER}"
    return {
        f"{name}.mpy": compile_module(f"{name}.py", source.encode())
        for name, source in sources.items()
    }


def _bytecode_kernels() -> str:
    """The kernels' own text, less the decorator, indexing their buffers as they are."""
    source = (paths.LIB / "dimming" / "kernels.py").read_text()
    return source.replace("@micropython.viper\n", "").replace("ptr16(", "(").replace("ptr8(", "(")


def _c_kernel() -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(__file__).with_name("widen.c")
        for command in (
            [_GCC, "-O2", "-mcpu=cortex-m0plus", "-mthumb", "-ffreestanding", "-c", str(source)],
            ["arm-none-eabi-objcopy", "-O", "binary", "-j", ".text", "widen.o", "widen.bin"],
        ):
            subprocess.run(command, cwd=folder, check=True)
        return Path(folder, "widen.bin").read_bytes()
