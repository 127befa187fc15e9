import json
import struct

import pytest

from picodim.board import load_board
from picodim.cli import main
from picodim.errors import PicodimError
from picodim.image import build_uf2, flash_contents
from picodim.image.files import board_files
from picodim.image.filesystem import build_filesystem, read_files
from picodim.image.mpy import compile_module
from picodim.image.uf2 import write_uf2

pytestmark = pytest.mark.usefixtures("small_firmware")
BOARD = load_board("fald16")


def flash_like_the_boot_rom(uf2):
    """Flashes over zeros, erasing only at every sixteenth block as erratum RP2040-E14 describes."""
    flash = bytearray(2 << 20)
    for index in range(len(uf2) // 512):
        *magic, flags, address, length, number, total, family = struct.unpack_from(
            "<8I", uf2, 512 * index
        )
        assert (*magic, flags, family) == (0x0A324655, 0x9E5D5157, 0x2000, 0xE48BFF56)
        assert (length, number, total) == (256, index, len(uf2) // 512)
        at, page = address - 0x10000000, uf2[512 * index + 32 : 512 * index + 288]
        if number % 16 == 0:
            flash[at & ~4095 : (at & ~4095) + 4096] = b"\xff" * 4096
        bits = int.from_bytes(flash[at : at + 256]) & int.from_bytes(page)
        flash[at : at + 256] = bits.to_bytes(256)
    return bytes(flash)


def test_board_files(small_firmware):
    files = board_files(BOARD)
    assert set(files) == {
        "boot.py",
        "main.py",
        "board.json",
        "board.spare",
        "controller/link/greeting.mpy",
        "lib/maths.mpy",
    }
    assert files["main.py"] == (small_firmware / "firmware/main.py").read_bytes()
    stored = json.loads(files["board.json"])
    assert stored["places"] == "ffff" + "".join(f"{zone:02x}00" for zone in range(16)) + " "
    assert stored["chips"][0].pop("by_dma") is True
    assert stored["chips"][0].items() <= BOARD["chips"][0].items()
    assert all(stored[key] == BOARD[key] for key in BOARD.keys() - {"panel", "chips"})
    assert b": " not in files["board.json"]
    module = files["lib/maths.mpy"]
    assert (module[:2], module[2] >> 2) == (b"M\x06", 4)  # .mpy version 6, for ARMv6-M
    assert b"/lib/maths.mpy" in module
    assert str(small_firmware).encode() not in module


def test_only_a_changed_module_is_compiled_again(small_firmware):
    before = board_files(BOARD)
    compilations = compile_module.cache_info().misses
    (small_firmware / "lib/maths.py").write_text("EDITED = 1")
    assert board_files(BOARD)["lib/maths.mpy"] != before["lib/maths.mpy"]
    assert compile_module.cache_info().misses == compilations + 1


def test_a_syntax_error_names_file_and_line():
    with pytest.raises(PicodimError, match=r"^lib/bad\.py: .*line 2 SyntaxError"):
        compile_module("lib/bad.py", b"a = 1\nb = = 2\n")


@pytest.mark.parametrize(("address", "blocks"), [(0x100A0000, 352), (0x1012C000, 212)])
def test_the_image_survives_the_boot_rom_on_a_pico_and_a_pico_w(make_runtime, address, blocks):
    runtime = make_runtime(address=address, blocks=blocks)
    extra = {"main.py": b"pass", "settings.json": b"{}"}
    flash = flash_like_the_boot_rom(build_uf2(BOARD, runtime, extra))
    assert flash[:1280] == b"".join(flash_contents(runtime.read_bytes()).values())[:1280]
    filesystem = flash[address - 0x10000000 :]
    assert read_files(filesystem) == {**board_files(BOARD), **extra}
    assert bytes(4096) not in filesystem, "an old block survived"


def test_short_sectors_are_padded():
    pages = flash_contents(write_uf2({0x10001100: b"x" * 300}))
    assert list(pages) == list(range(0x10001000, 0x10002000, 256))
    assert b"".join(pages.values()) == b"\xff" * 256 + b"x" * 300 + b"\xff" * 3540


def test_the_stock_runtime_is_kept_whole(runtime):
    built = flash_contents(build_uf2(BOARD, runtime))
    assert flash_contents(runtime.read_bytes()).items() <= built.items()
    assert len(built) % 16 == 0
    filesystem = b"".join(built[at] for at in range(0x100A0000, 0x10200000, 256))
    assert read_files(filesystem) == board_files(BOARD)


def test_a_built_image_as_runtime_leaves_no_files_behind(make_runtime, tmp_path):
    (tmp_path / "old.uf2").write_bytes(build_uf2(BOARD, make_runtime(), {"old.txt": b"x" * 9000}))
    assert build_uf2(BOARD, tmp_path / "old.uf2") == build_uf2(BOARD, make_runtime())


def test_the_filesystem_is_version_2_0():
    image = build_filesystem({"a": b"1"}, 8 * 4096)
    superblock = image.index(b"littlefs") + 12
    assert struct.unpack_from("<3I", image, superblock) == (0x20000, 4096, 8)


def test_filesystem_failures_are_one_line():
    with pytest.raises(PicodimError, match="cannot fit 64 KiB of files in the runtime's 32 KiB"):
        build_filesystem({"big": bytes(65536)}, 8 * 4096)
    with pytest.raises(PicodimError, match="not a readable littlefs"):
        read_files(b"\xff" * 8 * 4096)


def test_the_build_command(make_runtime, tmp_path, capsys):
    runtime, output = make_runtime(), tmp_path / "new" / "out.uf2"
    command = ["build", "fald16", "--runtime", str(runtime), "-o"]
    assert main([*command, str(output)]) == 0
    assert output.read_bytes() == build_uf2(BOARD, runtime)
    assert main([*command, str(runtime)]) == 1
    assert "is the runtime itself" in capsys.readouterr().err
