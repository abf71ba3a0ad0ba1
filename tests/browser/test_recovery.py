import csv
import re

from playwright.sync_api import expect

from dispatch.domain.railway.clock import parse_time
from tests.browser.graph import find, point_on, trace_names
from tests.railways import BROOK, eventually

START = ("demo", BROOK, "--start", "09:20", "--date", "2026-03-10", "--speed", 1)


def paused_room(trial, open_room):
    page = open_room(trial)
    page.set_default_timeout(90_000)
    page.click("#pause")
    expect(page.locator("#link")).to_have_text("paused")
    return page


def close_the_single_line(page):
    page.get_by_role("button", name="Restrict a section…").click()
    page.get_by_label("Section", exact=True).select_option(label="Dale → Eyot")
    page.get_by_role("button", name="Impose").click()
    return page.locator("#alarms tr", has_text="Line closed from Dale to Eyot")


def approve_ticked(page):
    """With whatever else the ticked changes need."""
    with page.expect_response(re.compile("/approve/")) as answer:
        page.click("#approve")
    if answer.value.status != 204:
        with page.expect_response(re.compile("/approve/")):
            page.get_by_role("button", name="Approve them together").click()


def lateness_by(trial, page, until):
    """Run fast. A stop that has not been reached by then is counted as late until then."""
    page.select_option("#speed", "60")
    page.click("#pause")
    eventually(lambda: page.locator("#clock").inner_text() > until, 200)
    token = trial.run("token", "count", "--role", "viewer")
    rows = csv.DictReader(trial.request("/api/v1/railways/demo/records/2026-03-10.csv", token)[1].splitlines())
    return sum(
        max(parse_time(min(row["actual_arrival"] or until, until)) - parse_time(row["planned_arrival"]), 0)
        for row in rows
        if row["planned_arrival"]
    )


def test_from_a_closure_through_proposals_and_orders_to_trains_that_are_less_late(new_trial, open_room):
    with new_trial() as left_alone, new_trial() as trial:
        for each in (left_alone, trial):
            each.serve(*START)
        untouched = paused_room(left_alone, open_room)
        expect(close_the_single_line(untouched)).to_be_visible()

        page = paused_room(trial, open_room)
        close_the_single_line(page).get_by_role("button", name="Propose").click()
        page.wait_for_selector("[data-aim=least_delay]")
        page.wait_for_selector("#solve")
        totals = [int(page.locator(f"[data-aim={aim}] .total").inner_text()) for aim in ("least_delay", "nothing")]
        assert totals[0] < totals[1]
        eventually(lambda: any(name.startswith("proposal") for name in trace_names(page)))

        decision = page.locator("[data-change=order]").first
        pinned = decision.locator("label > span").inner_text().splitlines()[0]
        decision.get_by_role("button", name="Pin").click()
        expect(page.locator("[data-change]", has_text=pinned)).to_contain_text("pinned")
        page.wait_for_selector("#solve")

        page.uncheck("[data-ticks=form]")
        page.locator("[data-change]", has_text=pinned).get_by_role("checkbox").check()
        page.click("#by-station")
        expect(page.locator("#by-station")).to_have_attribute("aria-pressed", "true")
        expect(page.locator("[name=items]:checked")).to_have_count(1)
        page.fill("#approval-reason", "Flooding at Eyot")
        approve_ticked(page)
        expect(page.locator("[data-change]", has_text=pinned)).to_contain_text("Approved")
        page.check("[data-ticks=form]")
        approve_ticked(page)
        expect(page.locator("[data-decision]", has_text="proposal")).to_have_count(2)
        expect(page.locator("[data-decision]", has_text=pinned)).to_contain_text("Flooding at Eyot")

        terminal = page.context.new_page()
        station = re.search(r"(?:from|at) (\w+)", pinned)[1]
        terminal.goto(f"{trial.address}/railways/demo/terminal/?station={station}")
        order = terminal.locator("#waiting li", has_text=pinned)
        open_before = int(page.locator("#order-count").inner_text())
        order.get_by_role("button", name="Confirm").click()
        expect(terminal.locator("#earlier li", has_text=pinned)).to_contain_text("✓")
        eventually(lambda: int(page.locator("#order-count").inner_text()) < open_before)
        terminal.close()

        untouched.select_option("#speed", "60")
        untouched.click("#pause")
        recovered = lateness_by(trial, page, "10:45:00")
        expect(page.locator("#order-count")).to_have_text("0")
        untouched.click("#pause")
        expect(untouched.locator("#link")).to_have_text("paused")
        assert recovered < lateness_by(left_alone, untouched, "10:45:00")


def test_dragging_a_time_drafts_a_change_and_the_menu_offers_the_others(trial, open_room):
    trial.serve(*START)
    page = paused_room(trial, open_room)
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
