"""What the page says is so, also when the board is slow, stopped or replaced."""

import signal
import time

import pytest
from PIL import Image
from selenium.webdriver import ActionChains, Keys

from picodim import Board
from picodim.link.ported import PortLink
from picodim.web.server import Server, listen
from simulator import simulator
from tools.web.browsing import lit, settings


def address(sim):
    return sim.read_until("web: ")[-1].removeprefix("web: ")


@pytest.fixture
def slow_url(sim):
    """The page of a board that takes half a second over each thing that the page does to it."""

    class Slow(Board):
        def run(self, line):
            time.sleep(0.5 if line.startswith(("set ", "fill", "zone", "pattern ")) else 0)
            return super().run(line)

        def describe(self):
            time.sleep(1)
            return super().describe()

    with Slow(PortLink(sim.uart)) as board, Server(board, listen((0,)), None) as server:
        yield server.url


def drag_and_save(page, sim):
    page.slider("brightness").send_keys(*[Keys.LEFT] * 30)
    page["[data-command=save]"].click()
    page.reads("#toast", "Saved on the board")
    assert page.value("brightness") == "70"
    sim.type("power")
    sim.read_until("! picodim started")
    assert settings(sim)["brightness"] == "70"


def test_slow_replies_keep_the_order_of_the_users_actions(page, sim, slow_url):
    page.open(slow_url)
    drag_and_save(page, sim)
    page.reads("#events", "picodim started")
    page.slider("knee").send_keys(*[Keys.RIGHT] * 10)
    page["[data-command=defaults]"].click()
    page.reads("#toast", "The board file's values are back")
    page.until(lambda: (page.value("knee"), page.value("brightness")) == ("35", "100"))
    assert settings(sim)["knee"] == "35"
    page["[data-command=save]"].click()
    for zone in (3, 9):
        page[f"[data-zone='{zone}']"].click()
    page.until(lambda: 9 in lit(sim) and len(lit(sim)) < 16)
    assert lit(sim) == [9]


def test_a_slow_reply_leaves_what_is_being_typed_and_an_upload_shows(page, sim, slow_url):
    page.open(slow_url)
    page.type("rise_ms", "70")
    page.type("rise_ms", "12", end=Keys.NULL)
    page.until(lambda: settings(sim)["rise_ms"] == "70")
    page.reads("#unsaved", "Unsaved")
    assert page.value("rise_ms") == "12"
    sim.type("console set rise_ms 80", "console set noise 9")
    page.until(lambda: page.value("noise") == "9")
    page.press(Keys.ESCAPE)
    assert page.value("rise_ms") == "80"
    page.drop(Image.new("L", (8, 8)))
    page.reads("#toast", "Sending dropped.png")
    page.reads("#toast", "Showing dropped.png")


def test_on_the_emulator_a_drag_is_saved_and_the_load_is_the_updates_own(page):
    with simulator("fald16", "--backend", "rp2040", "--web-port", 0) as sim:
        url = address(sim)
        sim.type("wait 1", "console stats")
        alone = dict(line.split("=") for line in sim.read_until("ok") if line.count("=") == 1)
        page.open(url)
        loads, counts = [], set()
        page.reads("#load", "%")
        page.until(
            lambda: (
                loads.append(int(page["#load"].text[:-1]))
                or counts.add(page["figure:has(#missed) small"].text)
                or len(counts) > 2
            )
        )
        share = 100 * int(alone["busy_us_mean"]) / int(alone["update_us"])
        assert share - 2 <= min(loads) <= max(loads) <= share + 2
        drag_and_save(page, sim)


def test_a_refusal_stays_by_its_field(page, sim):
    page.open(sim.url)
    page.type("pwm_hz", "1440", end=Keys.NULL)
    page["[data-command=save]"].click()
    page.reads("#toast", "Saved, but without the pwm_hz")
    assert page["#refusal-pwm_hz"].text.startswith("1440 was not set: pwm_hz must be")
    assert page.value("pwm_hz") == "120"
    for text, cause in (("abc", "a number from 0 to 100"), ("1,5", "a point for decimals")):
        page.type("halo", text)
        page.reads("#refusal-halo", cause)
    page.type("halo", "1.5")
    page.until(lambda: settings(sim)["halo"] == "1.5")
    assert not page["#refusal-halo"].text
    page.reads("#unsaved", "Unsaved changes")
    page["[data-command=defaults]"].click()
    page["[data-command=save]"].click()
    page.reads("#toast", "Saved on the board")
    page.until(lambda: not page["#unsaved"].text)


def test_a_suspended_server_is_lost_and_does_nothing_late(page, sim, launch):
    web, url = launch("web", "--port", sim.uart, "--web-port", 0)
    page.open(url)
    web.send_signal(signal.SIGSTOP)
    try:
        stopped = time.monotonic()
        page.type("knee", "77")
        page.type("halo", "55")
        page.reads("#link", "Lost")
        time.sleep(max(0, stopped + 7 - time.monotonic()))
    finally:
        web.send_signal(signal.SIGCONT)
    page.reads("#link", "Live")
    page.until(lambda: not page["main"].get_property("inert"))
    page.type("noise", "7")
    page.until(lambda: settings(sim)["noise"] == "7")
    assert (settings(sim)["knee"], settings(sim)["halo"], page.value("knee")) == ("35", "100", "35")


def test_the_map_follows_a_self_test_whose_result_goes_with_its_board(page, launch, tmp_path):
    link = tmp_path / "tty"
    with simulator("fald16", "--link", link):
        page.open(launch("web", "--port", link, "--web-port", 0)[1])
        page.driver.execute_script(
            """window.seen = new Set();
            const cells = [...document.querySelectorAll("[data-zone]")];
            const isLit = (cell) => parseInt(cell.style.backgroundColor.slice(4)) > 30;
            const look = () => seen.add(cells.filter(isLit).map((one) => one.dataset.zone).join());
            new MutationObserver(look).observe(map, { subtree: true, attributes: true });"""
        )
        page["#selftest"].click()
        page.reads("#report", "16 passed")
        seen = page.driver.execute_script("return [...seen]")
        assert len([zones for zones in seen if zones.isdecimal()]) >= 4
        assert "testing" not in page["#events"].text
    with simulator("fald16", "--link", link):
        page.until(lambda: not page["#report"].text)


def test_a_shorted_mosfet_cannot_be_missed(page, sim):
    page.open(sim.url, height=600)
    page.inject("open", channel=2)
    page.reads("#count", "1 fault")
    page.inject("mosfet", channel=9)
    page.reads("#danger", "keeps Zone 9 (chip 0, channel 9) fully lit. Remove the LED supply")
    assert page.in_view("#danger") and not page.in_view("header")
    assert [kind.text for kind in page.all("#faults b")] == ["mosfet", "open"]
    assert (page["#health-count"].text, page["#outcome"].text) == ("2", "")
    assert page.red(9) == 255
    ActionChains(page.driver).move_to_element(page[".stuck"]).perform()
    page.reads("#zone-info", "fault: mosfet · stuck fully on")
    page["#heal"].click()
    page.until(lambda: not page["#danger"].text)


def test_it_says_when_a_chip_cannot_report_a_fault(page):
    with simulator("bench", "--web-port", 0) as sim:
        page.open(address(sim))
        page.reads("#faults", "Cannot report a bad string")
        for chip, kind in ((3, "open"), (2, "tsd"), (3, "ovp")):
            page.inject(kind, chip=chip)
            page.reads("#outcome", f"Chip {chip} cannot report this fault")
