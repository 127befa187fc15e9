"""Reads the files that [app] names."""

from pathlib import Path

from picodim.board.compiled import AppKeys
from picodim.board.syntax.keys import located
from picodim.errors import PicodimError

MAX_FILE_BYTES = 512 * 1024

# The firmware's and MicroPython's own modules, which would be imported in the place of the user's.
_TAKEN_MODULES = (
    "array asyncio collections controller dimming framebuf gc io json machine math micropython os "
    "pwmsync random re rohm rp2 rp2040 select struct sys time uctypes"
)
_TAKEN_FILES = ("board.json", "board.spare", "controller", "lib", "user")


def read_app(names: list[str], folder: Path) -> AppKeys:
    files: dict[str, str] = {}
    for name in names:
        path = folder / name.replace("\\", "/")
        with located(name):
            _check_name(path, is_first=not files)
            if path.name in files:
                raise PicodimError(f"another file is called {path.name} too; folders are not kept")
            files[path.name] = _read(path).decode("latin-1")
    return {"module": next(iter(files)).removesuffix(".py"), "files": files}


def _check_name(path: Path, is_first: bool) -> None:
    if path.suffix in (".py", ".mpy"):
        if not (path.stem.isidentifier() and path.stem.isascii()):
            raise PicodimError("cannot be imported; name it with letters, digits and _ only")
        if path.stem in _TAKEN_MODULES.split():
            raise PicodimError(f"the board has a module {path.stem} already; choose another name")
    elif path.name in _TAKEN_FILES or path.stem == "settings":
        raise PicodimError("picodim keeps a file of that name on the board; choose another name")
    if is_first and path.suffix != ".py":
        raise PicodimError("the first file must be the .py file that has `async def main(panel)`")


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise PicodimError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise PicodimError(f"is over {MAX_FILE_BYTES // 1024} KiB, too large for the board's flash")
    return data
