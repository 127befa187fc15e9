"""A Value Change Dump's one-bit signals. pyvcd's reader would take minutes over a long capture."""

import codecs
import re
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from picodim.decode.capture import Capture, Recorder
from picodim.decode.formats.text import pieces
from picodim.errors import PicodimError

_Places = NDArray[np.intp]

_UNITS = {b"s": 1, b"ms": 1e3, b"us": 1e6, b"ns": 1e9, b"ps": 1e12, b"fs": 1e15}
_TIMESCALE = re.compile(rb"\$timescale\s+([1-9]\d{0,8})\s*([munpf]?s)\s")
_VARIABLE = re.compile(rb"\$var\s+(\w+)\s+(\d{1,9})\s+(\S{1,7})\s+([^$]*?)\s+\$end")
_COMMENT = re.compile(rb"(?<!\S)\$comment\s.*?(\$end|\Z)", re.DOTALL)
_VECTOR = re.compile(rb"(?<!\S)[bBrRsS]\S*(\S)\s+(\S+)")  # becomes its last digit and its code
_MOST_DIGITS = 18


def read_vcd(file: BinaryIO, bar: "tqdm[Any]") -> Capture:
    texts = pieces(file, bar)
    header, found, text = next(texts).removeprefix(codecs.BOM_UTF8).partition(b"$enddefinitions")
    scale = _TIMESCALE.search(header)
    if not found or not scale:
        raise PicodimError(f"damaged: it has no {'$timescale' if found else '$enddefinitions'}")
    names = {
        int.from_bytes(code): name.decode(errors="replace")
        for kind, width, code, name in _VARIABLE.findall(header)
        if int(width) == 1 and kind not in (b"real", b"string")
    }
    if not names:
        raise PicodimError("holds no one-bit signals")
    reader = _Changes(names, _UNITS[scale[2]] / int(scale[1]))
    reader.add(text)
    for text in texts:
        reader.add(text)
    return reader.finish()


class _Changes:
    def __init__(self, names: dict[int, str], ticks_hz: float) -> None:
        self._codes = list(names)
        self._recorder = Recorder(list(names.values()))
        self._ticks_hz = ticks_hz
        self._first: int | None = None
        self._now = 0

    def add(self, text: bytes) -> None:
        if b"$comment" in text:
            text = _COMMENT.sub(b"", text)
        data, starts, ends = _words(text)
        if np.isin(data[starts], list(b"bBrRsS")).any():
            data, starts, ends = _words(_VECTOR.sub(rb"\1\2", text))
        kinds = data[starts]
        is_time = kinds == ord("#")
        is_change = np.isin(kinds, list(b"0123456789xXzZ"))
        if (odd := ~(is_time | is_change | (kinds == ord("$")))).any():
            word = data[starts[odd][0] : ends[odd][0]][:20].tobytes()
            raise PicodimError(f"damaged: {word.decode('ascii', 'replace')!r} is no value change")
        ticks = np.append(self._now, _numbers(data, starts[is_time] + 1, ends[is_time], 10))
        if self._first is None and len(ticks) > 1:
            ticks[0] = self._first = int(ticks[1])
        if (back := np.diff(ticks) < 0).any():
            raise PicodimError(f"damaged or cut short: time runs back after #{ticks[:-1][back][0]}")
        self._now = int(ticks[-1])

        times = ticks[np.cumsum(is_time)[is_change]] / self._ticks_hz
        codes = _numbers(data, starts[is_change] + 1, ends[is_change], 256)
        levels = np.isin(kinds[is_change], list(b"1zZ"))  # an open line is usually pulled up
        for wire, code in enumerate(self._codes):
            own = np.flatnonzero(codes == code)
            self._recorder.add(wire, times[own], levels[own])

    def finish(self) -> Capture:
        first, last = self._first or 0, self._now
        return self._recorder.finish(first / self._ticks_hz, last / self._ticks_hz)


def _words(text: bytes) -> tuple[NDArray[np.uint8], _Places, _Places]:
    data = np.frombuffer(text, np.uint8)
    is_blank = (data == ord(" ")) | ((data >= ord("\t")) & (data <= ord("\r")))
    bounds = np.flatnonzero(np.diff(is_blank, prepend=True, append=True))
    return data, bounds[::2], bounds[1::2]


def _numbers(
    data: NDArray[np.uint8], starts: _Places, ends: _Places, base: int
) -> NDArray[np.int64]:
    """Each word as a decimal number, or in base 256 as a number made of its bytes."""
    values = np.zeros(len(starts), np.int64)
    longest = int((ends - starts).max(initial=0))
    if longest > _MOST_DIGITS:
        raise PicodimError(f"damaged: it has a word of {longest} characters")
    zero = np.uint8(ord("0") if base == 10 else 0)
    for back in range(longest, 0, -1):
        digits = (data.take(ends - back, mode="clip") - zero) * (ends - back >= starts)
        if digits.max() >= base:
            raise PicodimError("damaged: a time is not a whole number")
        values = values * base + digits
    return values
