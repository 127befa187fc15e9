"""Scales a picture, HDR or not."""

import numpy as np
from PIL import Image

from picodim.optics.tone import Hdr, Picture


def resized(
    picture: Picture, size: tuple[int, int], method: Image.Resampling = Image.Resampling.HAMMING
) -> Picture:
    """`size` is (width, height). HDR is scaled in linear light, by a filter that cannot ring."""
    if not isinstance(picture, Hdr):
        return np.asarray(Image.fromarray(picture).resize(size, method))
    planes = np.moveaxis(np.atleast_3d(picture.nits), 2, 0)
    scaled = [
        np.asarray(Image.fromarray(one).resize(size, Image.Resampling.HAMMING)) for one in planes
    ]
    return Hdr(np.maximum(np.dstack(scaled), 0).reshape(*size[::-1], *picture.shape[2:]))
