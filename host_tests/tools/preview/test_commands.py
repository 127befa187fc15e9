import re
import sys

import numpy as np
import pytest
from PIL import Image

from clips import grey_frames, write_clip
from picodim.cli import main
from picodim.commands import demo
from picodim.sources.opening import open_source


def preview(*words):
    return main(["preview", "--board", "fald16", *map(str, words)])


@pytest.fixture
def grey(tmp_path):
    (tmp_path / "in").mkdir()
    Image.new("L", (33, 21), 128).save(tmp_path / "in" / "grey.png")
    return tmp_path / "in" / "grey.png"


def test_a_picture_and_its_compensated_twin(grey, tmp_path, capsys):
    sheet, twin = tmp_path / "sheet.jpg", tmp_path / "twin.png"
    assert preview(grey, "-o", sheet, "--preset", "compensated", "--compensated", twin) == 0
    power = float(re.search(r"mean power ([\d.]+)%", capsys.readouterr().out)[1]) / 100
    assert 0.2 < power < 0.3  # level 128 is 21.6% of white
    assert Image.open(sheet).width > 1280
    assert Image.open(twin).size == (33, 21)
    opening = ((np.asarray(Image.open(twin)) / 255 + 0.055) / 1.055) ** 2.4
    assert opening * power == pytest.approx(0.216, abs=0.004)


def test_settings_reach_the_firmware(grey, tmp_path, capsys):
    flags = ("-o", tmp_path / "sheet.png", "--preset", "compensated", "--set")
    assert preview(grey, *flags, "strength=0") == 0
    assert re.search(r"mean power (98|99)\.", capsys.readouterr().out)  # the chip's top duty
    assert preview(grey, *flags, "sparkle=1") == 1
    assert capsys.readouterr().err.startswith("set sparkle 1: error: ")


def test_a_folder_gives_a_folder(grey, tmp_path):
    Image.new("RGB", (5, 90)).save(grey.with_suffix(".jpg"))
    assert preview(grey.parent, "-o", tmp_path / "out") == 0
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "grey.jpg.png",
        "grey.png",
    ]


def test_a_video_keeps_its_timing_and_levels(tmp_path):
    frames = grey_frames([16, 126, 235, 235], size=(35, 51))
    clip = write_clip(tmp_path / "clip.mkv", frames, times_ms=[0, 40, 200, 900])
    sheet, twin = tmp_path / "sheet.mp4", tmp_path / "twin.mkv"
    flags = ("--preset", "off", "--seconds", "0.5")
    assert preview(clip, "-o", sheet, "--compensated", twin, *flags) == 0
    times = [frame.time_s for frame in open_source(str(sheet)).frames()]
    assert times == pytest.approx([0, 0.04, 0.2])
    levels = [frame.load().mean() for frame in open_source(str(twin)).frames()]
    assert levels == pytest.approx([0, 128, 255], abs=2)


@pytest.mark.parametrize(("flags", "count"), [([], 5), (["--seconds", "0.1"], 3)])
def test_a_terminal_gets_a_progress_bar(tmp_path, capsys, monkeypatch, flags, count):
    clip = write_clip(tmp_path / "clip.mkv", grey_frames([16] * 5), fps=25)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert preview(clip, "-o", tmp_path / "out.mp4", *flags) == 0
    assert re.search(rf"100%.* {count}/{count} ", capsys.readouterr().err)


def test_wrong_outputs_are_refused_and_the_source_is_left_alone(grey, tmp_path, capsys):
    original = grey.read_bytes()
    for source, output, cause in [
        (grey, grey, "must differ"),
        (grey.parent, grey.parent, "must differ"),
        (grey, tmp_path / "out.mp4", "the output is a picture"),
        (grey.parent, tmp_path / "out.png", "gives a folder"),
    ]:
        assert preview(source, "-o", output) == 1
        assert cause in capsys.readouterr().err
    assert grey.read_bytes() == original


def test_a_wrong_second_output_leaves_the_first_as_it_was(tmp_path):
    clip, earlier = write_clip(tmp_path / "clip.mkv", grey_frames([16])), tmp_path / "out.mp4"
    earlier.write_bytes(b"an earlier render")
    assert preview(clip, "-o", earlier, "--compensated", tmp_path / "twin.png") == 1
    assert earlier.read_bytes() == b"an earlier render"


def test_the_demo_falls_back_to_the_stub_and_says_so(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(demo, "cached_runtime", lambda: None)
    assert main(["demo", "-o", str(tmp_path / "demo.png")]) == 0
    printed = capsys.readouterr().out
    assert "stub back end" in printed
    assert "zones=384" in printed
    assert float(re.search(r"([\d.]+) dB PSNR at [56]\d% of the power", printed)[1]) >= 56
    assert printed.index("Solved") < printed.index("preset live")
    live, compensated = map(float, re.findall(r"letterboxed +power +([\d.]+)%", printed))
    assert 30 < compensated < live <= 100 * 14 / 16
    assert Image.open(tmp_path / "demo.png").width > 2000
