"""The page stays out of the user's way."""

import io
import urllib.request
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver import ActionChains, Keys

from picodim.quality.pictures import photograph
from simulator import simulator
from tools.web.browsing import lit, settings


def test_a_photograph_is_shown_beside_the_panel_and_can_be_solved(page, sim):
    def view(name):
        with urllib.request.urlopen(page[name].get_property("src")) as reply:
            return np.asarray(Image.open(io.BytesIO(reply.read())), float)

    page.open(sim.url)
    page.drop(Image.fromarray(photograph("rocket.jpg")))
    page.reads("#why", "That is why the map is nearly all lit")
    page["[value=solved]"].click()
    page.reads("#why", "pixels are raised")
    page.until(lambda: np.mean(sim.zones()) < 75)
    page.until(lambda: abs(view("#panel") - view("#original")).mean() < 3)
    assert page["#panel"].get_property("naturalWidth") == 560
    page["[value=own]"].click()
    page["[name=preset][value=compensated]"].click()
    page.reads("#why", "too dark")
    page.drop(Image.new("L", (64, 64), 128))  # a fifth of white's light, through a fifth's opening
    page.until(lambda: view("#panel").mean() == pytest.approx(64, abs=4))


def test_a_refusal_keeps_the_picture_and_a_second_release_does_nothing(page, sim):
    page.open(sim.url)
    page.type("timeout_ms", "200")
    page.drop(Image.new("L", (8, 8)))
    page.until(lambda: lit(sim) == [])
    page["[data-command='pattern next']"].click()
    page.reads("#toast", "no pattern is showing; choose one first")
    sim.type("wait 1")
    assert lit(sim) == [] and page["#photo"].is_displayed()
    page["#release"].click()
    page.until(lambda: page["#release"].get_attribute("aria-disabled"))
    ActionChains(page.driver).click().send_keys(Keys.ENTER).perform()
    page["[data-command='pattern ramp']"].click()
    page.reads("#source", "pattern: ramp")
    assert [button.text for button in page.all("#patterns [aria-pressed=true]")] == ["ramp"]
    assert len(lit(sim)) == 12


def test_a_stream_gets_the_light_back_when_the_board_resets(page, sim, launch, tmp_path):
    Image.new("L", (8, 8)).save(tmp_path / "black.png")
    page.open(launch("stream", tmp_path / "black.png", "--port", sim.uart, "--web-port", 0)[1])
    page["[data-zone='5']"].click()
    page.until(lambda: lit(sim) == [5])
    sim.type("reset")
    sim.read_until("! picodim started")
    page.until(lambda: page["#release"].get_attribute("aria-disabled"))
    page.reads("#source", "following pictures")
    page.until(lambda: lit(sim) == [])


def test_the_chosen_preset_applies_again_and_a_wide_slider_has_useful_steps(page, sim):
    page.open(sim.url)
    for apply in (lambda radio: radio.click(), lambda radio: radio.send_keys(Keys.SPACE)):
        page.type("knee", "60")
        page.until(lambda: settings(sim)["knee"] == "60")
        apply(page["[name=preset][value=live]"])
        page.until(lambda: page.value("knee") == "35")
    page.slider("timeout_ms").send_keys(Keys.RIGHT, Keys.RIGHT)
    page.until(lambda: settings(sim)["timeout_ms"] == "3000")
    assert int(page.slider("timeout_ms").get_attribute("max")) < 60


@pytest.mark.parametrize("width", [1280, 960, 400])
def test_the_map_and_brightness_are_seen_together_and_tab_follows_the_eye(page, sim, width):
    page.open(sim.url, width, 800)
    assert page.in_view("#map") and page.in_view("#set-brightness")
    corners = [(round(one.rect["x"]), round(one.rect["y"])) for one in page.all("main > *")]
    visible = [corner for corner in corners if corner != (0, 0)]
    assert all(after > before for before, after in pairwise(visible))  # down, then to the right
    page.press(Keys.TAB, Keys.ENTER, Keys.TAB)
    assert page.driver.switch_to.active_element == page["#selftest"]


def test_any_zone_of_a_large_panel_can_be_chosen_by_touch(page):
    with simulator("fald1152", "--web-port", 0) as sim:
        page.open(sim.read_until("web: ")[-1].removeprefix("web: "), 390)
        page["#zone"].send_keys("500", Keys.ENTER)
        page.until(lambda: lit(sim) == [500])
        for way in ("Right", "Down"):
            assert min(page[f"[value=Arrow{way}]"].size.values()) >= 44
            page[f"[value=Arrow{way}]"].click()
        page.until(lambda: lit(sim) == [549])
        page.reads("#zone-info", "Zone 549")
