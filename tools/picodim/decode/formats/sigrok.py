"""sigrok's session file: a zip of `metadata` and numbered runs of raw samples."""

import configparser
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from tqdm import tqdm

from picodim.decode.capture import Capture, Recorder
from picodim.decode.formats.text import too_large
from picodim.errors import PicodimError

_MOST_BYTES = 16_000_000_000  # unpacked: eleven minutes of eight wires at 24 MHz
_MOST_METADATA_BYTES = 100_000
_PIECE_SAMPLES = 1 << 21
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def read_sigrok(file: BinaryIO, bar: "tqdm[Any]") -> Capture:
    try:
        with zipfile.ZipFile(file) as archive:
            return _read(archive, bar)
    except (*_DAMAGE, configparser.Error) as error:
        cause = str(error).partition("\n")[0] or "it ends early"
        raise PicodimError(f"damaged or cut short: {cause}") from None


def _read(archive: zipfile.ZipFile, bar: "tqdm[Any]") -> Capture:
    device = _device(archive)
    rate = re.fullmatch(r"([\d.]+) *([kmg]?)(hz)?", device.get("samplerate", "").lower())
    if not rate or not (hz := float(rate[1]) * _PREFIXES[rate[2]]):
        raise PicodimError("damaged: it gives no sample rate")
    width = int(device.get("unitsize", "1"))
    names = {int(key[5:]) - 1: name for key, name in device.items() if re.match(r"probe\d", key)}
    members = _runs(archive, device.get("capturefile", "logic-1"))
    if not names or not members:
        raise PicodimError("holds no logic channels")
    if not 0 <= min(names) <= max(names) < 8 * width <= 256:
        raise PicodimError(f"damaged: its channels do not fit samples of {width} bytes")
    size = sum(member.file_size for member in members)
    if size > _MOST_BYTES:
        raise too_large(size, _MOST_BYTES)
    bar.reset(size)

    recorder, count = Recorder(list(names.values())), 0
    for piece in _pieces(archive, members, width):
        samples = np.frombuffer(piece, np.uint8).reshape(-1, width)
        for byte in range(width):
            bits = {n: bit % 8 for n, bit in enumerate(names) if bit // 8 == byte}
            wanted = sum(1 << bit for n, bit in bits.items() if n not in recorder.cut_at)
            column = samples[:, byte] & np.uint8(wanted)
            changes = np.append(0, np.flatnonzero(column[1:] != column[:-1]) + 1)
            times, values = (changes + count) / hz, column[changes]
            for wire, bit in bits.items():
                recorder.add(wire, times, values & (1 << bit) != 0)
        count += len(samples)
        bar.update(len(piece))
    return recorder.finish(0, count / hz)


def _device(archive: zipfile.ZipFile) -> configparser.SectionProxy:
    metadata = configparser.ConfigParser(interpolation=None, strict=False)
    if "metadata" in archive.namelist():
        with archive.open("metadata") as member:
            text = member.read(_MOST_METADATA_BYTES).decode(errors="replace")
        metadata.read_string(text.replace("\\s", " "))
    if not metadata.has_section("device 1"):
        raise PicodimError("a zip file, but no sigrok session")
    return metadata["device 1"]


def _runs(archive: zipfile.ZipFile, stem: str) -> list[zipfile.ZipInfo]:
    """Old sessions have one run, with no number."""
    pattern = re.compile(re.escape(stem) + r"(?:-(\d+))?")
    runs = {
        int(found[1] or 1): member
        for member in archive.infolist()
        if (found := pattern.fullmatch(member.filename))
    }
    for number in range(1, len(runs) + 1):
        if number not in runs:
            raise PicodimError(f"damaged: its samples {stem}-{number} are missing")
    return [runs[number] for number in sorted(runs)]


def _pieces(
    archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], width: int
) -> Iterator[bytes]:
    """Whole samples, although a run may end within one."""
    rest = b""
    for member in members:
        with archive.open(member) as run:
            while data := run.read(_PIECE_SAMPLES):
                data = rest + data
                whole = len(data) - len(data) % width
                rest = data[whole:]
                if whole:
                    yield data[:whole]
