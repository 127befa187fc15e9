"""A screenshot, times the light of the chip models' duties, must give the source back."""

import re
import time

import numpy as np
import pytest
from PIL import Image

import viewer
from clips import write_rgb_clip
from picodim.quality.pictures import photograph

FPS = 4


def test_a_still_on_the_emulated_rp2040(desk, photo, runtime):
    path, source = photo
    desk.start_board("fald384", "--backend", "rp2040")
    desk.play(path)
    desk.wait_for(desk.is_solved, source)
    assert desk.duties().mean() < 0.35
    assert not desk.is_plain(source)


def test_a_video_is_lit_with_its_subtitles_and_bars(desk, tmp_path):
    wide = np.asarray(Image.fromarray(photograph("coffee.png")).resize((480, 128)))
    frames = [np.ascontiguousarray(wide[:, 2 * n : 2 * n + 384]) for n in range(48)]
    clip = write_rgb_clip(tmp_path / "film.mkv", frames, 12)
    subtitles = tmp_path / "part 1: café.srt"
    subtitles.write_text("1\n00:00:00,000 --> 00:01:00,000\nWWW\n")
    desk.start_board()
    desk.play(
        clip,
        "--loop",
        "--subtitles",
        subtitles,
        "--mpv",
        "osd-level=0",
        "--mpv",
        "sub-font-size=60",
    )
    desk.wait_for(lambda: 0 < desk.duties().mean() < 0.9 and desk.screenshot()[64:192].any())
    desk.press("space", "3")  # uniform light leaves the pixels as libmpv drew them
    desk.wait_for(desk.is_uniform)

    def stands_still():
        before = desk.screenshot()
        time.sleep(1)
        known = any(np.abs(before[64:192] - 1.0 * frame).max() <= 1 for frame in frames)
        return known and np.array_equal(before, desk.screenshot())

    desk.wait_for(stands_still)
    source = desk.screenshot()
    assert source[200:].max() > 250  # the subtitle, in the lower bar
    desk.press("1")
    desk.wait_for(desk.is_solved, source)
    duties = desk.duties()
    assert duties[:2].max() < 0.01
    assert duties[-2:, 11:13].mean() > 0.7
    assert duties[-1, [0, -1]].max() < 0.01


def test_a_calibrated_dimmed_panel_with_wide_light_and_a_dead_string(desk, photo, board96):
    path, source = photo
    lobes = [[0.6, 0.6, 0.9], [0.4, 2.0, 1.5]]
    gains = np.random.default_rng(1).uniform(0.7, 1, (8, 12)).round(3)
    text = board96.read_text().replace("[console]", f"gains = {gains.ravel().tolist()}\n[console]")
    board96.write_text(f"{text}\n[optics]\nlobes = {lobes}\ngamma = 2.4\ncontrast = 3000\n")
    desk.start_board(board96)
    desk.play(path)

    def is_right(brightness):
        pixels, duties = desk.look()
        light = viewer.light(duties / gains / brightness, desk.size, lobes)
        shown = viewer.seen(pixels, light, 2.4, 3000)
        return light.mean() < 0.8 and viewer.psnr_db(shown, source, 2.4) >= 50

    desk.wait_for(is_right, 1)
    desk.ask("brightness 70")
    desk.wait_for(is_right, (86 / 116) ** 3)
    desk.sim.type("inject 0 open 10")  # row 2, column 2
    desk.wait_for(lambda: desk.duties()[2, 2] == 0)
    desk.wait_for(is_right, (86 / 116) ** 3)


@pytest.mark.parametrize("delay_ms", [0, 1000 // FPS, -1000 // FPS])
def test_the_duties_belong_to_the_frame_on_the_screen(desk, board96, tmp_path, delay_ms):
    """A white block steps across grey, so that the pixels and the duties each name a frame."""
    frames = np.full((6, *desk.size, 3), 60, np.uint8)
    for n, frame in enumerate(frames):
        frame[104:152, 64 * n : 64 * n + 64] = 230
    clip = write_rgb_clip(tmp_path / "steps.mkv", [*frames] * 20, FPS)
    desk.start_board(board96)
    desk.play(clip, "--light-delay-ms", delay_ms, "--power-weight", "10")
    desk.wait_for(lambda: 0 < desk.duties().mean() < 0.9 and desk.screenshot().any())
    time.sleep(1)
    looks = []
    for _ in range(50):
        looks.append(desk.look())
        time.sleep(0.047)

    def frame_of(pixels, duties):
        """Under its own light, only the right frame comes back."""
        shown = viewer.seen(pixels[::4, ::4], viewer.light(duties, desk.size)[::4, ::4])
        scores = [viewer.psnr_db(shown, frame[::4, ::4]) for frame in frames]
        return max(scores)

    scores = [frame_of(*look) for look in looks]
    assert len({duties.tobytes() for _, duties in looks}) > 4  # it did move
    if delay_ms:
        assert np.median(scores) < 38
    else:
        assert np.median(scores) > 45


def test_the_pattern_is_flat_only_when_the_light_is_in_step(desk, board96):
    def unevenness():
        spreads = []
        for _ in range(25):
            pixels, duties = desk.look()
            row = viewer.seen(pixels, viewer.light(duties, desk.size))[200, :, 0]
            spreads.append(np.ptp(row) / row.mean())
            time.sleep(0.03)
        return np.percentile(spreads, 20)  # a busy machine can only make it worse

    desk.start_board(board96)
    desk.play("--align")
    desk.wait_for(lambda: 0 < desk.duties().mean() < 0.9 and np.ptp(desk.screenshot()) > 50)
    in_step = unevenness()
    desk.press(*["braceright"] * 10)
    time.sleep(1)
    late = unevenness()
    assert late > max(0.8, 3 * in_step)
    desk.press("q")
    assert "--light-delay-ms 200" in desk.finish()


def test_simulate_needs_no_board_and_shows_the_picture_above_its_zones(desk, tmp_path):
    image = Image.fromarray(photograph("rocket.jpg")).resize((384, 205))
    image.save(tmp_path / "photo.png")
    source = np.asarray(image)
    desk.play(tmp_path / "photo.png", "--simulate", "--screen", "1", "--mpv", "osd-level=0")
    desk.wait_for(lambda: viewer.psnr_db(viewer.luminance(desk.screenshot()[:205]), source) > 50)

    def zone_map():
        return desk.screenshot()[215:245, 10:80].mean()

    solved = zone_map()
    for key in "32":  # uniform light, and `live`, which does not dim this picture
        desk.press(key)
        desk.wait_for(lambda: zone_map() > 2 * solved)
        desk.press("1")
        desk.wait_for(lambda: zone_map() < 1.1 * solved)
    desk.press("q")
    assert 15 < float(re.search(r"mean power ([\d.]+)%", desk.finish())[1]) < 35
