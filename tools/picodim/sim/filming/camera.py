"""A phone on a stand: perspective, lens falloff, a rolling shutter, noise and H.264."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import map_coordinates

from picodim.errors import PicodimError
from picodim.saving import writing
from picodim.sim.filming.truth import TruePanel

Picture = NDArray[np.float32]

_SHUTTER = 0.5  # these two are shares of a frame's time
_READOUT = 0.7
_ROLL_DEGREES = 2
_CURVE_STEPS = 65535
_BT709, _BT2020, _BT2020_MATRIX = 1, 9, 9
_HDR_TRANSFERS = {"pq": 16, "hlg": 18}


def _srgb(light: Any) -> Any:
    return np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def _phone(light: Any) -> Any:
    """More contrast than sRGB, as phones give: deeper shadows and a shoulder."""
    coded = _srgb(light)
    return coded - 0.07 * np.sin(2 * np.pi * coded)


def _hlg(light: Any) -> Any:
    upper = 0.17883277 * np.log(np.maximum(12 * light - 0.28466892, 1e-9)) + 0.55991073
    return np.where(light <= 1 / 12, np.sqrt(3 * light), upper)


def _pq(light: Any) -> Any:
    """The sensor clips at 1000 of the curve's 10000 nits."""
    power = (light / 10) ** 0.1593017578125
    return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375


CURVES: dict[str, Callable[[Any], Any]] = {"srgb": _srgb, "phone": _phone, "hlg": _hlg, "pq": _pq}


@dataclass
class _Moment:
    since_s: float
    duties: NDArray[np.float64]
    picture: Picture | None = None


class Camera:
    """`keys` is a scene's [camera]. Tell it the duties as time passes, and it writes the video."""

    def __init__(self, panel: TruePanel, keys: dict[str, Any], path: Path) -> None:
        self._panel, self._keys = panel, keys
        self._width, self._height = (side + side % 2 for side in keys["size"])
        self._moments = deque([_Moment(-math.inf, np.zeros(len(panel.places)))])
        self._frames = 0
        self._chance = np.random.default_rng(0)
        # Drawing new noise for every frame would take longer than all the rest.
        self._noise = self._chance.standard_normal(2 * self._width * self._height, np.float32)
        self._curve = CURVES[keys["curve"]](np.linspace(0, 1, _CURVE_STEPS + 1)).astype(np.float32)
        self._hdr = keys["curve"] in _HDR_TRANSFERS
        self._open(path)

    def watch(self, now_s: float, duties: ArrayLike) -> None:
        """`duties` hold from `now_s` on. Films every frame that was over by then."""
        while (self._frames + _SHUTTER + _READOUT) / self._keys["fps"] <= now_s:
            self._shoot(self._frames / self._keys["fps"])
            self._frames += 1
        if not np.array_equal(duties, self._moments[-1].duties):
            self._moments.append(_Moment(now_s, np.array(duties, float)))

    def close(self) -> None:
        with self._file, self._container:
            self._container.mux(self._stream.encode(None))

    def _open(self, path: Path) -> None:
        rate = Fraction(self._keys["fps"]).limit_denominator(1001)
        options = {"crf": str(self._keys["crf"]), "preset": "veryfast"}
        with ExitStack() as stack:
            try:
                self._container = av.open(stack.enter_context(writing(path)), "w")
                self._stream = stream = self._container.add_stream("libx264", rate, options)
            except (av.FFmpegError, ValueError) as error:
                raise PicodimError(f"{path}: the film must be a .mp4, .mov or .mkv file") from error
            self._file = stack.pop_all()
        assert isinstance(stream, av.VideoStream)
        size = (self._width, self._height)
        stream.width, stream.height = size[::-1] if self._keys["turn"] % 180 else size
        stream.pix_fmt = "yuv420p10le" if self._hdr else "yuv420p"
        codec = stream.codec_context
        codec.color_trc = _HDR_TRANSFERS.get(self._keys["curve"], _BT709)
        codec.color_primaries = _BT2020 if self._hdr else _BT709
        codec.colorspace = _BT2020_MATRIX if self._hdr else _BT709
        if self._keys["turn"]:
            stream.set_display_rotation(self._keys["turn"])

    def _shoot(self, start_s: float) -> None:
        keys, moments = self._keys, self._moments
        while len(moments) > 1 and moments[1].since_s <= start_s:
            moments.popleft()
        opens = start_s + np.linspace(0, _READOUT, self._height)[:, None] / keys["fps"]
        shutter_s = _SHUTTER / keys["fps"]
        light = np.zeros((self._height, self._width), np.float32)
        ends = [*(moment.since_s for moment in list(moments)[1:]), math.inf]
        for moment, end_s in zip(moments, ends, strict=True):
            seen_s = np.minimum(end_s, opens + shutter_s) - np.maximum(moment.since_s, opens)
            if seen_s.max() > 0:
                if moment.picture is None:
                    moment.picture = self._view(moment.duties, start_s)
                light += (np.maximum(seen_s, 0) / shutter_s).astype(np.float32) * moment.picture
        light *= keys["exposure"] * (1 + keys["drift"]) ** (start_s / 60)
        self._record(self._curve.take((np.minimum(light, 1) * _CURVE_STEPS).astype(np.uint16)))

    def _view(self, duties: NDArray[np.float64], now_s: float) -> Picture:
        """The light that reaches each pixel."""
        keys, (rows, columns) = self._keys, self._panel.grid
        y = (np.arange(self._height, dtype=np.float32) + 0.5 - self._height / 2)[:, None]
        x = np.arange(self._width, dtype=np.float32) + 0.5 - self._width / 2
        lens = 1 - keys["falloff"] * 4 * (x**2 + y**2) / (self._width**2 + self._height**2)
        aspect = min(max(columns / rows, 0.4), 3.5)  # a lone row is the edge of an ordinary screen
        span = keys["zoom"] * min(self._width, self._height * aspect)
        x = x - keys["creep"] * self._width * now_s / 60
        sine, cosine = math.sin(math.radians(_ROLL_DEGREES)), math.cos(math.radians(_ROLL_DEGREES))
        u, v = (cosine * x + sine * y) / span, (cosine * y - sine * x) * aspect / span
        depth = 1 + keys["slant"] * (2 * u - v)
        u, v = u / depth, v / depth
        field = self._panel.light(duties)
        at = [(v + 0.5) * field.shape[0] - 0.5, (u + 0.5) * field.shape[1] - 0.5]
        screen = map_coordinates(field, at, np.float32, order=1, mode="nearest")
        inside_px = np.minimum((0.5 - abs(u)) * span, (0.5 - abs(v)) * span / aspect)
        room = keys["room_light"] * (1 + 0.5 * np.sin(5 * u + 3 * v))
        return np.asarray((screen * np.clip(inside_px + 0.5, 0, 1) + room) * lens, np.float32)

    def _record(self, coded: Picture) -> None:
        noise = self._noise[self._chance.integers(coded.size) :][: coded.size].reshape(coded.shape)
        luma = 16 + 219 * np.clip(coded + noise * (self._keys["noise"] / 255), 0, 1)
        luma = np.rot90(luma, -self._keys["turn"] // 90)
        scale, kind = (4, np.uint16) if self._hdr else (1, np.uint8)
        frame = av.VideoFrame(luma.shape[1], luma.shape[0], self._stream.pix_fmt or "")
        for plane, levels in zip(frame.planes, (luma, 128, 128), strict=True):
            padded = np.frombuffer(memoryview(plane), kind).reshape(plane.height, -1)
            padded[:, : plane.width] = levels * scale + 0.5
        frame.pts = self._frames
        self._container.mux(self._stream.encode(frame))
