import struct

import pytest

from picodim import paths
from picodim.image.uf2 import write_uf2


@pytest.fixture
def small_firmware(tmp_path, monkeypatch):
    """A firmware tree of four files, in place of the real one."""
    for name, source in {
        "firmware/boot.py": "",
        "firmware/main.py": "import controller.link.greeting\n",
        "firmware/controller/link/greeting.py": "from maths import twice\nprint(twice(21))\n",
        "lib/maths.py": "@micropython.viper\ndef twice(n: int) -> int:\n    return 2 * n\n",
        "lib/notes.txt": "not for the board",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(source)
    monkeypatch.setattr(paths, "FIRMWARE", tmp_path / "firmware")
    monkeypatch.setattr(paths, "LIB", tmp_path / "lib")
    return tmp_path


@pytest.fixture
def make_runtime(tmp_path):
    """Writes a five-page program that describes itself as the Pico SDK's programs do."""

    def make(
        name="MicroPython",
        version="v1.25.0",
        address=0x100A0000,
        blocks=352,
        tag=b"MP",
        classes=b"UART\0USBDevice\0",
    ):
        flash = 0x10000000
        program = bytearray(b"\xa5" * 1280)
        for offset, layout, *values in [
            (0x1D4, "<5I", 0x7188EBF2, flash + 0x300, flash + 0x310, 0, 0xE71AA390),
            (0x300, "<4I", flash + 0x320, 0x20000100, flash + 0x330, flash + 0x340),
            (0x320, "<H2sII", 6, b"RP", 0x02031C86, flash + 0x400),
            (0x330, "<H2sII", 6, b"RP", 0x11A9BC3A, flash + 0x420),
            (0x340, "<H2sIII", 7, tag, flash + 0x400, address, blocks * 4096),
            (0x400, "32s32s", name.encode(), version.encode()),
            (0x440, "32s", classes),
        ]:
            struct.pack_into(layout, program, offset, *values)
        path = tmp_path / "runtime.uf2"
        path.write_bytes(write_uf2({flash: bytes(program)}))
        return path

    return make
