"""The user's own files, as they go on the board."""

import re

from picodim.board import CompiledBoard
from picodim.errors import PicodimError
from picodim.image.mpy import compile_module

FOLDER = "user"  # of its modules. Other files go in the root, where `open` looks.


def app_sources(board: CompiledBoard) -> dict[str, bytes]:
    """By their paths on the board. Raises PicodimError for an app that could not run."""
    app_files(board)
    return _placed(board)


def app_files(board: CompiledBoard) -> dict[str, bytes]:
    """As `app_sources`, with the modules compiled."""
    files = {}
    for path, content in _placed(board).items():
        if path.endswith(".py"):
            path, content = f"{path[:-3]}.mpy", _compiled(path, content)
        files[path] = content
    if app := board.get("app"):
        name = f"{app['module']}.py"
        source = app["files"][name]
        if re.search(r"^def main\b", source, re.MULTILINE) or not re.search(r"\bmain\b", source):
            raise PicodimError(f"[app]: {name} needs `async def main(panel):`")
    return files


def _placed(board: CompiledBoard) -> dict[str, bytes]:
    files = board["app"]["files"] if "app" in board else {}
    return {
        f"{FOLDER}/{name}" if name.endswith((".py", ".mpy")) else name: text.encode("latin-1")
        for name, text in files.items()
    }


def _compiled(path: str, source: bytes) -> bytes:
    try:
        return compile_module(path, source.removeprefix(b"\xef\xbb\xbf"))  # Notepad's mark
    except PicodimError as error:
        cause = re.sub(r"^(line \d+)\b,?", r"\1:", str(error).partition("failed: ")[2])
        raise PicodimError(f"[app]: {path.removeprefix(f'{FOLDER}/')}, {cause}") from None
