"""HDR and subtitles, judged from screenshots and the chip models' duties."""

import shutil

import numpy as np
import pytest
from PIL import Image

import viewer
from clips import HLG, PQ, write_hdr_clip, write_pq_png, write_rgb_clip
from picodim.quality.pictures import photograph

FLAME = (900, 100, 40)
PATCHES = np.array([[(0.5,) * 3, (20,) * 3, (203,) * 3], [(800,) * 3, FLAME, (3600, 400, 160)]])
PLACES = np.ix_([64, 192], [64, 192, 320])
QUIET = ("--mpv", "osd-level=0", "--mpv", "pause=yes")


def spread(patches):
    return patches.repeat(128, axis=0).repeat(128, axis=1)


def seen(desk):
    pixels, duties = desk.look()
    return viewer.seen(pixels, viewer.light(duties, desk.size))


def shows_nits(desk, wanted):
    """Dithered pixels are averaged, as the eye does."""
    tiles = 1000 * seen(desk).reshape(64, 4, 96, 4, 3).mean(axis=(1, 3))
    got = tiles[PLACES[0] // 4, PLACES[1] // 4]
    return desk.duties().min() < 0.5 and np.allclose(got, wanted, rtol=0.04, atol=0.3)


@pytest.mark.parametrize("name", ["pq.mkv", "hlg.mkv", "pq.png", "piped.mkv"])
def test_hdr_is_shown_at_its_own_luminance_and_keeps_its_hue_above_the_peak(desk, board96, name):
    path, source, wanted = desk.folder / name, PATCHES.copy(), PATCHES.copy()
    wanted[1, 2] /= 3.6
    if name == "hlg.mkv":  # which ends at 1000 nits
        source = wanted = np.minimum(wanted, 900)
    if name == "pq.png":
        write_pq_png(path, spread(source))
    else:
        write_hdr_clip(path, [spread(source)], HLG if name == "hlg.mkv" else PQ)
    board96.write_text(f"{board96.read_text()}\n[optics]\npeak_nits = 1000\n")
    desk.start_board(board96)
    if name == "piped.mkv":
        desk.play("-")
        desk.pipe(path.read_bytes(), end=True)
    else:
        desk.play(path, *QUIET)
    desk.wait_for(shows_nits, desk, wanted)


def test_sdr_sits_at_white_nits_in_a_folder_with_hdr(desk, board96):
    (slides := desk.folder / "slides").mkdir()
    levels = np.array([[20, 60, 120], [255, 200, 0]], np.uint8)
    Image.fromarray(spread(levels)).save(slides / "1.png")
    write_pq_png(slides / "2.png", spread(np.minimum(PATCHES, 900)))
    board96.write_text(f"{board96.read_text()}\n[optics]\nwhite_nits = 300\n")
    desk.start_board(board96)
    desk.play(slides, "--peak-nits", "1000", *QUIET)
    desk.wait_for(shows_nits, desk, 300 * viewer.luminance(levels)[..., None])
    desk.press("Right")
    desk.wait_for(shows_nits, desk, np.minimum(PATCHES, 900))


def test_without_peak_nits_a_flame_is_tone_mapped_by_our_curve(desk):
    write_hdr_clip(desk.folder / "flame.mkv", [np.full((64, 96, 3), FLAME)], PQ)
    excess = FLAME[0] / 203 - 0.5
    wanted = np.divide(FLAME, FLAME[0]) * (0.5 + 0.5 * excess / (0.5 + excess))
    desk.start_board("fald16")
    desk.play(desk.folder / "flame.mkv", "--mpv", "vf=hflip", *QUIET)  # ours stays too
    desk.wait_for(lambda: np.allclose(seen(desk)[128, 192], wanted, rtol=0.05))
    desk.press("q")
    assert "warning" not in desk.finish()


def test_subtitles_stay_readable_and_add_under_a_fifth_to_a_dark_scene(desk):
    night = np.asarray(Image.fromarray(photograph("rocket.jpg")).resize(desk.size[::-1])) * 0.65
    night = night.astype(np.uint8)
    clip, words = write_rgb_clip(desk.folder / "film.mkv", [night], 1), desk.folder / "words.srt"
    words.write_text("1\n00:00:00,000 --> 00:01:00,000\nIt is very dark out here tonight.\n")
    desk.start_board()

    def watch(flags, is_right):
        """`is_right` is given the power, and the luminance of the letters."""

        def look():
            shown = seen(desk)
            letters = np.percentile(shown[225:].min(axis=2), 98)
            holds = viewer.psnr_db(shown[:200], night[:200]) > 50
            return holds and is_right(desk.duties().mean(), letters)

        desk.play(clip, *QUIET, "--mpv", "sub-font-size=55", *flags)
        desk.wait_for(look)
        power = desk.duties().mean()
        desk.press("q")
        desk.finish()
        desk.wait_for(desk.is_uniform)
        return power

    bare = watch([], lambda power, letters: 0.08 < power < 0.14 and letters < 0.18)
    white = ["--subtitles", words, "--subtitle-level", "100"]
    watch(white, lambda power, letters: power > 1.5 * bare and letters > 0.7)
    shutil.copy(words, desk.folder / "film.srt")  # which libmpv finds by itself
    watch([], lambda power, letters: bare < power < 1.2 * bare and letters > 0.25)


def test_mpv_options_that_are_taken_but_cannot_apply_are_reported(desk):
    clip = write_hdr_clip(desk.folder / "flame.mkv", [np.full((64, 96, 3), FLAME)] * 9, PQ)
    options = (f"--mpv=glsl-shaders={desk.folder}/absent.glsl", "--mpv=tone-mapping=hable")
    desk.play(clip, "--simulate", "--board", "fald16", *options)
    said = desk.finish()
    assert "absent.glsl" in said and "--mpv tone-mapping cannot" in said


def test_the_simulated_panel_is_seen_from_aside(desk):
    image = Image.fromarray(photograph("rocket.jpg")).resize((384, 205))
    image.save(desk.folder / "photo.png")
    flags = ("--simulate", "--screen", "1", "--tolerance", "0", "--aside")
    desk.play(desk.folder / "photo.png", *flags, *QUIET)

    def fidelity_db():
        return viewer.psnr_db(viewer.luminance(desk.screenshot()[:205]), np.asarray(image))

    desk.wait_for(lambda: 35 < fidelity_db() < 47)
    desk.press("a")
    desk.wait_for(lambda: fidelity_db() > 50)
