"""A film that cannot be trusted gets its cause, and no board file."""

import av
import numpy as np
import pytest

from films import film, grid_board, run, true_panel
from picodim.sim.filming.camera import Camera

TINY = {"size": [160, 90], "fps": 24, "step_s": 0.3}


@pytest.fixture
def panel(tmp_path):
    return true_panel(grid_board(tmp_path / "guess.toml", 4, 3), shape="gaussian", width=0.6)


@pytest.fixture
def refusal(tmp_path, capsys):
    def refuse(*options):
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        words = ("--board", tmp_path / "guess.toml", "-o", tmp_path / "new.toml", *options)
        assert run("calibrate", "fit", tmp_path / "film.mp4", *words) == 1
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return refuse


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"exposure": 1.5}, "over-exposed"),
        ({"exposure": 2, "curve": "pq"}, "over-exposed"),
        ({"exposure": 0.004}, "under-exposed"),
        ({"drift": -0.5}, "the exposure drifts by"),
        ({"creep": 0.15}, "the camera or the panel moved"),
        ({"zoom": 1.1}, "partly out of view, at the top and bottom of"),
        ({"part": slice(-6)}, "cut short"),
        ({"part": slice(20, None)}, "the start is missing"),
    ],
    ids=str,
)
def test_a_bad_film(tmp_path, panel, refusal, keys, cause):
    film(tmp_path / "film.mp4", panel, **{**TINY, **keys})
    assert cause in refusal()


def test_a_camera_that_adapts(tmp_path, panel, refusal, monkeypatch):
    record, level = Camera._record, [0.3]

    def adapt(camera, coded):
        level[0] += 0.1 * (coded.mean() - level[0])
        record(camera, coded * (1.1 - level[0]))

    monkeypatch.setattr(Camera, "_record", adapt)
    film(tmp_path / "film.mp4", panel, **TINY)
    assert "lock the camera's exposure" in refusal()


@pytest.mark.parametrize("frames_a_picture", [1, 12, 1000])
def test_a_video_of_something_else(tmp_path, panel, refusal, frames_a_picture):
    with av.open(tmp_path / "film.mp4", "w") as container:
        stream = container.add_stream("libx264", 24, {"preset": "ultrafast"}, width=64, height=48)
        for number in range(900):
            blocks = np.random.default_rng(number // frames_a_picture).integers(256, size=(3, 4))
            picture = np.kron(blocks, np.ones((16, 16))).astype(np.uint8)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "gray")))
        container.mux(stream.encode(None))
    assert "no calibration sequence is in this video" in refusal()


def test_another_grid(tmp_path, panel, refusal):
    film(tmp_path / "film.mp4", panel, **TINY)
    assert "lies on its side" in refusal("--turn", 90)
    grid_board(tmp_path / "guess.toml", 6, 2)
    assert "does not fit a grid of 6 x 2" in refusal()


def test_nothing_is_overwritten_unasked(tmp_path, panel, refusal):
    (tmp_path / "film.mp4").write_text("not a film")
    assert "not a picture or video" in refusal()
    assert "three files" in refusal("-o", tmp_path / "film.mp4", "--force")
    assert "guess.toml: already exists" in refusal("-o", tmp_path / "guess.toml")
    (tmp_path / "new.png").write_text("mine")
    assert "new.png: already exists" in refusal()


def test_bad_corners(panel, refusal):
    assert "takes four pairs" in refusal("--corners", "1,2", "3,4")
    assert "must go round the screen" in refusal("--corners", "0,0 90,0 0,90 90,90")
