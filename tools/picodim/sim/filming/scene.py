"""The file that describes a true panel and its camera. calibrate.md lists the same keys."""

from pathlib import Path

from picodim.board.schema.sections import MAX_ZONES
from picodim.board.syntax.keys import Key, Section, fold_case, located, read_section, refuse_unknown
from picodim.board.syntax.kinds import Choice, ListOf, Number, Whole
from picodim.board.syntax.text import read_text
from picodim.board.syntax.toml import parse_toml

PANEL = (
    Key("wiring", Choice("random", "board"), "random", "shuffled, or as the board file says"),
    Key("seed", Whole(0, 1_000_000), 1, "picks the wiring and the LEDs"),
    Key("unequal", Number(0, 0.3), 0.08, "standard deviation of the LEDs' brightness"),
    Key("dead", ListOf(Whole(0, MAX_ZONES - 1)), [], "the board file's zones that give no light"),
    Key(
        "shape",
        Choice("gaussian", "sim2", "long-tail", "cone"),
        "long-tail",
        "how one LED's light falls with distance",
    ),
    Key("width", Number(0.3, 3), 1, "stretches that shape; a Gaussian's sigma in zone pitches"),
    Key("edges", Choice("even", "dim"), "even", "whether light is lost at the panel's edges"),
)

CAMERA = (
    Key("size", ListOf(Whole(64, 4096), 2, 2), [640, 360], "width and height of the picture"),
    Key("fps", Number(10, 120), 30, "frames a second"),
    Key("turn", Choice(0, 90, 180, 270), 0, "degrees that a player must turn the video by"),
    Key("zoom", Number(0.1, 2), 0.8, "how much of the picture the panel spans"),
    Key("slant", Number(0, 0.3), 0.08, "perspective; 0 faces the panel squarely"),
    Key("falloff", Number(0, 0.6), 0.1, "light that the lens loses in the picture's corners"),
    Key("room_light", Number(0, 0.3), 0.01, "as a share of the panel's white"),
    Key("exposure", Number(0.001, 20), 0.7, "the panel's white, as a share of what clips"),
    Key("drift", Number(-0.9, 1), 0, "the share by which the exposure changes in a minute"),
    Key("creep", Number(0, 0.5), 0, "the share of its width that the picture moves in a minute"),
    Key("curve", Choice("srgb", "phone", "hlg", "pq"), "phone", "tone curve; the last two are HDR"),
    Key("noise", Number(0, 20), 1.5, "standard deviation, in 8-bit levels"),
    Key("crf", Whole(0, 51), 23, "H.264 compression; higher is coarser"),
)

SECTIONS = {"panel": PANEL, "camera": CAMERA}


def load_scene(path: Path | None) -> dict[str, Section]:
    """Both sections with their defaults filled in, which is all that no file gives."""
    with located(str(path)):
        document = fold_case(parse_toml(read_text(path))) if path else {}
        refuse_unknown(document, list(SECTIONS))
        scene = {}
        for name, keys in SECTIONS.items():
            with located(f"[{name}]"):
                scene[name] = read_section(document.get(name, {}), keys)
        return scene
