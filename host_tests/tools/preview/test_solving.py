"""`preview --solve`, `--compensated` and `--duties`, judged from the files alone."""

from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

import viewer
from picodim import paths
from picodim.cli import main
from picodim.quality.pictures import photograph

FALD16 = (paths.BOARDS / "fald16.toml").read_text()


@pytest.fixture
def preview(tmp_path):
    """Gives the sheet, the raised pixels and the duties."""

    def run(pixels, *flags, board="fald16"):
        if "\n" in board:
            (tmp_path / "board.toml").write_text(board)
            board = tmp_path / "board.toml"
        source, sheet, twin, table = (tmp_path / n for n in ("a.png", "b.png", "c.png", "d.csv"))
        Image.fromarray(pixels).save(source)
        words = [source, "--board", board, "-o", sheet, "--compensated", twin, "--duties", table]
        assert main(["preview", *map(str, words), *flags]) == 0
        sheet, twin = (np.asarray(Image.open(path)) for path in (sheet, twin))
        return sheet, twin, np.loadtxt(table, delimiter=",")

    return run


def grey(level):
    return np.full((60, 80, 3), level, np.uint8)


def test_the_two_files_give_the_picture_back(preview):
    source = photograph("coffee.png")
    _, raised, duties = preview(source, "--solve", board="fald384")
    assert duties.shape == (16, 24) and duties.mean() < 0.85
    assert np.sqrt(duties) * 255 == pytest.approx(np.rint(np.sqrt(duties) * 255), abs=0.02)
    chips = np.minimum(np.floor(duties * 4096), 4048) / 4096
    assert viewer.psnr_db(viewer.seen(raised, viewer.light(chips, source.shape[:2])), source) > 55


@pytest.mark.parametrize("method", [["--preset", "live"], ["--preset", "compensated"], ["--solve"]])
def test_neither_gains_nor_brightness_is_undone(preview, method):
    calibrated = FALD16.replace("[panel]", f"[panel]\ngains = {[1] * 5 + [0.6] + [0.8] * 10}")
    sheet, raised, _ = preview(grey(160), *method)
    if "live" in method:
        assert np.abs(raised - 160.0).max() <= 1
    for board, flags in [(calibrated, []), (FALD16, ["--set", "brightness=70"])]:
        other_sheet, other, _ = preview(grey(160), *method, *flags, board=board)
        assert np.abs(other - 1.0 * raised).max() <= 2
        lit_panel = np.s_[720:1100, 700:1300]
        assert np.ptp(other_sheet[lit_panel]) <= 1  # no blotch
        assert np.abs(other_sheet[lit_panel] - 1.0 * sheet[lit_panel]).max() <= 1


def test_compensated_alone_says_which_light_it_is_for(preview, capsys):
    _, _, duties = preview(grey(128))
    assert "uses preset compensated" in capsys.readouterr().out
    assert duties.mean() < 0.3


def test_the_solver_keeps_to_the_boards_power_limit(preview):
    assert 0.38 < preview(grey(255), "--solve", "--set", "power_limit=40")[2].mean() <= 0.4


@pytest.mark.parametrize("method", [["--preset", "live"], ["--solve"]])
def test_absent_places_leave_no_shadow_and_use_no_power(preview, capsys, method):
    board = FALD16.replace("[panel]", "[panel]\nabsent = [0, 3]")
    board = board.replace("[0, 1, 2, 3,", "[-1, 1, 2, -1,")
    sheet, _, duties = preview(grey(255), *method, board=board)
    assert np.flatnonzero(duties == 0).tolist() == [0, 3]
    assert "mean power 98.8%" in capsys.readouterr().out
    assert sheet[720:1100, 700:1300].min() >= 253


@pytest.mark.parametrize("method", [["--preset", "live"], ["--solve"]])
def test_the_brightest_few_pixels_can_be_disregarded(preview, method):
    stars = np.zeros((400, 400, 3), np.uint8)
    stars[::25, ::25] = 255
    assert preview(stars, *method)[2].mean() > 0.5
    assert preview(stars, *method, "--ignore-brightest", "0.5")[2].mean() == 0


def write_talkie(path, sound_codec):
    """Two seconds of wide pixels. The picture turns white, and a tone starts, after one."""
    with av.open(path, "w") as container:
        video = container.add_stream("libx264", 10, width=72, height=58, pix_fmt="yuv420p")
        video.codec_context.sample_aspect_ratio = Fraction(64, 45)
        sound = container.add_stream(sound_codec, 48000, layout="mono")
        for n in range(20):
            picture = av.VideoFrame.from_ndarray(np.full((58, 72, 3), n // 10 * 255, np.uint8))
            tone = (np.sin(np.arange(4800) * np.pi / 50) * (n // 10) / 2).astype(np.float32)
            samples = av.AudioFrame.from_ndarray(tone[None], "flt", "mono")
            picture.pts, samples.pts, samples.sample_rate = n, n * 4800, 48000
            container.mux([*video.encode(picture), *sound.encode(samples)])
        container.mux([*video.encode(), *sound.encode()])


@pytest.mark.parametrize(
    ("source", "codec", "twin"),
    [
        ("a.mp4", "aac", "b.mp4"),
        ("a.mkv", "flac", "b.mkv"),
        ("a.mov", "pcm_s16le", "b.mp4"),
        ("a.ts", "mp2", "b.mov"),
        ("a.ts", "aac", "b.mp4"),
    ],
)
def test_a_video_keeps_its_shape_and_its_sound_in_step(tmp_path, source, codec, twin):
    source, twin, sheet, table = (tmp_path / name for name in (source, twin, "c.mp4", "d.csv"))
    write_talkie(source, codec)
    words = [source, "--board", "fald16", "-o", sheet, "--compensated", twin, "--duties", table]
    assert main(["preview", *map(str, words), "--solve"]) == 0
    duties = np.loadtxt(table, delimiter=",").reshape(-1, 4, 4)
    assert duties.mean(axis=(1, 2)) == pytest.approx([0] * 10 + [1] * 10, abs=0.02)
    with av.open(twin) as container:
        assert container.streams.video[0].sample_aspect_ratio == Fraction(64, 45)
        frames = list(container.decode(video=0, audio=0))
    pictures = [one for one in frames if isinstance(one, av.VideoFrame)]
    loud = [one for one in frames if one not in pictures and abs(one.to_ndarray()).max() > 0.2]
    assert loud[0].time == pytest.approx(pictures[10].time, abs=0.11)
    assert sum(one.samples for one in loud) == pytest.approx(48000, rel=0.08)
    with av.open(sheet) as container:
        stream = container.streams.video[0]
        assert stream.sample_aspect_ratio in (None, 1)
        assert stream.height < 1100  # two tiles of 640x362, not of 640x516


@pytest.mark.parametrize("command", ["preview", "play"])
@pytest.mark.parametrize(
    ("flag", "limits"),
    [("--tolerance", "0 to 3"), ("--peak-nits", "50 to 10000"), ("--subtitle-level", "1 to 100")],
)
def test_a_value_out_of_range_gets_one_line_with_the_range(capsys, command, flag, limits):
    with pytest.raises(SystemExit):
        main([command, "a.png", flag, "20000"])
    (line,) = capsys.readouterr().err.splitlines()
    assert flag in line and limits in line
