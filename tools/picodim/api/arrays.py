"""Checks the pictures and duties that a script hands over."""

import os
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from picodim.errors import PicodimError
from picodim.optics import Hdr
from picodim.sources.zones import Pixels

Picture: TypeAlias = ArrayLike | Hdr | Image.Image | os.PathLike[str]


def as_pixels(picture: Picture) -> Pixels:
    """Integers run to 255, or 65535 if they are uint16; floats and booleans run to 1."""
    if isinstance(picture, Hdr):
        return picture.tone_mapped()
    if isinstance(picture, str | os.PathLike | Image.Image):
        from picodim.sources import pictures, stills  # which load FFmpeg

        if isinstance(picture, Image.Image):
            return stills.to_pixels(picture)
        return pictures.read_picture(Path(picture))
    array = _numbers(picture, "a picture")
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if not array.size or array.shape[2:] not in ((), (3,), (4,)) or array.ndim < 2:
        raise PicodimError(
            f"a picture is (height, width) or (height, width, 3 or 4), not {array.shape}"
        )
    if array.dtype == np.uint8 and array.shape[2:] != (4,):
        return array
    white = 1 if array.dtype.kind in "fb" else 65535 if array.dtype == np.uint16 else 255
    _check_range(array, white, f"a picture of {array.dtype}")
    levels = array.astype(np.float32) / white
    if array.shape[2:] == (4,):
        levels = levels[..., :3] * levels[..., 3:]
    return np.rint(levels * 255).astype(np.uint8)


def duty_payload(duties: ArrayLike, grid: tuple[int, int]) -> bytes:
    array = _numbers(duties, "a grid of duties")
    if array.shape != grid:
        raise PicodimError(f"this board's duties are {grid} (rows, columns), not {array.shape}")
    _check_range(array, 1, "a grid of duties")
    return np.rint(array.astype(np.float64) * 65535).astype("<u2").tobytes()


def _numbers(values: object, what: str) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise PicodimError(f"{what} must have rows of one length") from error
    if array.dtype.kind not in "biuf":
        raise PicodimError(f"{what} must hold numbers, not {array.dtype}")
    return array


def _check_range(array: np.ndarray, top: int, what: str) -> None:
    low, high = float(array.min()), float(array.max())
    if not -1e-6 <= low <= high <= top + 1e-6:  # arithmetic may leave a float just outside
        raise PicodimError(f"{what} runs from 0 to {top}, but this one from {low:g} to {high:g}")
