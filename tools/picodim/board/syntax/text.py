"""Reads a text file however an editor or a spreadsheet saved it."""

import codecs
from pathlib import Path

from picodim.errors import PicodimError

MAX_FILE_BYTES = 1 << 20

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A byte that is no UTF-8 is most likely an accent from Western Windows. Keys and numbers are
# ASCII, so a wrong guess can spoil only a name or a comment.
_WINDOWS_1252 = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}


def read_text(path: Path) -> str:
    """Errors leave the file's name to the caller."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise PicodimError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise PicodimError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    encoding = _encoding(data)
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    text = text.translate(_WINDOWS_1252)
    if "\0" in text:
        raise PicodimError("is not a text file; save it as plain text (TOML or CSV)")
    return text


def plain_lines(text: str) -> list[str]:
    """Splits at any kind of line end, and undoes the invisible characters of pasted text."""
    for odd, plain in (("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\ufeff", ""), ("\x1a", "")):
        text = text.replace(odd, plain)
    return text.split("\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if data[0:3:2] == b"\0\0" else "utf-8"
