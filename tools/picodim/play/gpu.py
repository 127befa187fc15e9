"""The player's textures, and the three passes over them: reduce, compose and present."""

import math
from collections.abc import Callable
from typing import TypeAlias

import moderngl
import numpy as np

from picodim.optics import Optics, Panel
from picodim.optics.cells import Cells
from picodim.optics.levels import Floats, Levels
from picodim.play import shaders

Size: TypeAlias = tuple[int, int]  # width, height
Picture: TypeAlias = moderngl.Framebuffer

_SAMPLES_A_SIGMA = 10  # the light is worked out this finely, and the GPU interpolates it
_FEWEST_SAMPLES = 128  # along an axis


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
        self._panel: Panel | None = None

    def source(self, size: Size) -> Picture:
        """It has 16 bits, so that shadows are not rounded before they are raised."""
        return self._target("source", size, 4, "nu2")

    def reduce(self, shape: tuple[int, int]) -> Cells:
        cells = self._target("cells", shape[::-1], 4, "f1")
        self._draw(shaders.REDUCE, cells, self._targets["source"], cells=cells.size)
        levels = np.frombuffer(cells.read(components=4), np.uint8).reshape(*shape, 4)
        return Cells(*(np.ascontiguousarray(levels[..., part]) for part in range(3)))

    def compose(self, duties: Floats | None, optics: Optics) -> Picture:
        """The source, raised for `duties` if there are any. Give it to `recycle` after use."""
        if duties is not None:
            return self._lit(duties, optics, "#define RAISE\n")
        source = self._targets["source"]
        return self._finished(shaders.COPY, source)

    def simulate(self, duties: Floats, optics: Optics, *, raised: bool) -> Picture:
        """As `compose`, but what the eye would get from the panel."""
        return self._lit(duties, optics, "#define SIMULATE\n" + "#define RAISE\n" * raised)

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

    def _lit(self, duties: Floats, optics: Optics, defines: str) -> Picture:
        source = self._targets["source"]
        light = self._panel_for(duties.shape[:2], source.size, optics).backlight(duties)
        lights = _texture_of(self._target("lights", light.shape[::-1], 1, "f4"))
        lights.write(light)
        lights.use(1)
        if optics.gamma != "srgb":
            defines += f"#define GAMMA {optics.gamma:f}\n"
        shader = f"#version 330\n{defines}{shaders.COMPOSE}"
        return self._finished(shader, source, lights=1, leakage=optics.leakage)

    def _finished(self, shader: str, source: Picture, **uniforms: object) -> Picture:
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
        smoothing = moderngl.LINEAR if components == 1 else moderngl.NEAREST  # only the light
        texture.filter = (smoothing, smoothing)
        return self._context.framebuffer([texture])

    def _panel_for(self, grid: tuple[int, int], size: Size, optics: Optics) -> Panel:
        _, across, down = np.min(optics.lobes, axis=0)
        height, width = (
            min(
                pixels, max(math.ceil(zones * _SAMPLES_A_SIGMA / max(sigma, 1e-3)), _FEWEST_SAMPLES)
            )
            for pixels, zones, sigma in zip(size[::-1], grid, (down, across), strict=True)
        )
        panel = self._panel
        if panel is None or (panel.grid, panel.size, panel.optics) != (
            grid,
            (height, width),
            optics,
        ):
            panel = self._panel = Panel(grid, (height, width), optics)
        return panel

    def _draw(self, shader: str, target: Picture, picture: Picture, **uniforms: object) -> None:
        if shader not in self._passes:
            program = self._context.program(vertex_shader=shaders.VERTEX, fragment_shader=shader)
            self._passes[shader] = self._context.vertex_array(program, [])
        for name, value in uniforms.items():
            self._passes[shader].program[name] = value
        target.use()
        _texture_of(picture).use(0)
        self._passes[shader].render(vertices=3)


def _texture_of(picture: Picture) -> moderngl.Texture:
    (texture,) = picture.color_attachments
    assert isinstance(texture, moderngl.Texture)
    return texture


def _release(picture: Picture) -> None:
    _texture_of(picture).release()
    picture.release()
