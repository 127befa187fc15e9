"""A picture that the user has dropped on the page, and how the panel would show it."""

import io
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from picodim.api.board import Board
from picodim.errors import PicodimError
from picodim.link.frames import ROOT_DUTIES
from picodim.optics import Solver
from picodim.sources.pictures import read_upload

_VIEW_SIZE = (560, 560)  # at most


class Photo:
    def __init__(self, board: Board, upload: bytes) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "picture")
            path.write_bytes(upload)
            try:
                self._pixels = read_upload(path)
            except PicodimError as error:
                raise PicodimError(str(error).removeprefix(f"{path}: ")) from None
        self._board = board
        self._source = Image.fromarray(self._pixels)
        self._source.thumbnail(_VIEW_SIZE)
        self._description = board.describe()
        self._number = time.time_ns() // 1000
        self.news: dict[str, Any] = {}

    def light(self, *, solved: bool) -> None:
        """By the solver, or by the board's own method."""
        board = self._board
        if solved:
            self._description = board.describe()
            solver = Solver(self._description.optics, self._description.drive)
            frame = solver.solve(self._pixels).frame.tobytes()
        board.link.require_board()
        board.release()  # so that the page is the newest sender
        if solved:
            board.offer_frame(ROOT_DUTIES, frame)
        else:
            board.offer(self._pixels)
        self.news = {"number": self._number, "solved": solved}

    def source_jpeg(self) -> bytes:
        return _jpeg(self._source)

    def panel_jpeg(self, duties: list[int]) -> bytes:
        """`duties` are those that the board has read back, in 65535ths."""
        from picodim.preview.tiles import Views  # matplotlib is slow to load

        now = self._board.link.status.values
        if any(
            now.get(key) != self._description.status.get(key) for key in ("brightness", "gains")
        ):
            self._description = self._board.describe()
        light = self._description.drive.before_gains(np.divide(duties, 65535))
        views = Views(np.asarray(self._source), self._source.size, self._description.optics)
        return _jpeg(views.dimmed(light, "solved" if self.news["solved"] else "live").image)


def _jpeg(image: Image.Image) -> bytes:
    image.save(file := io.BytesIO(), "JPEG", quality=92)
    return file.getvalue()
