"""Lays tiles out on one labelled picture."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from picodim.preview.tiles import LEAKAGE_NOTE, Tile, duty_colours
from picodim.sources.zones import Pixels

BACKGROUND = (14, 15, 19)
_OUTLINE = (62, 65, 76)
TEXT = (236, 237, 240)
QUIET_TEXT = (158, 163, 176)

_MARGIN = 28
_GAP = 14
_TITLE_HEIGHT = 84
_HEADING_HEIGHT = 32
_CAPTION_HEIGHT = 38
_FOOTER_HEIGHT = 24
_SCALE_SIZE = (160, 14)


def draw_sheet(
    title: str, subtitle: str, rows: Sequence[Sequence[Tile]], headings: Sequence[Sequence[str]]
) -> Pixels:
    """`headings[n]` goes above the tiles of row n; later rows may have none."""
    width, height = rows[0][0].image.size
    body = len(rows) * (height + _CAPTION_HEIGHT) + len(headings) * _HEADING_HEIGHT
    sheet = Image.new(
        "RGB",
        (
            2 * _MARGIN + len(rows[0]) * (width + _GAP) - _GAP,
            2 * _MARGIN + _TITLE_HEIGHT + body + _FOOTER_HEIGHT,
        ),
        BACKGROUND,
    )
    pen = ImageDraw.Draw(sheet)
    pen.text((_MARGIN, _MARGIN - 4), title, TEXT, font(32, bold=True))
    pen.text((_MARGIN, _MARGIN + 40), subtitle, QUIET_TEXT, font(19))
    lefts = range(_MARGIN, sheet.width, width + _GAP)
    top = _MARGIN + _TITLE_HEIGHT
    for index, row in enumerate(rows):
        if index < len(headings):
            for left, heading in zip(lefts, headings[index], strict=False):
                pen.text((left, top), heading, TEXT, font(20, bold=True))
            top += _HEADING_HEIGHT
        for left, tile in zip(lefts, row, strict=False):
            sheet.paste(tile.image, (left, top))
            pen.rectangle((left - 1, top - 1, left + width, top + height), outline=_OUTLINE)
            pen.text((left, top + height + 6), tile.caption, QUIET_TEXT, font(18))
        top += height + _CAPTION_HEIGHT
    _draw_footer(sheet, top + 8)
    return np.asarray(sheet)


def _draw_footer(sheet: Image.Image, top: int) -> None:
    pen, small = ImageDraw.Draw(sheet), font(18)
    pen.text((_MARGIN, top), LEAKAGE_NOTE, QUIET_TEXT, small)
    right = sheet.width - _MARGIN - round(small.getlength(" 100%"))
    left = right - _SCALE_SIZE[0]
    scale = Image.fromarray(duty_colours(np.linspace(0, 1, _SCALE_SIZE[0])[None]))
    sheet.paste(scale.resize(_SCALE_SIZE), (left, top + 3))
    pen.text((left, top), "duty 0 ", QUIET_TEXT, small, anchor="ra")
    pen.text((right, top), " 100%", QUIET_TEXT, small)


@cache
def font(size: int, *, bold: bool = False) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", name), size)
