"""Known answers for the kernels: some MicroPython compilers have miscompiled viper indexing."""

from array import array

from . import kernels
from .srgb import SRGB


def _expect(name: str, got: object, wanted: object) -> None:
    if got != wanted:
        raise RuntimeError("kernel %s gave %s, not %s" % (name, got, wanted))


def _check_picture_kernels() -> None:
    levels = bytearray((200, 100, 10, 100, 100, 0))
    kernels.blend(3, 128, levels)
    _expect("blend", list(levels[:3]), [150, 100, 5])

    curve = array("H", range(256))
    held = array("H", (15, 102 * 16 + 15, 50 * 16 + 15))
    need = array("H", (0, 0, 0))
    change = kernels.look_up(3, 0, 4, levels, held, curve, need)
    _expect("look_up", (change, list(need)), (150 + 45, [150, 102, 5]))

    grid = memoryview(array("H", (0, 0, 800, 0, 32767, 0, 100, 0)))
    wide = array("H", [0] * 6)
    kernels.widen(6, 0, 128, grid, grid[1:], grid[2:], wide)
    _expect("widen", list(wide), [400, 800, 16383, 32767, 16383, 100])
    wide = array("H", [1] * 6)
    kernels.widen_ends(6, 0, 128, 3, grid[1:], wide)
    _expect("widen_ends", list(wide), [400, 1, 400, 32767, 1, 100])

    kernels.shape(512, 256, 128, 16500, SRGB, curve)
    _expect("shape", (curve[0], curve[64], curve[128]), (16500, 19920, 32767))

    kernels.halve(3, bytearray(b"\xff\xff\x02\x01\x00\x00"), need)
    kernels.paint(1, 2, 1, 77, need)
    _expect("halve, paint", list(need), [32767, 129, 77])


def _check_frame_kernels() -> None:
    light = array("H", (0, 32767, 1000))
    gain = array("H", (32768, 32768, 16384))
    total = kernels.ease(3, 0, 32768, 8192, array("H", (32767, 0, 2000)), gain, light)
    _expect("ease", (total, list(light)), (58342, [32767, 24575, 1000]))

    zone = array("H", (2, 0, 1))
    code = array("H", (0, 0, 0))
    kernels.pack(3, 0, 65536, 19, zone, light, code)
    _expect("pack", list(code), [125, 4095, 3071])

    delay = array("H", (0, 0, 0))
    kernels.place(3, 4092, 0, bytes((128, 128, 128)), code, delay)
    _expect("place", list(delay), [2046, 0, 1021])

    kernels.pack_dithered(3, 0, 65536, 23, zone, light, code, bytearray((100, 100, 0)))
    _expect("pack_dithered", list(code), [8, 255, 191])


def check_kernels() -> None:
    """Raise RuntimeError, naming the kernel, if any gives a wrong answer."""
    _check_picture_kernels()
    _check_frame_kernels()
