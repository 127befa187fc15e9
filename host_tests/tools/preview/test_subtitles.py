import numpy as np
import pytest
from PIL import Image

import viewer
from picodim.cli import main
from picodim.quality.pictures import photograph
from picodim.sources.subtitles import Cue, read_subtitles

SRT = "1\n00:00:00,000 --> 00:00:02,500\n<i>It is very dark out here,</i>\nand the café is shut.\n"
ASS = """[Script Info]
ScriptType: v4.00+
[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:00.00,0:00:02.50,,,0,0,0,,{\\i1}It is very dark out here,\\Nand the café is shut.
"""


@pytest.mark.parametrize(
    ("text", "coding"),
    [(SRT, "utf-8"), (SRT, "cp1252"), (SRT, "utf-16"), (ASS, "utf-8-sig")],
    ids=range(4),
)
def test_formats_and_codings(tmp_path, text, coding):
    (tmp_path / "words").write_text(text, coding)
    said = "It is very dark out here,\nand the café is shut."
    assert read_subtitles(tmp_path / "words") == [Cue(0, 2.5, said)]


@pytest.fixture
def watch(tmp_path):
    (tmp_path / "a.srt").write_text(SRT)

    def run(pixels, *flags):
        Image.fromarray(pixels).save(tmp_path / "a.png")
        files = ["-o", "b.png", "--compensated", "c.png", "--duties", "d.csv"]
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path)
            assert main(["preview", "a.png", "--solve", *files, *flags]) == 0
        duties = np.loadtxt(tmp_path / "d.csv", delimiter=",")
        light = viewer.light(duties, pixels.shape)
        shown = viewer.seen(np.asarray(Image.open(tmp_path / "c.png")), light)
        return duties.mean(), np.percentile(shown[-60:].min(axis=2), 98.5)

    return run


@pytest.mark.parametrize("flags", [[], ["--peak-nits", "500"]])
def test_subtitles_add_under_a_fifth_to_a_dark_scene(watch, flags):
    night, white = (photograph("rocket.jpg")[::-1] * 0.62).astype(np.uint8), 0.406 if flags else 1
    bare, _ = watch(night, *flags)
    power, letters = watch(night, "--subtitles", "a.srt", *flags)
    assert bare < power < 1.2 * bare and letters > 0.14 * white
    power, letters = watch(night, "--subtitles", "a.srt", "--subtitle-level", "80", *flags)
    assert power > 1.4 * bare and 0.65 < letters / white < 0.82


def test_subtitles_are_white_on_a_bright_scene(watch):
    assert watch(np.full((427, 640, 3), 200, np.uint8), "--subtitles", "a.srt")[1] > 0.85


@pytest.mark.parametrize("text", ["", "no times here\n", "WEBVTT\n\n"])
def test_an_unusable_file_gets_one_line(tmp_path, capsys, text):
    Image.new("L", (8, 8)).save(tmp_path / "a.png")
    (tmp_path / "a.srt").write_text(text)
    words = [tmp_path / "a.png", "--subtitles", tmp_path / "a.srt", "-o", tmp_path / "b.png"]
    assert main(["preview", "--board", "fald16", *map(str, words)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "a.srt" in line and "subtitle" in line
