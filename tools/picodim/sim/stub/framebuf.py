"""A stand-in for `framebuf`, in the one format that `panel.show` takes: a byte a pixel.

Letters fill the same cells of 8 x 8 as on the board, but their shapes are those of Pillow's font.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

GS8 = 6

_CELL = 8
_BASELINE = 7


class FrameBuffer:
    def __init__(
        self, buffer: Any, width: int, height: int, form: int, stride: int | None = None
    ) -> None:
        stride = stride or width
        if form != GS8 or len(buffer) < stride * height:
            raise ValueError("the stub draws only in GS8, and needs a byte for each pixel")
        rows = np.frombuffer(buffer, np.uint8, stride * height).reshape(height, stride)
        self._pixels = rows[:, :width]

    def fill(self, level: int) -> None:
        self._pixels[:] = level & 255

    def pixel(self, x: int, y: int, level: int | None = None) -> int | None:
        height, width = self._pixels.shape
        if level is not None:
            self.fill_rect(x, y, 1, 1, level)
        elif 0 <= x < width and 0 <= y < height:
            return int(self._pixels[y, x])
        return None

    def fill_rect(self, x: int, y: int, width: int, height: int, level: int) -> None:
        self._pixels[max(y, 0) : max(y + height, 0), max(x, 0) : max(x + width, 0)] = level & 255

    def hline(self, x: int, y: int, width: int, level: int) -> None:
        self.fill_rect(x, y, width, 1, level)

    def vline(self, x: int, y: int, height: int, level: int) -> None:
        self.fill_rect(x, y, 1, height, level)

    def rect(self, x: int, y: int, width: int, height: int, level: int, fill: bool = False) -> None:
        corners = (x, y, x + width - 1, y + height - 1)
        self._draw(lambda pen: pen.rectangle(corners, 1 if fill else None, 1), level)

    def line(self, x1: int, y1: int, x2: int, y2: int, level: int) -> None:
        self._draw(lambda pen: pen.line((x1, y1, x2, y2), 1), level)

    def ellipse(self, x: int, y: int, rx: int, ry: int, level: int, fill: bool = False) -> None:
        corners = (x - rx, y - ry, x + rx, y + ry)
        self._draw(lambda pen: pen.ellipse(corners, 1 if fill else None, 1), level)

    def text(self, text: str, x: int, y: int, level: int = 1) -> None:
        for index, letter in enumerate(text.encode()):
            shape = _glyph(letter)
            self._paste(np.full(shape.shape, level & 255), shape, x + _CELL * index, y)

    def scroll(self, dx: int, dy: int) -> None:
        self.blit(self, dx, dy)

    def blit(self, source: "FrameBuffer", x: int, y: int, key: int = -1) -> None:
        self._paste(source._pixels.copy(), source._pixels.astype(int) != key, x, y)

    def _draw(self, draw: Callable[[ImageDraw.ImageDraw], None], level: int) -> None:
        shape = Image.new("1", self._pixels.shape[::-1])
        draw(ImageDraw.Draw(shape))
        self._pixels[np.array(shape)] = level & 255

    def _paste(self, levels: NDArray[Any], shape: NDArray[np.bool_], x: int, y: int) -> None:
        height, width = self._pixels.shape
        rows, columns = np.nonzero(shape)
        inside = (rows >= -y) & (rows < height - y) & (columns >= -x) & (columns < width - x)
        rows, columns = rows[inside], columns[inside]
        self._pixels[rows + y, columns + x] = levels[rows, columns]


@cache
def _glyph(code: int) -> NDArray[np.bool_]:
    cell = Image.new("1", (_CELL, _CELL))
    letter = chr(code) if 32 <= code < 127 else "#"
    font = ImageFont.load_default(9)
    ImageDraw.Draw(cell).text((_CELL // 2, _BASELINE), letter, 1, font, "ms")
    return np.array(cell)
