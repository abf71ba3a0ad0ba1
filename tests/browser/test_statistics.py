import re

from playwright.sync_api import expect

from tests.browser.graph import PLOT, trace_names
from tests.railways import BROOK, DAY, eventually


def test_an_incident_is_charted_and_then_replayed(trial, open_room):
    trial.serve("demo", BROOK, "--date", DAY, "--start", "09:00")
    page = open_room(trial)
    page.goto(f"{trial.address}/railways/demo/statistics/?topic=delay")
    bar = page.locator("#incidents .bars .point path").first
    expect(bar).to_be_attached()
    light = bar.get_attribute("style")
    page.locator("[data-theme-switch]").click()
    expect(bar).not_to_have_attribute("style", light)
    expect(page.locator(".modebar-btn")).to_have_count(0)

    row = page.locator("#incidents tr", has_text="Door fault").first
    train, began = row.locator("td").first.inner_text().partition(" held")[0], row.get_by_role("link").inner_text()[-5:]
    row.get_by_role("link").click()
    expect(page.locator("#clock")).to_have_text(f"{began}:00")

    page.keyboard.press("Home")
    expect(page.locator("#changes li:not(.to-come)")).to_have_count(0)
    expect(page.locator("#graph .hold")).to_have_count(0)
    change = page.locator("#changes li", has_text=f"{train} held")
    change.click()
    expect(page.locator("#clock")).to_contain_text(change.locator("b").inner_text()[:5])
    expect(page.locator("#graph .hold").first).to_be_attached()
    eventually(lambda: any(name.startswith("actual chosen") for name in trace_names(page)))
    latest = page.evaluate(f"Math.max(...{PLOT}.data.filter((t) => t.name.startsWith('actual')).flatMap((t) => t.x))")
    assert latest == int(change.get_attribute("data-at"))

    before = page.locator("#clock").inner_text()
    page.locator("#play").click()
    expect(page.locator("#clock")).not_to_have_text(before)
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_text("Play")
    paused = page.locator("#clock").inner_text()
    expect(page).to_have_url(re.compile(f"day={DAY}&time={paused}$"))
    page.reload()
    expect(page.locator("#clock")).to_have_text(paused)
