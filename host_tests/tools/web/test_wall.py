"""The page on a wall."""

from simulator import simulator
from tools.web.browsing import lit


def test_a_wall_is_one_board_to_the_page(page):
    with simulator("fald16", "--wall", "2x1", "--web-port", 0) as sim:
        page.open(sim.read_until("web: ")[-1].removeprefix("web: "))
        page.reads("#summary", "4 zones · 2 chips")
        sim.type("inject 1 open 5")
        page.reads("#faults", "Zone 13 (chip 1, channel 5)")
        page["[data-zone='23']"].click()
        page.until(lambda: len(lit(sim)) == 1 and sim.zones()[2][7] > 90)


def test_the_page_names_a_lost_board_and_goes_on_with_the_rest(page, launch, tmp_path):
    with simulator("fald16") as left:
        with simulator("fald16", "--link", tmp_path / "right") as right:
            ports = ("--port", left.uart, "--port", right.uart, "--wall", "2x1")
            page.open(launch("web", *ports, "--web-port", 0)[1])
        page.reads("#banner", "Lost from the wall: board 1.")
        page.type("brightness", "50")
        page.until(lambda: left.zones() == [[18] * 4] * 4)
