"""What a test does with the page, as a user would."""

import base64
import io

import numpy as np
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

DROP = """
const bytes = Uint8Array.from(atob(arguments[0]), (letter) => letter.charCodeAt());
const dataTransfer = new DataTransfer();
dataTransfer.items.add(new File([bytes], "dropped.png"));
const drop = new DragEvent("drop", { dataTransfer, bubbles: true });
document.getElementById("map").dispatchEvent(drop);
"""


class Page:
    def __init__(self, driver):
        self.driver = driver

    def __getitem__(self, selector):
        return self.driver.find_element("css selector", selector)

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def open(self, url, width=1280, height=1000):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        self.driver.get(url)
        self.until(lambda: self.value("knee"))

    def until(self, condition):
        wait = WebDriverWait(self.driver, 60, 0.1, [StaleElementReferenceException])
        return wait.until(lambda _: condition())

    def reads(self, selector, words):
        self.until(lambda: words in self[selector].text)

    def press(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()

    def type(self, key, value, end=Keys.ENTER):
        self[f"#set-{key}"].send_keys(Keys.CONTROL, "a", Keys.NULL, value, end)

    def value(self, key):
        return self[f"#set-{key}"].get_property("value")

    def slider(self, key):
        return self[f"[type=range][aria-labelledby=name-{key}]"]

    def red(self, zone):
        colour = self[f"[data-zone='{zone}']"].value_of_css_property("background-color")
        return int(colour[5:].partition(",")[0])

    def in_view(self, selector):
        box = self.driver.execute_script(
            "return arguments[0].getBoundingClientRect()", self[selector]
        )
        return 0 <= box["top"] < box["bottom"] <= self.driver.execute_script("return innerHeight")

    def drop(self, picture):
        picture.save(file := io.BytesIO(), "PNG")
        self.driver.execute_script(DROP, base64.b64encode(file.getvalue()).decode())

    def inject(self, kind, *, chip=0, channel=None):
        for name, value in (("chip", chip), ("kind", kind), ("channel", channel)):
            if value is not None:
                Select(self[f"#{name}"]).select_by_value(str(value))
        self["#inject"].click()


def lit(sim):
    return np.flatnonzero(sim.zones()).tolist()


def settings(sim):
    sim.type("console get")
    return dict(line.split("=") for line in sim.read_until("ok") if line.count("=") == 1)
