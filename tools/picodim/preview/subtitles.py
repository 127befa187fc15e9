"""Lays subtitles over a preview's pictures, at the level that `play` would give them."""

from functools import lru_cache
from pathlib import Path
from typing import cast

import numpy as np
from PIL import Image, ImageDraw

from picodim.errors import PicodimError
from picodim.optics import Hdr, Solver
from picodim.optics.cells import reduce_cells
from picodim.optics.lettering import Lettering
from picodim.optics.levels import Floats, decode, encode_exactly
from picodim.optics.tone import Picture
from picodim.preview.sheet import font
from picodim.sources.frame import Frame
from picodim.sources.subtitles import read_subtitles
from picodim.sources.zones import Pixels

# As shares of the picture's height, these are about what libmpv draws.
_LETTER_SIZE = 0.06
_OUTLINE = 0.004
_MARGIN = 0.03


class Subtitles:
    """`level` is a share of white, or None to suit each scene."""

    def __init__(self, path: Path, level: float | None, solver: Solver) -> None:
        self._cues = read_subtitles(path)
        if self._cues[0].text is None:
            raise PicodimError(f"{path}: these subtitles are pictures, which only `play` shows")
        self._level, self._solver, self._lettering = level, solver, Lettering(solver)

    def on(self, frame: Frame) -> Frame:
        """The frame, with whatever is said at its time. A still gets what is said at 0 s."""

        def picture() -> Picture:
            return self._over(frame.picture(), frame.time_s)

        def load() -> Pixels:
            return cast(Pixels, self._over(frame.load(), frame.time_s))

        return frame._replace(load=load).shaped(frame.pixel_aspect).mastered(picture)

    def _over(self, picture: Picture, time_s: float) -> Picture:
        lines = (cue.text or "" for cue in self._cues if cue.start_s <= time_s < cue.end_s)
        if not (text := "\n".join(lines)):
            return picture
        letters, cover = _drawn(text, picture.shape[0], picture.shape[1])
        level = self._level
        if level is None:
            scene = self._solver.cells(self._mixed(picture, 0 * letters, cover))
            marks = reduce_cells((letters > 0.5).astype(np.uint8), self._solver.shape).peaks
            level = self._lettering.level(scene, marks > 0)
        return self._mixed(picture, level * letters, cover)

    def _mixed(self, picture: Picture, letters: Floats, cover: Floats) -> Picture:
        """`letters` and `cover` are for the whole picture, but only their rows are worked on."""
        optics, rows = self._solver.optics, cover.any(axis=1)
        letters, clear = letters[rows, :, None], 1 - cover[rows, :, None]
        if isinstance(picture, Hdr):
            nits = picture.nits.copy()
            nits[rows] = nits[rows] * clear + letters * optics.white * (optics.peak_nits or 0)
            return Hdr(nits)
        pixels, light = picture.copy(), decode(picture[rows], optics.gamma) * clear + letters
        pixels[rows] = np.minimum(encode_exactly(light, optics.gamma) + 0.5, 255)
        return pixels


@lru_cache(maxsize=1)
def _drawn(text: str, height: int, width: int) -> tuple[Floats, Floats]:
    """How much of each pixel the letters take, and how much they take with their outline."""
    face = font(max(round(height * _LETTER_SIZE), 6))
    lines = []
    for line in text.splitlines():
        lines.append("")
        for word in line.split():
            if lines[-1] and face.getlength(f"{lines[-1]} {word}") > width * (1 - 2 * _MARGIN):
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".strip()

    def layer(outline: int) -> Floats:
        image, place = Image.new("L", (width, height)), (width / 2, height * (1 - _MARGIN))
        ImageDraw.Draw(image).multiline_text(
            place, "\n".join(lines), 255, face, "md", align="center", stroke_width=outline,
            spacing=face.size // 4 - 2 * outline,
        )  # fmt: skip
        return np.asarray(image, np.float32) / 255

    return layer(0), layer(max(round(height * _OUTLINE), 1))
