"""index.html in Chromium."""

import json
import os
import shutil

import pytest

from ledtwin_flow.cli import main
from ledtwin_flow.report import to_html
from signoff.documents import SHOWN, hostile

webdriver = pytest.importorskip("selenium.webdriver", reason="selenium is not installed")

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage"),
)
OPEN_ALL = "document.querySelectorAll('details').forEach(each => each.open = true)"
# The least contrast ratio, as WCAG defines it, of any text with what lies behind it.
LEAST_CONTRAST = """
const numbers = colour => colour.match(/[\\d.]+/g).map(Number);
const linear = v => (v /= 255) <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4;
const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
const behind = element => {
  const colour = numbers(getComputedStyle(element).backgroundColor);
  return colour[3] === 0 ? behind(element.parentElement) : colour;
};
return Math.min(...[...document.querySelectorAll('main *')].map(element => {
  const style = getComputedStyle(element);
  const ink = element.tagName === 'text' ? style.fill : style.color;
  const ratio = light(numbers(ink)) / light(behind(element));
  return Math.max(ratio, 1 / ratio);
}));
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (chromium and (driver := shutil.which("chromedriver"))):
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in (*FLAGS, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    """The page of a real failure: a sibling's stub, whose flags a read clears."""
    out = tmp_path_factory.mktemp("failed")
    flags = ["--chip", "MPQ3367", "--stub-chip", "MP3367", "--test", "output_short"]
    assert main(["regress", *flags, "--out", str(out)]) == 1
    return out / "index.html"


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    file = tmp_path_factory.mktemp("hostile") / "index.html"
    file.write_text(to_html(hostile()), encoding="utf-8")
    return file


def show(browser, file, width=1200, media="screen", scheme="light"):
    size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    features = [{"name": "prefers-color-scheme", "value": scheme}]
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media, "features": features})
    browser.get(file.as_uri())


def find(browser, selector):
    return browser.find_elements("css selector", selector)


def test_the_first_screen_has_the_verdict_the_design_and_the_three_answers(browser, failed):
    show(browser, failed)
    assert find(browser, "h1")[0].text.startswith("FAILED the bundled MP3367 stub")
    cards = find(browser, ".card")
    assert len(cards) == 3
    assert all(card.rect["y"] + card.rect["height"] < 800 for card in cards)


def test_a_failure_shows_its_picture_its_log_and_a_command_that_one_click_selects(browser, failed):
    show(browser, failed)
    drawn = " ".join(svg.text for svg in find(browser, "svg"))
    assert all(word in drawn for word in ("uvp_i", "sda_oe_o", "38R A", "mismatch at"))
    find(browser, ".rerun code")[0].click()
    assert browser.execute_script("return getSelection().toString()") == (
        "ledtwin regress --chip MPQ3367 --stub-chip MP3367 --test output_short --seed 1 --waves "
        "--out build/rerun/MPQ3367-output_short-1"
    )
    log = failed.parent / "MPQ3367/output_short-1.log"
    assert log.exists()
    assert find(browser, ".rerun a")[0].get_property("href") == log.as_uri()


def test_a_users_text_stays_text_and_the_page_asks_for_nothing(browser, everything):
    browser.get("about:blank")
    browser.get_log("performance"), browser.get_log("browser")
    show(browser, everything)
    browser.execute_script(OPEN_ALL)
    assert find(browser, "#x, script") == []
    assert browser.title.startswith(f"FAILED: {SHOWN}")
    for part in ("header", "#failures", "#expected", "#code", "#mutation", "#exceptions"):
        assert SHOWN in find(browser, part)[0].get_property("innerText"), part
    links = browser.execute_script("return [...document.links].map(link => link.href)")
    assert [link for link in links if not link.startswith(everything.parent.as_uri())] == []
    assert all(find(browser, link[link.index("#") :]) for link in links if "#" in link)
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {e["params"]["request"]["url"] for e in events if e["method"].endswith("WillBeSent")}
    assert asked - {"data:,"} == {everything.as_uri()}
    assert browser.get_log("browser") == []


@pytest.mark.parametrize("width", [360, 780])
def test_nothing_overflows_a_narrow_window(browser, everything, width):
    show(browser, everything, width)
    browser.execute_script(OPEN_ALL)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize(("scheme", "page"), [("light", "255, 255, 255"), ("dark", "18, 21, 26")])
def test_all_text_stands_out_in_both_colour_schemes(browser, everything, scheme, page):
    show(browser, everything, scheme=scheme)
    assert page in find(browser, "body")[0].value_of_css_property("background-color")
    assert browser.execute_script(LEAST_CONTRAST) >= 4.5


def test_in_print_what_was_folded_away_is_shown_on_white(browser, failed):
    seen = "return document.querySelector('#assumptions td').checkVisibility()"
    show(browser, failed, scheme="dark")
    assert not browser.execute_script(seen)
    show(browser, failed, media="print", scheme="dark")
    assert browser.execute_script(seen)
    assert "255, 255, 255" in find(browser, "body")[0].value_of_css_property("background-color")
