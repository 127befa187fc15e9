"""Brings HDR, wide-gamut and ICC-profiled colour to the sRGB of an ordinary screen."""

import io
import tempfile
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

import av
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageCms

Floats: TypeAlias = NDArray[np.float64]

# Transfer characteristics and primaries go by their numbers in ITU-T H.273.
_LINEAR, _PQ, _HLG = 8, 16, 18
_BT709, _BT2020 = 1, 9
_PRIMARIES = {
    _BT709: ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060)),
    _BT2020: ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)),
    11: ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),  # DCI-P3, whose white is shown as white
    12: ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),  # Display P3
}
_D65 = (0.3127, 0.3290)
_UNSTATED = 2

_REFERENCE_WHITE_NITS = 203  # ITU-R BT.2408
_HLG_PEAK_NITS = 1000
_KNEE = 0.5  # light up to this share of reference white is kept as it is
_TABLE_STEPS = 65


class Encoding(NamedTuple):
    """What R, G and B mean."""

    transfer: int
    primaries: int

    @property
    def hdr(self) -> bool:
        return self.transfer in (_PQ, _HLG)

    @property
    def ordinary(self) -> bool:
        """True if the values can be taken as sRGB, as players take SD and HD video."""
        wide = self.primaries in _PRIMARIES and self.primaries != _BT709
        return not (self.hdr or wide or self.transfer == _LINEAR)


def to_srgb(signal: Floats, encoding: Encoding) -> Floats:
    """(..., 3) values of 0-1. Highlights are compressed by their largest part, to keep hue."""
    primaries = _BT2020 if encoding.hdr and encoding.primaries == _UNSTATED else encoding.primaries
    matrix = np.linalg.solve(_to_xyz(_BT709), _to_xyz(primaries))
    light = np.maximum(_light(signal, encoding.transfer) @ matrix.T, 0)
    if encoding.hdr:
        peak = np.maximum(light.max(axis=-1, keepdims=True), _KNEE)
        excess = (peak - _KNEE) / (1 - _KNEE)
        light *= (_KNEE + (1 - _KNEE) * excess / (1 + excess)) / peak
    light = np.minimum(light, 1)
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def _light(signal: Floats, transfer: int) -> Floats:
    """In units of reference white. PQ and HLG are as in ITU-R BT.2100."""
    if transfer == _PQ:
        power = signal ** (32 / 2523)
        ratio = np.maximum(power - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * power)
        return np.asarray(ratio ** (8192 / 1305) * 10_000 / _REFERENCE_WHITE_NITS)
    if transfer == _HLG:
        upper = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        scene = np.where(signal <= 0.5, signal**2 / 3, upper)
        luminance = scene @ _to_xyz(_BT2020)[1]
        nits = scene * luminance[..., None] ** 0.2 * _HLG_PEAK_NITS
        return np.asarray(nits / _REFERENCE_WHITE_NITS)
    if transfer == _LINEAR:
        return signal
    return np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)


def _to_xyz(primaries: int) -> Floats:
    corners = _PRIMARIES.get(primaries, _PRIMARIES[_BT709])
    points = np.array([(x, y, 1 - x - y) for x, y in (*corners, _D65)]).T
    return np.asarray(points[:, :3] * np.linalg.solve(points[:, :3], points[:, 3] / _D65[1]))


class Mapper:
    """Applies `to_srgb` to frames of one size and RGB format, as a table in FFmpeg's `lut3d`."""

    def __init__(self, encoding: Encoding, first: av.VideoFrame) -> None:
        shape = f"video_size={first.width}x{first.height}:pix_fmt={first.format.name}"
        self._graph = graph = av.filter.Graph()
        with tempfile.TemporaryDirectory() as folder:
            table = Path(folder, "table.cube")
            table.write_text(_table(encoding))
            graph.link_nodes(
                graph.add("buffer", f"{shape}:time_base=1/1:pixel_aspect=1/1"),
                graph.add("lut3d", file=str(table)),
                graph.add("buffersink"),
            ).configure()

    def __call__(self, frame: av.VideoFrame) -> av.VideoFrame:
        self._graph.vpush(frame)
        return self._graph.vpull()


@cache
def _table(encoding: Encoding) -> str:
    """A .cube file: a line for each colour, red running fastest."""
    steps = np.linspace(0, 1, _TABLE_STEPS)
    blue, green, red = np.meshgrid(steps, steps, steps, indexing="ij")
    mapped = to_srgb(np.stack([red, green, blue], axis=-1), encoding)
    lines = "%.4f %.4f %.4f\n" * red.size % tuple(mapped.ravel().tolist())
    return f"LUT_3D_SIZE {_TABLE_STEPS}\n{lines}"


def from_profile(image: Image.Image, profile: bytes) -> Image.Image | None:
    """An RGB, grey or CMYK picture in sRGB, or None if the ICC `profile` does not fit it."""
    transform = _transform(profile, image.mode)
    if transform is None and image.mode == "L":  # editors leave an RGB profile on grey pictures
        return from_profile(image.convert("RGB"), profile)
    return transform.apply(image) if transform else None


@lru_cache(maxsize=8)
def _transform(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    try:
        return ImageCms.buildTransform(
            ImageCms.getOpenProfile(io.BytesIO(profile)),
            ImageCms.createProfile("sRGB"),
            mode,
            "RGB",
            ImageCms.Intent.RELATIVE_COLORIMETRIC,
            # Without the last, LittleCMS's 8-bit short cut puts shadows several levels out.
            flags=ImageCms.Flags.BLACKPOINTCOMPENSATION
            | (ImageCms.Flags.NOOPTIMIZE if mode == "L" else ImageCms.Flags.NONE),
        )
    except ImageCms.PyCMSError:
        return None
