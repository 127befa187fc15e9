"""Opens a logic analyser's file, whose format is told by its first bytes."""

import codecs
from pathlib import Path

from tqdm import tqdm

from picodim.decode.capture import Capture
from picodim.decode.formats.saleae import read_saleae
from picodim.decode.formats.sigrok import read_sigrok
from picodim.decode.formats.vcd import read_vcd
from picodim.errors import PicodimError


def read_capture(path: Path) -> Capture:
    if path.exists() and not path.is_file():
        raise PicodimError(f"{path}: not a file")
    with (
        path.open("rb") as file,
        tqdm(
            total=path.stat().st_size, unit="B", unit_scale=True, leave=False, disable=None
        ) as bar,
    ):
        start = file.read(4096).removeprefix(codecs.BOM_UTF8).lstrip()
        file.seek(0)
        try:
            if start.startswith(b"PK") and path.suffix.lower() != ".sal":
                return read_sigrok(file, bar)
            if start.startswith((b"$", b"META ")):
                return read_vcd(file, bar)
            if b"," in start.partition(b"\n")[0] and b"\0" not in start:
                return read_saleae(file, bar)
        except PicodimError as error:
            raise PicodimError(f"{path}: {error}") from None
    cause = "not a sigrok .sr, a VCD or a CSV" if start else "is empty"
    raise PicodimError(f"{path}: {cause}; from Saleae's Logic, export the raw data as CSV")
