"""`play --simulate`: a backlight with no board, and the strip that shows its zones and power."""

import time
from dataclasses import replace

import numpy as np
from PIL import Image, ImageDraw

from picodim.link import frames
from picodim.link.reports import Status
from picodim.optics import Optics
from picodim.optics.levels import Floats, Levels
from picodim.play.controls import Controls
from picodim.play.lighting import Light, Mode
from picodim.preview.sheet import BACKGROUND, QUIET_TEXT, TEXT, font
from picodim.preview.tiles import LEAKAGE_GAIN, drawn_leakage, zone_map
from picodim.quality.rig import Rig

_STRIP_SHARE = 0.2  # of the window's height
_LONGEST_STEP_S = 0.05  # of simulated time a frame, so that a slow PC slows only the light
_KEYS = "1 solved   2 preset   3 uniform   - + power   e leakage   a aside   q quit"


class SimulatedBacklight:
    """Only the board's own preset needs the firmware to run: the PC knows what duties give."""

    listening = True

    def __init__(self, rig: Rig) -> None:
        self.simulated, self.strip = self, Strip(self)
        self._rig = rig
        self._ran = time.perf_counter()
        self.board = rig.describe()
        self.duties: Floats = self.board.drive.ceilings
        """As they are now, before gains and brightness."""

    @property
    def status(self) -> Status:
        return self._rig.status

    def ready(self) -> bool:
        return True

    def send(self, light: Light) -> None:
        drive, rig = self.board.drive, self._rig
        if light.duties is not None:
            self.duties = light.duties
        elif light.kind == frames.ROOT_DUTIES:
            self.duties = drive.duties(drive.frame(drive.ceilings))
        else:
            before, self._ran = self._ran, time.perf_counter()
            end = rig.board.now + min(self._ran - before, _LONGEST_STEP_S)
            rig.transmit(light.kind, light.payload)
            rig.run_until(end)
            self.duties = drive.before_gains(rig.duties())

    def panel_height(self, window_height: int) -> int:
        return max(window_height - strip_height(window_height), 1)

    def drawn_optics(self, optics: Optics, show_leakage: bool) -> Optics:
        return replace(optics, contrast=1 / drawn_leakage(optics)) if show_leakage else optics

    def caption(self, mode: Mode, optics: Optics, controls: Controls) -> str:
        method = {
            Mode.SOLVED: f"solved at power weight {controls.power_weight:.3g}",
            Mode.PRESET: f"preset {self.status.preset}, plain pixels",
            Mode.UNIFORM: "uniform light",
        }[mode]
        notes = [f"{self.status.board}, simulated: {method}"]
        if optics.peak_nits:
            notes.append(f"{optics.peak_nits:g} nits, tone-mapped")
        if controls.aside:
            notes.append(f"{controls.aside:g} pitch aside")
        if controls.show_leakage:
            notes.append(f"leakage x{LEAKAGE_GAIN}")
        return "; ".join(notes)


def strip_height(window_height: int) -> int:
    return max(round(window_height * _STRIP_SHARE), 1)


class Strip:
    """Draws the zone map, the power, what is being shown and the keys."""

    def __init__(self, backlight: SimulatedBacklight) -> None:
        self._backlight = backlight
        self._words: tuple[object, ...] = ()
        self._lettered = Image.new("RGB", (1, 1))

    def draw(self, window: tuple[int, int], caption: str) -> Levels:
        drive, duties = self._backlight.board.drive, self._backlight.duties
        height = strip_height(window[1])
        margin = height // 12
        map_size = (max(height * 16 // 9 - 2 * margin, 1), max(height - 2 * margin, 1))
        power = f"power {drive.power(duties * drive.costs):.0%}"
        if self._words != (words := (window, power, caption)):  # lettering is the slow part
            self._words, self._lettered = words, Image.new("RGB", (window[0], height), BACKGROUND)
            pen, left = ImageDraw.Draw(self._lettered), map_size[0] + 3 * margin
            small = font(max(height // 8, 1))
            pen.text((left, margin), power, TEXT, font(max(height // 4, 1), bold=True))
            pen.text((left, height * 0.48), caption, TEXT, small)
            pen.text((left, height * 0.73), _KEYS, QUIET_TEXT, small)
        self._lettered.paste(zone_map(duties, drive.present, map_size), (margin, margin))
        return np.asarray(self._lettered)
