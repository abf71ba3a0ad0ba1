from playwright.sync_api import expect

from tests.browser.graph import trace_names
from tests.railways import BROOK

TIMES = """train,kind,station,arrival,departure
1,<i>Local</i>,<b>A</b>,,07:50
1,<i>Local</i>,B,08:10,08:12
1,<i>Local</i>,C,08:22,
2,<i>Local</i>,C,,08:00
2,<i>Local</i>,B,07:10,07:12
"""


def test_a_dropped_file_is_previewed_stored_run_and_corrected(trial, open_room):
    trial.serve("demo", BROOK)
    page = open_room(trial)
    page.get_by_role("link", name="COMTRAC").click()
    page.get_by_role("link", name="Import a timetable…").click()
    files = page.evaluate_handle(
        "text => { const t = new DataTransfer(); t.items.add(new File([text], 'mine.csv')); return t; }", TIMES
    )
    page.wait_for_load_state()
    page.dispatch_event("#drop", "drop", {"dataTransfer": files})
    expect(page.locator(".left-out")).to_contain_text("goes back in time")
    expect(page.locator("#graph .ytick").filter(has_text="<b>A</b>")).to_be_attached()
    assert any(name.startswith("actual") for name in trace_names(page))

    page.get_by_role("button", name="Store").click()
    expect(page.locator("#clock")).to_contain_text("08:00:")
    expect(page.locator("#running")).to_have_text("1")

    page.get_by_role("link", name="Planning").click()
    page.get_by_role("link", name="Timetable").click()
    page.get_by_role("button", name="Headway…").click()
    page.get_by_label("Headway (s)").fill("95")
    page.get_by_role("button", name="Store as a new version").click()
    expect(page.locator("h1")).to_contain_text("version 2")
    expect(page.locator(".facts")).to_contain_text("95 s")
