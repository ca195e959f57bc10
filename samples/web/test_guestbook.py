"""Drives the server, in a process of its own, with twill and with Selenium."""

import os
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.expected_conditions import title_is
from selenium.webdriver.support.wait import WebDriverWait
from twill import browser, commands


class GuestBook(unittest.TestCase):
    def setUp(self):
        script = Path(__file__).with_name("guestbook.py")
        server = subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, text=True)
        self.addCleanup(server.communicate)
        self.addCleanup(server.terminate)
        self.address = server.stdout.readline().strip()

    def test_with_twill(self):
        commands.go(self.address)
        commands.form_value("1", "guest", "first guest")
        commands.submit()
        self.assertIn("Welcome, first guest!", browser.html)

    def test_with_selenium(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        options.add_argument("--headless")
        options.add_argument("--disable-background-networking")
        options.add_argument("--disable-component-update")
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            options.add_argument("--no-sandbox")  # Chromium refuses to run as root otherwise.
        with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as chromium:
            chromium.get(self.address)
            chromium.find_element(By.NAME, "guest").send_keys("second guest")
            chromium.find_element(By.TAG_NAME, "button").click()
            WebDriverWait(chromium, 20).until(title_is("Signed"))
            self.assertIn("Welcome, second guest!", chromium.page_source)
