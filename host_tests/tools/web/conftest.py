import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest
from selenium import webdriver

from simulator import simulator
from tools.web.browsing import Page


@pytest.fixture(scope="module")
def running_sim():
    with simulator("fald16", "--web-port", 0) as sim:
        sim.url = sim.read_until("web: ")[-1].removeprefix("web: ")
        yield sim


@pytest.fixture
def sim(running_sim):
    """`picodim sim fald16 --web`, with the board file's settings and no faults."""
    running_sim.type("heal", "console defaults", "console faults clear", "console get lock")
    running_sim.read_until("lock=")
    running_sim.read_until("ok")
    return running_sim


@pytest.fixture
def launch():
    """Starts a picodim command that serves the page, and gives the process and the address."""
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "picodim", *map(str, words)]
            process = stack.enter_context(
                subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            )
            stack.callback(process.terminate)
            return process, next(line for line in process.stdout if "web: " in line).split()[1]

        yield start


@pytest.fixture(scope="package")
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium or chromedriver is not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in ("headless=new", "no-sandbox", "disable-gpu", "disable-dev-shm-usage"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
        yield running


@pytest.fixture
def page(browser):
    yield Page(browser)
    browser.get("about:blank")
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []
