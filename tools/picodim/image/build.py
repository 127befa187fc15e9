"""Joins the runtime and the board's files into one UF2."""

from pathlib import Path

from picodim.board import CompiledBoard
from picodim.image.files import board_files
from picodim.image.filesystem import build_filesystem
from picodim.image.heap import check_fits_small_heap
from picodim.image.runtime import read_runtime
from picodim.image.uf2 import write_uf2


def build_uf2(
    board: CompiledBoard, runtime: Path, extra_files: dict[str, bytes] | None = None
) -> bytes:
    """`extra_files` are added to the filesystem, or replace the files of the same path.

    The whole filesystem area is written, since littlefs could take a block left by an
    earlier one for its own.
    """
    contents, info = read_runtime(runtime)
    if info.has_radio:
        check_fits_small_heap(board)
    filesystem = build_filesystem(board_files(board, extra_files), info.filesystem_bytes)
    return write_uf2({**contents, info.filesystem_address: filesystem})
