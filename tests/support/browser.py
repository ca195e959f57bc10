"""Headless Chromium, with its console and its requests on record."""

import json
import os

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from . import tools

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
QUIET += ["--disable-background-networking", "--disable-component-update"]


class Browser(webdriver.Chrome):
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = tools.program("chromium")
        as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        for argument in ["--headless", "--window-size=1280,900", *QUIET, *as_root]:
            options.add_argument(argument)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        super().__init__(options, webdriver.ChromeService(tools.program("chromedriver")))

    def all(self, selector):
        return [it for it in self.find_elements(By.CSS_SELECTOR, selector) if it.is_displayed()]

    def one(self, selector, text=""):
        """Waits for the first visible match that holds the text."""
        return self.until(lambda: next((it for it in self.all(selector) if text in it.text), None))

    def texts(self, selector):
        return [it.text for it in self.all(selector)]

    def rows(self, selector):
        """The text of each cell in a part of a table."""
        cells = "(row) => [...row.cells].map((it) => it.textContent.trim())"
        return self.execute_script(f"return [...arguments[0].rows].map({cells})", self.one(selector))

    def box(self, selector):
        """Where the first match is in the window."""
        return self.execute_script("return arguments[0].getBoundingClientRect().toJSON()", self.one(selector))

    def type(self, text):
        """Replaces what the filter holds."""
        self.one("input[type=search]").send_keys(Keys.CONTROL, "a", Keys.NULL, text)

    def until(self, condition):
        stale = [webdriver.remote.errorhandler.StaleElementReferenceException]
        return WebDriverWait(self, 20, 0.02, stale).until(lambda _: condition())

    def press(self, key):
        webdriver.ActionChains(self).send_keys(key).perform()

    def emulate(self, width=1280, height=900, scheme="light", scripts=True):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        self.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
        self.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not scripts})

    def requests(self):
        events = [json.loads(it["message"])["message"] for it in self.get_log("performance")]
        return [it["params"]["request"]["url"] for it in events if it["method"] == "Network.requestWillBeSent"]
