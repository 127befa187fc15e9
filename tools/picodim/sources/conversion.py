"""Turns FFmpeg's decoded frames into upright sRGB pixels."""

from fractions import Fraction
from typing import NamedTuple, Self, TypeVar, cast

import av
import numpy as np
from av.sidedata.sidedata import SideDataContainer
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter
from numpy.typing import NDArray
from PIL import Image

from picodim.errors import PicodimError
from picodim.optics.levels import FINE_TOP, FineLevels
from picodim.sources.colour import Encoding, Mapper, Signal, from_profile
from picodim.sources.zones import Pixels

_Value = TypeVar("_Value", bound=np.generic)

_UNTAGGED = 2  # AVCOL_SPC_UNSPECIFIED
_HD_WIDTH = 1280
_SD_LINES = 576


class Orientation(NamedTuple):
    """One of the eight ways to lay a picture: transposed first, then perhaps mirrored."""

    transposed: bool = False
    rows_reversed: bool = False
    columns_reversed: bool = False

    @classmethod
    def of(cls, matrix: bytes) -> Self:
        """A display matrix takes the pixel at (x, y) to (a x + c y, b x + d y)."""
        a, b, _, c, d = np.frombuffer(matrix, np.int32, 5).tolist()
        if abs(b) + abs(c) > abs(a) + abs(d):
            return cls(True, b < 0, c < 0)
        return cls(False, d < 0, a < 0)

    def apply(self, pixels: NDArray[_Value]) -> NDArray[_Value]:
        pixels = pixels.swapaxes(0, 1) if self.transposed else pixels
        return pixels[:: -1 if self.rows_reversed else 1, :: -1 if self.columns_reversed else 1]

    def turn(self, aspect: Fraction) -> Fraction:
        return 1 / aspect if self.transposed else aspect


class Converter:
    """For the frames of one video. Give each to `note`, since only some may carry the tags."""

    def __init__(self) -> None:
        self.orientation = Orientation()
        self._profile = b""
        self._reformatter = VideoReformatter()
        self._mappers: dict[tuple[object, ...], Mapper] = {}

    def note(self, picture: av.VideoFrame) -> None:
        # Not `picture.side_data`, whose reference cycle would keep frames until a collection.
        for kind, data in SideDataContainer(picture).items():  # type: ignore[call-arg]
            if kind.name == "DISPLAYMATRIX":
                self.orientation = Orientation.of(bytes(data))
            elif kind.name == "ICC_PROFILE":
                self._profile = bytes(data)

    def pixels(self, picture: av.VideoFrame) -> Pixels:
        """With anything transparent laid over black."""
        encoding = Encoding(picture.color_trc, picture.color_primaries)
        profiled = bool(self._profile) and not encoding.hdr
        transparent = is_transparent(picture)
        try:
            if encoding.ordinary or profiled:
                pixels, alpha = self._plain(picture)
            else:
                layout = "gbrap16le" if transparent else "gbrp16le"  # lut3d's quickest
                pixels, alpha = self._mapped(picture, encoding, layout)
        except av.FFmpegError as error:
            raise PicodimError(f"cannot convert this {picture.format.name} video to RGB") from error
        if profiled:
            pixels = np.asarray(from_profile(Image.fromarray(pixels), self._profile) or pixels)
        if transparent and alpha is not None:
            pixels = over_black(pixels, alpha)
        return self.orientation.apply(pixels)

    def master(self, picture: av.VideoFrame) -> Pixels | Signal:
        """As `pixels`, but HDR is left as it was mastered."""
        encoding = Encoding(picture.color_trc, picture.color_primaries)
        if not encoding.hdr:
            return self.pixels(picture)
        return Signal(self.orientation.apply(deep_codes(picture, self._reformatter)), encoding)

    def _plain(self, picture: av.VideoFrame) -> tuple[Pixels, Pixels | None]:
        # BGRA is swscale's quickest output, and unlike its RGB24 it keeps 10-bit white at 255.
        bgra = np.asarray(_as_rgb(self._reformatter, picture, "bgra").to_ndarray(), np.uint8)
        return bgra[..., 2::-1], bgra[..., 3]

    def _mapped(
        self, picture: av.VideoFrame, encoding: Encoding, layout: str
    ) -> tuple[Pixels, Pixels | None]:
        rgb = _as_rgb(self._reformatter, picture, layout)
        kind = (encoding, rgb.width, rgb.height, layout)
        if kind not in self._mappers:
            self._mappers = {kind: Mapper(encoding, rgb)}
        return _from_planes(self._mappers[kind](rgb))


def is_transparent(picture: av.VideoFrame) -> bool:
    return picture.format.has_palette or any(part.is_alpha for part in picture.format.components)


def deep_codes(picture: av.VideoFrame, reformatter: VideoReformatter | None = None) -> FineLevels:
    """R, G and B in 16 bits, with anything transparent laid over black."""
    layout = "gbrap16le" if is_transparent(picture) else "gbrp16le"
    rgb = _as_rgb(reformatter or VideoReformatter(), picture, layout)
    green, blue, red, *alpha = (
        np.frombuffer(cast(bytes, plane), "<u2").reshape(plane.height, -1)[:, : rgb.width]
        for plane in rgb.planes
    )
    codes = np.dstack([red, green, blue])
    if not picture.format.is_rgb and picture.color_range != ColorRange.JPEG:
        # FFmpeg puts video's white at 255 << 8, which would cost a PQ highlight 3% of its light.
        codes = np.minimum(codes, 255 << 8)
        codes += codes >> 8
    return (codes * (alpha[0][..., None] / FINE_TOP)).astype(np.uint16) if alpha else codes


def over_black(pixels: Pixels, alpha: Pixels) -> Pixels:
    return ((pixels * alpha[..., None].astype(np.uint16) + 127) // 255).astype(np.uint8)


def _from_planes(picture: av.VideoFrame) -> tuple[Pixels, Pixels | None]:
    """Colours, and alpha if there is any, from 16-bit planes of G, B, R and A."""
    top_bytes = slice(1, 2 * picture.width, 2)
    green, blue, red, *alpha = (
        np.frombuffer(cast(bytes, plane), np.uint8).reshape(plane.height, -1)[:, top_bytes]
        for plane in picture.planes
    )
    return np.stack([red, green, blue]).transpose(1, 2, 0), alpha[0] if alpha else None


def _as_rgb(reformatter: VideoReformatter, picture: av.VideoFrame, layout: str) -> av.VideoFrame:
    hd = picture.width >= _HD_WIDTH or picture.height > _SD_LINES  # as players judge it
    return reformatter.reformat(
        picture,
        format=layout,
        src_colorspace=Colorspace.ITU709 if hd and picture.colorspace == _UNTAGGED else None,
        src_color_range=picture.color_range,
        threads=1,
    )
