"""Reads a long text file in pieces of whole lines."""

import os
from collections.abc import Iterator
from typing import Any, BinaryIO

from tqdm import tqdm

from picodim.errors import PicodimError

_PIECE_BYTES = 1 << 21
_MOST_BYTES = 4_000_000_000


def pieces(file: BinaryIO, bar: "tqdm[Any]") -> Iterator[bytes]:
    if (size := os.fstat(file.fileno()).st_size) > _MOST_BYTES:
        raise too_large(size, _MOST_BYTES)
    while piece := file.read(_PIECE_BYTES):
        rest = file.readline(_PIECE_BYTES)
        if len(rest) == _PIECE_BYTES:
            raise PicodimError("damaged: it has a line that does not end")
        yield piece + rest
        bar.update(file.tell() - bar.n)


def too_large(size: int, most: int) -> PicodimError:
    return PicodimError(
        f"holds {size / 1e9:.1f} GB, and the limit is {most / 1e9:g} GB; "
        "save the first seconds after power-on"
    )
