"""The page in headless Chromium, against `picodim sim`. Light is read from the chip models."""

import re
from urllib.parse import urlsplit

import pytest
from PIL import Image
from selenium.webdriver import ActionChains, Keys

from picodim import Board, Event
from picodim.link.ported import PortLink
from picodim.paths import BOARDS
from picodim.web.server import Server, listen
from simulator import simulator
from tools.web.browsing import lit, settings


def test_the_page_alone_dims_the_board_and_finds_an_injected_fault(page, sim):
    page.open(sim.url)
    page.type("brightness", "50")
    page.until(lambda: sim.zones() == [[18] * 4] * 4)
    page.reads("#power", "18.")
    page.inject("open", channel=6)
    page.reads("#faults", "open Zone 6 (chip 0, channel 6): off")
    page.reads("#events", "fault chip=0 channel=6 zone=6 kind=open")
    assert [cell.get_attribute("data-zone") for cell in page.all(".faulty")] == ["6"]
    ActionChains(page.driver).move_to_element(page[".faulty"]).perform()
    page.reads("#zone-info", "Zone 6 · chip 0 (BD9267KUT), channel 6 · fault: open · duty 0.0%")
    page["#selftest"].click()
    page.reads("#report", "15 passed, 1 failed")
    page["#heal"].click()
    page.reads("#faults", "No faults")
    page.until(lambda: len(lit(sim)) == 16)
    assert not page.all(".faulty")
    assert all("L" in line.get_attribute("d") for line in page.all("#charts .line"))


def test_every_setting_has_a_control_that_follows_the_board(page, sim):
    page.open(sim.url)
    assert {name.text for name in page.all(".setting > span")} == set(settings(sim))
    page["[name=preset][value=compensated]"].click()
    page.until(lambda: page["#set-knee"].get_property("value") == "100")
    page.type("knee", "0")
    page.reads("#refusal-knee", "knee must be a number from 1 to 100")
    page.until(lambda: page["#set-knee"].get_property("value") == "100")
    sim.type("console set noise 9")
    page.until(lambda: page["#set-noise"].get_property("value") == "9")
    page["[data-command=save]"].click()
    page.reads("#toast", "Saved")
    sim.type("power")
    sim.read_until("! picodim started")
    assert (settings(sim)["curve"], settings(sim)["noise"]) == ("srgb", "9")
    page.reads("#events", "picodim started")
    page["[data-command=defaults]"].click()
    page.until(lambda: page["#set-knee"].get_property("value") == "35")


def test_a_click_a_pattern_and_a_dropped_picture_set_the_light(page, sim):
    page.open(sim.url)
    page["[data-zone='9']"].click()
    page.until(lambda: lit(sim) == [9])
    page.until(lambda: page.red(9) > 240 > 30 > page.red(8))
    page["[data-command='pattern checker']"].click()
    page.until(lambda: len(lit(sim)) == 8)
    picture = Image.new("L", (40, 40))
    picture.putpixel((39, 0), 255)
    page.drop(picture)
    page.until(lambda: lit(sim) == [2, 3, 6, 7])
    page["#release"].click()
    page.until(lambda: len(lit(sim)) == 16)


def test_it_works_by_keyboard_in_a_narrow_window(page, sim):
    def tab_to(condition):
        for _ in range(60):
            page.press(Keys.TAB)
            if condition(page.driver.switch_to.active_element):
                return
        pytest.fail("Tab does not reach it")

    page.open(sim.url, width=320)
    assert page.driver.execute_script("return document.documentElement.scrollWidth") <= 320
    tab_to(lambda element: element.aria_role == "gridcell")
    page.press(Keys.DOWN, Keys.RIGHT, Keys.RIGHT, Keys.ENTER)
    page.reads("#zone-info", "Zone 6")
    page.until(lambda: lit(sim) == [6])
    tab_to(lambda element: element.accessible_name == "brightness")
    page.press(*[Keys.LEFT] * 50)
    page.until(lambda: sim.zones()[1][2] == 18)


def test_it_says_when_the_board_or_the_server_is_lost_and_recovers(page, launch, tmp_path):
    """The board that comes back is another, with an accent in its name."""
    link, other = tmp_path / "tty", tmp_path / "other.toml"
    other.write_text((BOARDS / "edge16.toml").read_text().replace('"edge16"', '"Café"'))
    with simulator("fald16", "--link", link):
        web, url = launch("web", "--port", link, "--web-port", 0)
        page.open(url)
        assert (page["#link"].text, page["#bench"].is_displayed()) == ("Live", False)
    page.reads("#banner", "The board is lost")
    assert page["main"].get_property("inert")
    with simulator(other, "--link", link) as sim:
        page.reads("#name", "Café")
        web.terminate()
        page.reads("#banner", "no longer serving")
        launch("web", "--port", link, "--web-port", urlsplit(url).port)
        page.reads("#link", "Live")
        page.until(lambda: not page["main"].get_property("inert"))
        page["[data-zone='3']"].click()
        page.until(lambda: lit(sim) == [3])


def test_the_boards_text_is_shown_as_text(page, sim):
    class Marked(Board):
        def run(self, line):
            return [re.sub("fald16|level", "<i>text</i>", text) for text in super().run(line)]

    with Marked(PortLink(sim.uart)) as board, Server(board, listen((0,)), None) as server:
        page.open(server.url)
        board.link.hear(Event("<i>text</i>"))
        for selector in ("#name", "#meaning-knee", "#events"):
            page.reads(selector, "<i>text</i>")
        assert not page.all("i")
