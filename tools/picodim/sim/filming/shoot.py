"""Points the camera at a running virtual board."""

import csv
import io
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from picodim.board import CompiledBoard
from picodim.board.syntax.keys import located
from picodim.errors import PicodimError
from picodim.saving import save
from picodim.sim.filming.camera import Camera
from picodim.sim.filming.scene import load_scene
from picodim.sim.filming.truth import TruePanel
from picodim.sim.wall import VirtualWall

_GLANCE_S = 0.008


@contextmanager
def filming(
    virtual: VirtualWall, film: Path, scene_path: Path | None, truth: Path | None
) -> Iterator[None]:
    """The light comes from the chip models, so gains, limits and faults all show in the film."""
    scene = load_scene(scene_path)
    with located(str(scene_path)):
        panel = TruePanel(virtual.board, scene["panel"], layout=virtual.layout)
    for path in filter(None, (film, truth)):
        if path.exists():  # it may be a real film, or wiring that was traced by hand
            raise PicodimError(f"{path}: already exists; name another file")
    if truth:
        _write_truth(panel, virtual.board, truth)
    is_rolling = True

    def glance() -> None:
        if is_rolling:
            camera.watch(virtual.now, virtual.zone_duties())
            virtual.call_later(_GLANCE_S, glance)

    with closing(Camera(panel, scene["camera"], film)) as camera:
        glance()
        try:
            yield
        finally:
            is_rolling = False


def _write_truth(panel: TruePanel, board: CompiledBoard, path: Path) -> None:
    """The answers, in the form of a `wiring_csv` with each LED's brightness beside it."""
    with io.StringIO() as file:
        table = csv.writer(file)
        table.writerow(["chip", "channel", "row", "column", "brightness"])
        for number, chip in enumerate(board["chips"]):
            for channel, zone in enumerate(chip["zones"]):
                if zone is not None:
                    place = divmod(panel.places[zone], panel.grid[1])
                    table.writerow([number, channel, *place, f"{panel.brightness[zone]:.4f}"])
        save(path, file.getvalue())
