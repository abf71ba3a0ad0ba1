import os
import warnings

import pytest
from playwright.sync_api import expect, sync_playwright

from comtrac.runtime.trial import find_chromium

expect.set_options(timeout=20_000)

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
def open_room(browser):
    """Opens a control room as a user. The test fails on any error in the page, or any request to another host."""
    contexts, faults = [], []

    def open_(trial, user="demo", slug="demo"):
        contexts.append(browser.new_context(viewport={"width": 1366, "height": 768}, timezone_id="America/Lima"))
        contexts[-1].add_init_script(NO_CLICKS_WHILE_LOADING)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("response", lambda response: response.status >= 400 and faults.append(response.url))
        page.on("request", lambda r: r.url.startswith((trial.address, "blob:", "data:")) or faults.append(r.url))
        page.goto(trial.sign_in_link(user, f"/railways/{slug}/"))
        expect(page.locator("#graph .scatterlayer .trace").first).to_be_attached()
        return page

    yield open_
    for context in contexts:
        context.close()
    assert faults == []
