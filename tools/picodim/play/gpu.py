"""The player's textures, and the three passes over them: reduce, compose and present."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import moderngl
import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from picodim.optics import Optics, Panel
from picodim.optics.cells import Cells
from picodim.optics.levels import Floats, Levels, decode, encode_exactly, encode_finely
from picodim.play import shaders
from picodim.sources.colour import SRGB, Signal

Size: TypeAlias = tuple[int, int]  # width, height
Picture: TypeAlias = moderngl.Framebuffer

_SAMPLES_A_SIGMA = 10  # the light is worked out this finely, and the GPU interpolates it
_FEWEST_SAMPLES = 128  # along an axis
_LETTERED = 0.3  # a level above that of an outline


class Reduced(NamedTuple):
    cells: Cells
    lettered: NDArray[np.bool_]  # the cells that hold a part of a subtitle or message


class _Loader:
    """Gives ModernGL the window's own functions, or it would want libGL's development files."""

    def __init__(self, address: Callable[[str], int | None]) -> None:
        self._address = address

    def load_opengl_function(self, name: str) -> int:
        return self._address(name) or 0

    def __enter__(self) -> None: ...

    def __exit__(self, *exception: object) -> None: ...

    def release(self) -> None: ...


class Gpu:
    """libmpv draws into `source`. `compose` makes a `Picture` of that, to `present` when due."""

    def __init__(self, address: Callable[[str], int | None]) -> None:
        moderngl.init_context(_Loader(address))
        self._context = moderngl.get_context()
        self._passes: dict[str, moderngl.VertexArray] = {}
        self._targets: dict[str, Picture] = {}
        self._spares: list[Picture] = []

    def source(self, size: Size) -> Picture:
        """It holds floats, so that neither are highlights cut nor shadows rounded."""
        return self._target("source", size, 4, "f2")

    def upload(self, master: Levels | Signal, aspect: float, optics: Optics) -> None:
        """Draws a picture into the source, as large as fits. `aspect` is its width over height."""
        values, encoding = master if isinstance(master, Signal) else (master, SRGB)
        values, swizzle = _as_stored(values)
        height, width, components = values.shape
        kind = "f1" if values.dtype == np.uint8 else "nu2"
        upload = self._target(f"upload {kind} {components}", (width, height), components, kind)
        source, texture = self._targets["source"], _texture_of(upload)
        texture.write(values)
        texture.swizzle = swizzle
        across, down = source.size
        fitted = (
            max(min(across, round(down * aspect)), 1),
            max(min(down, round(across / aspect)), 1),
        )
        texture.filter = (moderngl.LINEAR, moderngl.LINEAR)
        if width > 2 * fitted[0]:
            texture.build_mipmaps()
        source.viewport = ((across - fitted[0]) // 2, (down - fitted[1]) // 2, *fitted)
        self._draw(shaders.fit(encoding, optics), source, upload)

    def reduce(self, shape: tuple[int, int], optics: Optics, lettering: float = 1) -> Reduced:
        """`lettering` is the luminance of subtitles and messages, as a share of white."""
        target, source = self._target("cells", shape[::-1], 4, "f4"), self._targets["source"]
        scale = _coded(lettering, optics)
        self._draw(shaders.REDUCE, target, source, cells=target.size, lettering=scale)
        read = np.frombuffer(target.read(components=4, dtype="f4"), np.float32).reshape(*shape, 4)
        levels = np.maximum(np.moveaxis(read[..., :3], 2, 0), 0) * 255
        if optics.peak_nits:
            cells = Cells(*encode_finely(decode(levels, optics.gamma) * optics.white, optics.gamma))
        else:
            cells = Cells(*np.minimum(levels + 0.5, 255).astype(np.uint8, order="C"))
        return Reduced(cells, read[..., 3] > _LETTERED)

    def compose(self, duties: Floats | None, optics: Optics, lettering: float) -> Picture:
        """The source, raised for `duties` if there are any. Give it to `recycle` after use."""
        shader = shaders.compose(optics, raised=duties is not None, simulated=False)
        return self._lit(shader, duties, optics, lettering)

    def simulate(
        self, duties: Floats, optics: Optics, lettering: float, *, raised: bool, aside: float
    ) -> Picture:
        """As `compose`, but what the eye would get, with the light shifted by `aside` pitches."""
        shader = shaders.compose(optics, raised=raised, simulated=True)
        return self._lit(shader, duties, optics, lettering, aside)

    def present(self, picture: Picture, window: Size, strip: Levels | None = None) -> None:
        """Fills the window with the picture, above a strip of RGB pixels if there is one."""
        screen, below = self._context.screen, 0
        screen.scissor = (0, 0, *window)  # ModernGL would keep the size that it first saw
        if strip is not None:
            below = len(strip)
            target = self._target("strip", (strip.shape[1], below), 3, "f1")
            _texture_of(target).write(np.ascontiguousarray(strip[::-1]))
            screen.viewport = (0, 0, window[0], below)
            self._draw(shaders.COPY, screen, target)
        screen.viewport = (0, below, window[0], max(window[1] - below, 1))
        self._draw(shaders.COPY, screen, picture)

    def finish(self) -> None:
        self._context.finish()

    def recycle(self, picture: Picture) -> None:
        self._spares.append(picture)

    def _lit(
        self, shader: str, duties: Floats | None, optics: Optics, lettering: float, aside: float = 0
    ) -> Picture:
        source = self._targets["source"]
        uniforms = {"lettering": _coded(lettering, optics)}
        if duties is not None:
            light = [
                _sampled_panel(duties.shape[:2], source.size, optics, shift).backlight(duties)
                for shift in dict.fromkeys((0, aside))
            ]
            size, count = light[0].shape[::-1], len(light)
            lights = _texture_of(self._target(f"{count} lights", size, count, "f4"))
            lights.write(np.dstack(light))
            lights.filter = (moderngl.LINEAR, moderngl.LINEAR)
            lights.swizzle = "RG01" if aside else "RR01"
            lights.use(1)
            uniforms["lights"] = 1
        picture = self._spare(source.size)
        self._draw(shader, picture, source, **uniforms)
        self._context.finish()
        return picture

    def _spare(self, size: Size) -> Picture:
        while self._spares:
            if (spare := self._spares.pop()).size == size:
                return spare
            _release(spare)
        return self._new(size, 4, "f1")

    def _target(self, name: str, size: Size, components: int, dtype: str) -> Picture:
        if name in self._targets and self._targets[name].size != size:
            _release(self._targets.pop(name))
        if name not in self._targets:
            self._targets[name] = self._new(size, components, dtype)
        return self._targets[name]

    def _new(self, size: Size, components: int, dtype: str) -> Picture:
        texture = self._context.texture(size, components, dtype=dtype)
        texture.repeat_x = texture.repeat_y = False
        texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
        return self._context.framebuffer([texture])

    def _draw(self, shader: str, target: Picture, picture: Picture, **uniforms: object) -> None:
        if shader not in self._passes:
            program = self._context.program(vertex_shader=shaders.VERTEX, fragment_shader=shader)
            self._passes[shader] = self._context.vertex_array(program, [])
        for name, value in uniforms.items():
            self._passes[shader].program[name] = value
        target.use()
        _texture_of(picture).use(0)
        self._passes[shader].render(vertices=3)


@lru_cache(maxsize=4)
def _sampled_panel(grid: tuple[int, int], size: Size, optics: Optics, shift: float) -> Panel:
    _, across, down = np.min(optics.lobes, axis=0)
    height, width = (
        min(pixels, max(math.ceil(zones * _SAMPLES_A_SIGMA / max(sigma, 1e-3)), _FEWEST_SAMPLES))
        for pixels, zones, sigma in zip(size[::-1], grid, (down, across), strict=True)
    )
    return Panel(grid, (height, width), optics, (0, shift))


def _coded(luminance: float, optics: Optics) -> float:
    return float(encode_exactly(np.array(luminance), optics.gamma)) / 255


def _as_stored(values: np.ndarray) -> tuple[np.ndarray, str]:
    """Packed pixels, and their order. Most are a view of BGRA, which is taken with no copy."""
    height, width, _ = values.shape
    if values.strides == (4 * width, 4, -1):
        return as_strided(values[..., 2], (height, width, 4), (4 * width, 4, 1)), "BGR1"
    return np.ascontiguousarray(values), "RGB1"


def _texture_of(picture: Picture) -> moderngl.Texture:
    (texture,) = picture.color_attachments
    assert isinstance(texture, moderngl.Texture)
    return texture


def _release(picture: Picture) -> None:
    _texture_of(picture).release()
    picture.release()
