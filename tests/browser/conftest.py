import os
import warnings

import pytest
from playwright.sync_api import expect, sync_playwright

from comtrac.runtime.trial import find_chromium
from tests.browser.signing_in import sign_in

expect.set_options(timeout=20_000)

OUR_OWN = ("http://127.0.0.1:", "blob:", "data:")

# A button does nothing until the page's scripts have run, and a test is quicker to it than any user.
NO_CLICKS_WHILE_LOADING = """{
  const sheet = new CSSStyleSheet();
  sheet.replaceSync("html { pointer-events: none; }");
  document.adoptedStyleSheets = [sheet];
  addEventListener("load", () => { document.adoptedStyleSheets = []; });
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = find_chromium()
    if chromium is None:
        message = "NO BROWSER TESTS RAN: install Chromium, or name it in COMTRAC_CHROMIUM"
        if os.environ.get("CI"):
            pytest.fail(message)
        warnings.warn(message, stacklevel=1)
        pytest.skip(message)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_page(browser):
    """Opens a blank page in a session of its own. The test fails on any error, blocked content or request elsewhere."""
    contexts, faults = [], []

    def open_(viewport):
        contexts.append(browser.new_context(viewport=viewport, timezone_id="America/Lima"))
        contexts[-1].add_init_script(NO_CLICKS_WHILE_LOADING)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on("response", lambda response: response.status >= 400 and faults.append(response.url))
        page.on("request", lambda r: r.url.startswith(OUR_OWN) or faults.append(r.url))
        return page

    yield open_
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def open_room(open_page):
    """Opens a control room as a user."""

    def open_(trial, user="demo", slug="demo"):
        page = open_page({"width": 1366, "height": 768})
        sign_in(page, trial, user, f"/railways/{slug}/")
        expect(page.locator("#graph .scatterlayer .trace").first).to_be_attached()
        return page

    return open_
