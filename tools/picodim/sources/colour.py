"""Brings HDR, wide-gamut and ICC-profiled colour to sRGB's primaries: in nits, or as sRGB."""

import io
import tempfile
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from PIL import Image, ImageCms

from picodim.optics.levels import FINE_TOP, FineLevels, Floats, decode, encode_exactly
from picodim.optics.panel import REFERENCE_WHITE_NITS
from picodim.optics.tone import SDR_KNEE, Hdr, roll_off

# Transfer characteristics and primaries go by their numbers in ITU-T H.273.
LINEAR, PQ, HLG = 8, 16, 18
BT709, _BT2020 = 1, 9
_PRIMARIES = {
    BT709: ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060)),
    _BT2020: ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)),
    11: ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),  # DCI-P3, whose white is shown as white
    12: ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),  # Display P3
}
_D65 = (0.3127, 0.3290)
UNSTATED = 2

_HLG_PEAK_NITS = 1000
_TABLE_STEPS = 65
_BAND_ROWS = 64


class Encoding(NamedTuple):
    """What R, G and B mean."""

    transfer: int
    primaries: int

    @property
    def hdr(self) -> bool:
        return self.transfer in (PQ, HLG)

    @property
    def ordinary(self) -> bool:
        """True if the values can be taken as sRGB, as players take SD and HD video."""
        wide = self.primaries in _PRIMARIES and self.primaries != BT709
        return not (self.hdr or wide or self.transfer == LINEAR)

    @property
    def matrix(self) -> Floats:
        """From its primaries to sRGB's, in linear light."""
        primaries = _BT2020 if self.hdr and self.primaries == UNSTATED else self.primaries
        return np.linalg.solve(_to_xyz(BT709), _to_xyz(primaries))


SRGB = Encoding(UNSTATED, BT709)


class Signal(NamedTuple):
    """An HDR picture as its file codes it: upright (height, width, 3) values of 16 bits."""

    codes: FineLevels
    encoding: Encoding

    def hdr(self) -> Hdr:
        nits = np.empty(self.codes.shape, np.float32)
        for top in range(0, len(nits), _BAND_ROWS):
            rows = slice(top, top + _BAND_ROWS)
            linear = _linear_table(self.encoding.transfer).take(self.codes[rows])
            nits[rows] = _displayed(linear, self.encoding) * REFERENCE_WHITE_NITS
        return Hdr(nits)


def to_srgb(signal: Floats, encoding: Encoding) -> Floats:
    """(..., 3) values of 0-1."""
    light = _displayed(_linear(signal, encoding.transfer), encoding)
    return encode_exactly(roll_off(light, SDR_KNEE) if encoding.hdr else np.minimum(light, 1)) / 255


def to_pq(nits: Floats) -> FineLevels:
    power = np.minimum(nits / 10_000, 1) ** (1305 / 8192)
    signal = ((107 / 128 + 2413 / 128 * power) / (1 + 2392 / 128 * power)) ** (2523 / 32)
    return np.asarray(signal * FINE_TOP + 0.5, np.uint16)


def _linear(signal: Floats, transfer: int) -> Floats:
    """In units of reference white, but for HLG the scene's light. Both are as in ITU-R BT.2100."""
    if transfer == PQ:
        power = signal ** (32 / 2523)
        ratio = np.maximum(power - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * power)
        return np.asarray(ratio ** (8192 / 1305) * 10_000 / REFERENCE_WHITE_NITS)
    if transfer == HLG:
        upper = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        return np.where(signal <= 0.5, signal**2 / 3, upper)
    return signal if transfer == LINEAR else decode(signal * 255)


@cache
def _linear_table(transfer: int) -> Floats:
    return _linear(np.linspace(0, 1, FINE_TOP + 1), transfer).astype(np.float32)


def _displayed(linear: Floats, encoding: Encoding) -> Floats:
    """In units of reference white, with sRGB's primaries. HLG is as on its reference display."""
    if encoding.transfer == HLG:
        luminance = linear @ _to_xyz(_BT2020)[1].astype(linear.dtype)
        linear = linear * luminance[..., None] ** 0.2 * (_HLG_PEAK_NITS / REFERENCE_WHITE_NITS)
    return np.asarray(np.maximum(linear @ encoding.matrix.T.astype(linear.dtype), 0))


def light_glsl(encoding: Encoding) -> str:
    """`vec3 light_of(vec3 signal)`, which gives what `_displayed` does."""
    linear = {
        PQ: f"""
            vec3 power = pow(signal, vec3(32.0 / 2523.0));
            vec3 ratio = max(power - 107.0 / 128.0, 0.0) / (2413.0 - 2392.0 * power) * 128.0;
            vec3 light = pow(ratio, vec3(8192.0 / 1305.0)) * {10_000 / REFERENCE_WHITE_NITS};""",
        HLG: f"""
            vec3 upper = (exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12.0;
            vec3 light = mix(signal * signal / 3.0, upper, step(0.5, signal));
            float luminance = max(dot(light, vec3({_listed(_to_xyz(_BT2020)[1])})), 1e-12);
            light *= pow(luminance, 0.2) * {_HLG_PEAK_NITS / REFERENCE_WHITE_NITS};""",
        LINEAR: "vec3 light = signal;",
    }.get(encoding.transfer, "vec3 light = from_srgb(signal);")
    return f"""
        vec3 light_of(vec3 signal) {{
            {linear}
            return max(light * mat3({_listed(encoding.matrix)}), 0.0);
        }}"""


def _listed(numbers: Floats) -> str:
    return ", ".join(f"{number:.7f}" for number in numbers.flat)


def _to_xyz(primaries: int) -> Floats:
    corners = _PRIMARIES.get(primaries, _PRIMARIES[BT709])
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
