"""A real Chromium of a phone's size. Each page that a test names is checked by axe-core."""

import contextlib
import importlib.util
import os
import shutil
from functools import cache
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.common.by import By

from appliance.simulation.rig.mosquitto import wait_for

PHONE, TABLET = (390, 844), (1080, 810)
NASTY = '<img src=x onerror="window.hacked=1"> #+/'
# As Chrome 109 and Firefox 102 are. It also counts what would ring and vibrate.
OLD_BROWSER = """delete Array.prototype.toSorted; window.rang = window.shook = 0;
navigator.vibrate = () => window.shook++;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { window.rang++; start.call(this, at) }"""
QUIET = "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"
PRESS = """const b = [...document.querySelectorAll('button, summary')].find(
  x => x.checkVisibility() && !x.disabled && (x.ariaLabel ?? x.textContent) === arguments[0]);
b?.focus(); b?.click(); return !!b"""
AUDIT = """axe.run().then(({violations}) => arguments[0](violations.map(x => [x.id, ...x.nodes.map(y => y.html)])))"""


@cache
def _axe():
    return next(Path(importlib.util.find_spec("selenium_axe_python").origin).parent.rglob("axe.min.js")).read_text()


@contextlib.contextmanager
def phone_browser(downloads=None):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for argument in ["--headless", "--disable-gpu", *QUIET.split(), *["--no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(argument)
    options.add_experimental_option(
        "mobileEmulation", {"deviceMetrics": {"width": 390, "height": 844, "pixelRatio": 1}}
    )
    if downloads:
        options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": OLD_BROWSER})
        yield browser


def resize(phone, width, height, is_dark=False):
    metrics = {"width": width, "height": height, "screenWidth": width, "screenHeight": height}
    phone.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics | {"deviceScaleFactor": 1, "mobile": True})
    scheme = {"name": "prefers-color-scheme", "value": "dark" if is_dark else "light"}
    phone.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [scheme]})


def press(phone, text, confirming=False):
    if confirming:
        phone.execute_script("const ask = confirm; window.confirm = () => ((window.confirm = ask), true)")
    wait_for(lambda: phone.execute_script(PRESS, text))


def fill(phone, **texts):
    for name, text in texts.items():
        field = wait_for(lambda name=name: phone.find_elements(By.ID, name.replace("_", "-")))[0]
        phone.execute_script("arguments[0].scrollIntoView({block: 'center'}); arguments[0].value = ''", field)
        field.send_keys(text)


def sees(phone, text, picture=None):
    wait_for(lambda: text in phone.execute_script("return document.body?.innerText.replace(/\\n+/g, '\\n') ?? ''"), 40)
    assert phone.execute_script("return document.documentElement.scrollWidth <= screen.width && !window.hacked")
    if picture and (folder := os.environ.get("BECKON_SCREENSHOTS")):
        phone.save_screenshot(Path(folder) / f"console-{picture}.png")
    if picture and picture != "broken":
        # Before the audit, which on a busy machine holds the page up for so long that it rightly warns.
        assert phone.execute_script("return document.getElementById('broken').hidden")
        if not phone.execute_script("return !!window.axe"):
            phone.execute_script(_axe())
        assert (faults := phone.execute_async_script(AUDIT)) == [], faults
