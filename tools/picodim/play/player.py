"""The player's loop. Each picture is made together with its light, and the two go out in step."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Protocol

from picodim.link.describe import Description
from picodim.optics.cells import cell_grid
from picodim.optics.levels import Levels
from picodim.play import lighting
from picodim.play.backlight import Backlight, latency_s, wire_s
from picodim.play.controls import Controls, Playing
from picodim.play.gpu import Gpu, Picture, Size
from picodim.play.lighting import Light, Mode
from picodim.play.timeline import Stopwatch, Timeline
from picodim.play.window import Window

if TYPE_CHECKING:  # a real board needs neither the simulator nor matplotlib
    from picodim.play.simulated import SimulatedBacklight

_IDLE_S = 0.05  # how often a still picture looks at the board and the window
_SETTLING_S = 1 / 20  # between steps of the light under a picture that has stopped: below film rate
_SWEEPING_S = 1 / 60
_PRESET_SETTLES_S = 1.5  # a simulated board's own easing is shown for this long
_LINK_WAIT_S = 0.005
_TIMED_FRAMES = 5  # with fewer, the CPU time is mostly that of waiting


class Showing(Playing, Protocol):
    """A `Film` or a `Feed`."""

    finished: bool
    starts: int
    subtitled: bool
    watched: bool

    @property
    def dropped(self) -> int: ...

    def start(self) -> None: ...

    def has_frame(self) -> bool: ...

    def draw(self, gpu: Gpu, size: Size) -> None: ...

    def delay_sound(self, seconds: float) -> None: ...


@dataclass
class Tally:
    frames: int = 0
    lights: int = 0  # solved and sent
    power: float = 0  # summed over those
    cpu_s: float = 0

    def summary(self, dropped: int) -> str:
        text = f"showed {self.frames} frames, dropped {dropped}"
        if self.frames >= _TIMED_FRAMES:
            text += f"; {self.cpu_s / self.frames * 1000:.1f} ms of CPU a frame"
        return text + (f"; mean power {self.power / self.lights:.1%}" if self.lights else "")


class _Scene(NamedTuple):
    """All but the picture that decides what is shown. A change of it is shown at once."""

    mode: Mode
    board: int  # the identity of its description
    starts: int  # a seek or a new picture is a cut, however alike the two look
    size: Size
    power_weight: float
    show_leakage: bool
    aside: float


class Player:
    """With `sweep`, solved light is replaced by the pattern that shows whether it is in step."""

    def __init__(
        self,
        window: Window,
        film: Showing,
        backlight: Backlight,
        controls: Controls,
        say: Callable[[str], None],
        *,
        sweep: bool = False,
    ) -> None:
        self.tally = Tally()
        self._window, self._film, self._backlight = window, film, backlight
        self._controls, self._say, self._sweep = controls, say, sweep
        self._gpu = Gpu(window.gl_address)
        self._simulated = backlight.simulated
        self._lights, self._pictures = Timeline(), Timeline()
        self._described = backlight.board  # which is kept, so that no other takes its identity
        self._board: Description = backlight.board
        self._lettering = 1.0
        self._method: lighting.Solving | lighting.Sweeping | None = None
        self._scene: _Scene | None = None
        self._light = lighting.uniform(self._board.drive.grid)
        self._hindrance = ""
        self._again = math.inf  # when to light the same picture again
        self._changed = self._link_free = self._hold_s = 0.0
        self._making, self._composing = Stopwatch(), Stopwatch()

    def run(self, seconds: float) -> None:
        """`seconds` count from the first picture."""
        self._film.start()
        end, cpu_start = math.inf, None
        fresh = False
        while time.perf_counter() < end and not self._is_over():
            while self._window.keys:
                self._controls.press(self._window.keys.popleft(), self._film)
            fresh |= self._film.has_frame()
            self._window.keep_awake(self._film.watched)
            wake = end
            # A picture is not begun if that would make an earlier one, or its light, late.
            if self._next_due() > time.perf_counter() + self._making.seconds:
                self._step(fresh)
                fresh, wake = False, min(end, self._again)
            if cpu_start is None and self.tally.frames:
                end, cpu_start = time.perf_counter() + seconds, time.process_time()
            self._window.wait(min(min(self._next_due(), wake) - time.perf_counter(), _IDLE_S))
            self._lights.run_due()
            self._pictures.run_due()
        self.tally.cpu_s = time.process_time() - (cpu_start or 0)

    def _is_over(self) -> bool:
        return self._controls.quit or self._window.closed or self._film.finished

    def _next_due(self) -> float:
        return min(self._lights.next_due, self._pictures.next_due)

    def _step(self, fresh: bool) -> None:
        start, board = time.perf_counter(), self._backlight.board
        controls, (width, height) = self._controls, self._window.size
        size = (width, self._simulated.panel_height(height) if self._simulated else height)
        scene = _Scene(
            self._mode(),
            id(board),
            self._film.starts,
            size,
            controls.power_weight,
            controls.show_leakage,
            controls.aside,
        )
        changed = scene != self._scene
        if not (fresh or changed or self._window.damaged or start >= self._again):
            return
        if changed:
            self._scene, self._described, self._method = scene, board, None
            self._board = board._replace(optics=controls.adjusted(board.optics))
        with self._making:
            self._make(scene, fresh=fresh, changed=changed)

    def _make(self, scene: _Scene, *, fresh: bool, changed: bool) -> None:
        now = time.perf_counter()
        damaged, self._window.damaged = self._window.damaged, False
        if fresh or changed or damaged:
            self._changed = now
            self._film.draw(self._gpu, scene.size)
            self.tally.frames = max(self.tally.frames + fresh, 1) if scene.starts else 0
        self._again = math.inf
        # If the link is busy, the pixels are raised for the light that the board already has.
        if relit := changed or self._link_is_free():
            self._light = self._choose_light(scene, now)
        else:
            self._again = time.perf_counter() + _SETTLING_S
        if self._simulated:
            self._simulate(self._simulated, scene)
        else:
            self._schedule(relit)

    def _mode(self) -> Mode:
        """Any light but uniform needs the whole screen, and a board that is taking our frames."""
        hindrance = ""
        if not self._backlight.listening:
            hindrance = "the board is not taking frames"
        elif not (self._simulated or self._window.owns_screen()):
            hindrance = "the player does not have the whole screen"
        if hindrance != self._hindrance and self.tally.frames:
            self._say(f"plain pixels: {hindrance}" if hindrance else "dimming again")
            self._hindrance = hindrance
        return Mode.UNIFORM if hindrance else self._controls.mode

    def _link_is_free(self) -> bool:
        """It is worth a short wait, since a status poll takes the link for only a moment."""
        deadline = time.perf_counter() + _LINK_WAIT_S
        while self._link_free < deadline and (now := time.perf_counter()) < deadline:
            if now >= self._link_free and self._backlight.ready():
                return True
            time.sleep(_LINK_WAIT_S / 10)
        return False

    def _choose_light(self, scene: _Scene, now: float) -> Light:
        grid, level = self._board.drive.grid, self._controls.subtitle_level
        self._lettering = level if level and self._film.subtitled else 1
        if scene.mode is Mode.UNIFORM:
            return lighting.uniform(self._backlight.status.grid)
        reduce = partial(self._gpu.reduce, cell_grid(grid), self._board.optics)
        if scene.mode is Mode.PRESET:
            cells = reduce(self._lettering).cells
            if self._simulated and now < self._changed + _PRESET_SETTLES_S:
                self._again = now + _SETTLING_S
            return lighting.by_preset(cells, grid, with_means=self._backlight.status.uses_means)
        if self._method is None:
            self._method = (
                lighting.Sweeping(self._board)
                if self._sweep
                else lighting.Solving(self._board, scene.power_weight)
            )
        if self._film.subtitled and not level and isinstance(self._method, lighting.Solving):
            cells, lettered = reduce(0)
            self._lettering = self._method.lettering.level(cells, lettered)
            cells = reduce(self._lettering).cells if lettered.any() else cells
        else:
            cells = reduce(self._lettering).cells
        light = self._method.light(cells, now)
        if not self._method.settled:
            self._again = now + (_SWEEPING_S if self._sweep else _SETTLING_S)
        if self._film.starts and light.duties is not None:
            self.tally.lights += 1
            self.tally.power += self._board.drive.power(light.duties * self._board.drive.costs)
        return light

    def _schedule(self, relit: bool) -> None:
        """Whichever of the light and the pixels must go out later is held back."""
        light, status = self._light, self._backlight.status
        lag_s = self._controls.delay_s - latency_s(light, status)
        if (hold_s := max(-lag_s, 0)) != self._hold_s:
            self._hold_s = hold_s
            self._film.delay_sound(hold_s)

        def send_light(delay_s: float) -> float:
            now = time.perf_counter()
            if relit:
                self._lights.add(now + delay_s, partial(self._backlight.send, light))
                self._link_free = now + max(wire_s(light, status), 1 / status.pwm_hz)
                self._lights.run_due()
            return now

        # The light can be on its way while the picture is composed, if that will be done in time.
        sent = send_light(0) if self._composing.seconds < hold_s else None
        with self._composing:
            picture = self._gpu.compose(light.duties, self._board.optics, self._lettering)
        sent = sent or send_light(max(lag_s, 0))
        self._pictures.add(sent + hold_s, partial(self._present, picture, None))

    def _simulate(self, simulated: "SimulatedBacklight", scene: _Scene) -> None:
        simulated.send(self._light)
        optics = simulated.drawn_optics(self._board.optics, scene.show_leakage)
        raised = scene.mode is Mode.SOLVED
        picture = self._gpu.simulate(
            simulated.duties, optics, self._lettering, raised=raised, aside=scene.aside
        )
        caption = simulated.caption(scene.mode, self._board.optics, self._controls)
        self._present(picture, simulated.strip.draw(self._window.size, caption))

    def _present(self, picture: Picture, strip: Levels | None) -> None:
        self._gpu.present(picture, self._window.size, strip)
        self._window.swap()
        self._gpu.finish()  # or the driver would queue frames, and the pixels would fall behind
        self._gpu.recycle(picture)
