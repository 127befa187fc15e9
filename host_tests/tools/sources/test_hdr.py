"""HDR reaches the solver in nits, at its own depth."""

import numpy as np
import pillow_heif
import pytest
from PIL import Image

import picodim
import viewer
from clips import HLG, PQ, grey_frames, hdr_signal, write_clip, write_hdr_clip, write_pq_png
from picodim.cli import main
from picodim.sources.opening import open_source

# In 8 bits of PQ, the first two would be one level.
PATCHES = np.array([[(500,) * 3, (510,) * 3], [(0.5,) * 3, (600, 150, 60)]])
NITS = PATCHES.repeat(32, axis=0).repeat(48, axis=1)


def write_heic(path, **options):
    codes = np.rint(hdr_signal(NITS, PQ) * 65535).astype("<u2")
    tags = {"color_primaries": 9, "transfer_characteristics": PQ, "matrix_coefficients": 9}
    picture = pillow_heif.from_bytes("RGB;16", (96, 64), codes.tobytes())
    picture.save(path, quality=100, save_nclx_profile=True, **tags, **options)


WRITERS = {
    "pq.mkv": lambda path: write_hdr_clip(path, [NITS], PQ),
    "hlg.mkv": lambda path: write_hdr_clip(path, [NITS], HLG),
    "a.png": lambda path: write_pq_png(path, NITS),
    "a.avif": lambda path: write_hdr_clip(
        path, [NITS], PQ, "yuv420p10le", codec="libsvtav1", options={"qp": "2"}
    ),
    "a.heic": write_heic,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_its_nits(tmp_path, name):
    WRITERS[name](tmp_path / name)
    (picture,) = picodim.read(tmp_path / name)
    got = picture.nits[16::32, 24::48]
    np.testing.assert_allclose(got, PATCHES, rtol=0.03)
    assert got[0, 1, 1] / got[0, 0, 1] == pytest.approx(1.02, abs=0.011)


@pytest.mark.parametrize("orientation", range(2, 9))
def test_an_hdr_still_is_turned_as_its_sdr_form_is(tmp_path, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    write_pq_png(tmp_path / "a.png", NITS, b"eXIf" + exif.tobytes()[6:])
    write_heic(tmp_path / "b.heic", exif=exif.tobytes())
    for frame in open_source(str(tmp_path)).frames():
        difference = frame.picture().tone_mapped().astype(int) - frame.load()
        assert np.percentile(np.abs(difference), 90) <= 3


def test_preview_and_python_show_what_the_panel_can_reach_as_mastered(tmp_path):
    write_pq_png(tmp_path / "a.png", NITS)
    outputs = ["-o", tmp_path / "b.png", "--compensated", tmp_path / "c.png"]
    outputs += ["--duties", tmp_path / "d.csv", "--solve", "--peak-nits", 700]
    assert main(["preview", *map(str, [tmp_path / "a.png", *outputs])]) == 0
    optics = picodim.Optics(picodim.Optics.gaussian(0.7).lobes, peak_nits=700)
    solved = picodim.solve(picodim.Hdr(NITS), (16, 24), optics)
    for raised, duties in [
        (Image.open(tmp_path / "c.png"), np.loadtxt(tmp_path / "d.csv", delimiter=",")),
        (picodim.compensate(picodim.Hdr(NITS), solved, optics), solved),
    ]:
        shown = 700 * viewer.seen(np.asarray(raised), viewer.light(duties, (64, 96)))
        np.testing.assert_allclose(shown[16::32, 24::48], PATCHES, rtol=0.04)
        assert duties[-1, 0] < 0.01


@pytest.mark.parametrize(("profile", "warned"), [(5, True), (8, False)])
def test_dolby_vision_profile_5_is_named(tmp_path, caplog, profile, warned):
    write_clip(tmp_path / "a.mp4", grey_frames([100]), codec="libx264")
    record = b"dvcC\x01\x00" + bytes([profile << 1]) + bytes(21)
    with (tmp_path / "a.mp4").open("ab") as file:
        file.write((len(record) + 4).to_bytes(4) + record)
    assert len(list(picodim.read(tmp_path / "a.mp4"))) == 1
    assert ("Dolby Vision profile 5" in caplog.text) == warned
