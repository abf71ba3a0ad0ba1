"""Remakes control-room.png from the demo."""

import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from comtrac.runtime.trial import Trial, find_chromium

with tempfile.TemporaryDirectory() as folder, Trial(Path(folder)) as trial, sync_playwright() as playwright:
    trial.serve("demo")
    page = playwright.chromium.launch(executable_path=find_chromium()).new_page(viewport={"width": 1440, "height": 810})
    page.goto(trial.sign_in_link("demo", "/railways/demo/"))
    page.wait_for_selector("#graph .labels text")
    page.click("[data-try=dismiss]")
    for axis in ("time", "line"):
        page.click(f"[data-zoom={axis}-in]")
    page.wait_for_timeout(1000)
    page.screenshot(path=Path(__file__).with_name("control-room.png"))
