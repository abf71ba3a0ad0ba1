from playwright.sync_api import expect

from tests.railways import BROOK


def test_an_extra_train_is_entered_its_plan_is_dragged_and_it_is_approved(trial, open_room):
    trial.serve("demo", BROOK)
    page = open_room(trial)
    page.goto(f"{trial.address}/railways/demo/shunting/?station=Alder")
    page.get_by_role("button", name="Add an extra train").click()
    for label, text in ("Arrives as", "X 1"), ("Arrival", "10:50"), ("Leaves as", "X 2"), ("Departure", "10:58"):
        page.get_by_label(label, exact=True).fill(text)
    for label in "Arrival track", "Departure track":
        page.get_by_label(label).select_option("2")
    page.get_by_role("button", name="Plan it").click()
    expect(page.locator("#changes")).to_contain_text("Slow 210–Slow 213 is shunted")
    expect(page.locator("#before .marks rect")).to_have_count(1)

    end = page.locator("#after [data-hold=leaves]")
    expect(end).to_be_in_viewport()
    box = end.bounding_box()
    x, y = box["x"] + 3, box["y"] + 4
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 120, y, steps=3)
    expect(page.locator("#said")).to_contain_text("Track 2 is not clear of Slow 210")
    page.mouse.up()
    expect(page.get_by_role("button", name="Approve")).to_be_disabled()
    expect(end).to_be_focused()
    page.keyboard.press("Control+z")
    expect(page.locator("#conflict-count")).to_have_text("0")
    expect(end).to_be_focused()
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#changes")).to_contain_text("edited")

    page.get_by_role("button", name="Approve").click()
    expect(page.get_by_role("link", name="Extra trains at Alder: X 1–X 2")).to_be_visible()
    page.get_by_role("link", name="Work sheet").click()
    expect(page.get_by_role("cell", name="Shunt to the siding")).to_be_visible()
