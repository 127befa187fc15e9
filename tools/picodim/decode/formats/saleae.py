"""The raw data that Saleae's Logic exports as CSV: a time, then each channel's level."""

import csv
import io
import re
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from picodim.decode.capture import Capture, Recorder
from picodim.decode.formats.text import pieces
from picodim.errors import PicodimError

_TIME = re.compile(r"time ?(\[s\])?", re.IGNORECASE)
_TIME_ZONE = re.compile(rb"(Z|[-+]\d\d:\d\d)(?=,)")
_HOW = "export the raw digital data, with one column of times and one for each channel"


def read_saleae(file: BinaryIO, bar: "tqdm[Any]") -> Capture:
    heading = file.readline(10_000).decode("utf-8-sig", "replace").splitlines()
    first, *names = (
        cell.strip() for cell in next(csv.reader(heading, skipinitialspace=True), [""])
    )
    if not _TIME.fullmatch(first) or not names or any(map(_TIME.fullmatch, names)):
        raise PicodimError(f"its headings are not Time [s] and the channels; {_HOW}")
    recorder, line = Recorder(names), 2
    origin, start_s, end_s = None, None, -np.inf
    for text in pieces(file, bar):
        rows = _rows(text, len(names), line)
        line += text.count(b"\n")
        if not len(rows):
            continue
        times = np.ascontiguousarray(rows["time"])
        if times.dtype.kind == "M":
            origin = times[0] if origin is None else origin
            times = (times - origin) / np.timedelta64(1, "s")
        if not np.isfinite(times).all() or (np.diff(times, prepend=end_s) < 0).any():
            raise PicodimError(f"damaged: its times are out of order before line {line}")
        start_s, end_s = times[0] if start_s is None else start_s, times[-1]
        for wire, levels in enumerate(np.ascontiguousarray(rows["levels"].T)):
            recorder.add(wire, times, levels == 1)
    if start_s is None:
        raise PicodimError("holds no samples")
    return recorder.finish(float(start_s), float(end_s))


def _rows(text: bytes, channels: int, line: int) -> NDArray[Any]:
    """Logic 2 can give dates in place of seconds."""
    is_dated = re.match(rb"\d{4}-\d\d-\d\dT", text)
    kind = np.dtype([("time", "M8[ns]" if is_dated else "f8"), ("levels", "u1", (channels,))])
    text = _TIME_ZONE.sub(b"", text) if is_dated else text
    if (rows := _parsed(text, kind)) is not None:
        return rows
    numbered = enumerate(text.split(b"\n"), line)
    line, row = next(((n, row) for n, row in numbered if _parsed(row, kind) is None), (line, b""))
    shown = row.strip()[:40].decode("ascii", "replace")
    raise PicodimError(
        f"line {line}: {shown!r} is not a time and {channels} levels of 0 or 1; "
        f"if the file is not damaged, {_HOW}"
    )


def _parsed(text: bytes, kind: np.dtype[Any]) -> NDArray[Any] | None:
    if not text.strip():
        return np.empty(0, kind)
    try:
        rows = np.loadtxt(io.StringIO(text.decode()), kind, delimiter=",", comments=None, ndmin=1)
    except ValueError:
        return None
    return None if rows["levels"].max() > 1 else rows
