import re

from playwright.sync_api import expect

from tests.browser.graph import find, point_on, trace_names
from tests.railways import BROOK, eventually


def test_dragging_a_time_drafts_a_change_and_the_menu_offers_the_others(trial, open_room):
    trial.serve("demo", BROOK, "--start", "09:20", "--date", "2026-03-10", "--speed", 1)
    page = open_room(trial)
    page.set_default_timeout(90_000)
    page.click("#pause")
    expect(page.locator("#link")).to_have_text("paused")
    find(page, "Slow 209")
    box = page.locator("#graph .handle").nth(1).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 30, y, steps=3)
    page.mouse.up()
    expect(page.locator("[data-change=retime]")).to_contain_text(re.compile(r"Slow 209 leaves Beck at 10:3\d"))
    eventually(lambda: "proposal: Slow" in trace_names(page))
    page.click("#approve")
    page.locator("[data-decision]", has_text="Slow 209").get_by_role("button", name="Reverse").click()
    expect(page.locator("[data-decision]", has_text="Slow 209")).to_contain_text("Reversed by demo")

    find(page, "Fast 5")
    eventually(lambda: "forecast chosen: Fast" in trace_names(page))
    page.mouse.click(*point_on(page, "forecast chosen: Fast", 0.4), button="right")
    page.locator("dialog[open]").get_by_role("button", name="Retime…").click()
    page.get_by_label("Leaves at").fill("08:00")
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("dialog[open] .refusal")).to_have_text("That time has passed.")
