from playwright.sync_api import expect

from tests.browser.graph import find, point_on, trace_names
from tests.railways import BROOK, eventually


def test_a_train_is_dragged_into_a_conflict_and_back_and_a_path_is_published(trial, open_room):
    trial.serve("demo", BROOK)
    page = open_room(trial)
    page.goto(f"{trial.address}/railways/demo/timetable/")
    page.get_by_role("button", name="Edit…").click()
    page.get_by_role("button", name="Open the editor").click()
    expect(page.locator("#new-count")).to_have_text("0")

    find(page, "Slow 103")
    expect(page.locator("#graph .handle").first).to_be_attached()
    x, y = point_on(page, "actual chosen: Slow")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 42, y, steps=3)
    page.mouse.up()
    expect(page.locator("#last-step")).to_contain_text("Moved Slow 103")
    page.reload()
    expect(page.locator("#graph .conflict").first).to_be_attached()
    page.locator("#conflicts button").first.click()
    expect(page.locator(".calls")).to_be_visible()
    page.keyboard.press("Control+z")
    expect(page.locator("#new-count")).to_have_text("0")

    page.locator("#view").select_option("up")
    page.locator("#sheet [data-run='Fast 12'][data-field='arrival5']").click()
    expect(page.get_by_label("Arrival, Alder")).to_be_focused()
    page.keyboard.type("13:30")
    page.keyboard.press("Enter")
    expect(page.locator("#sheet [data-run='Fast 12'][data-field='arrival5']")).to_have_text("13:30")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#last-step")).to_be_empty()

    page.get_by_role("button", name="Find a path").click()
    page.get_by_role("button", name="Find paths").click()
    expect(page.locator("#graph .offer").first).to_be_attached()
    page.get_by_role("button", name="Take").first.click()
    expect(page.locator("#last-step")).to_contain_text("Added")
    expect(page.locator("#graph .offer")).to_have_count(0)
    page.get_by_role("button", name="Publish…").click()
    page.get_by_role("button", name="Publish", exact=True).click()
    expect(page.locator(".versions")).to_contain_text("runs later")

    # A day's page draws the base times of the trains that a notice has cancelled.
    page.goto(f"{trial.address}/railways/demo/days/")
    page.locator("tr[data-day]", has_text="Fewer trains at midday").first.locator("th a").click()
    expect(page.locator("#graph .scatterlayer .trace").first).to_be_attached()
    eventually(lambda: any(name.startswith("proposal") for name in trace_names(page)))
