from playwright.sync_api import expect

from tests.browser.graph import find
from tests.dispatch.services.signalling.line import LINE
from tests.railways import write_folder

PAUSE_WITH_ONE_TRAIN_OUT = """
import datetime, pathlib
from dispatch.domain.formats.sources import read_source
from dispatch.services import railways, simulation
day = datetime.date(2026, 3, 10)
railway = railways.create_railway("line", read_source(pathlib.Path({folder!r})), "line", day)
simulation.run_ahead(railway, railway.origin(day) + 12 * 60)
"""


def test_a_route_is_set_and_cancelled_with_two_clicks_and_a_number_is_entered_from_the_line_view(
    trial, open_room, tmp_path
):
    trial.run("token", "ann", "--role", "dispatcher")
    trial.run("shell", "-c", PAUSE_WITH_ONE_TRAIN_OUT.format(folder=str(write_folder(tmp_path / "line", **LINE))))
    trial.serve()
    page = open_room(trial, "ann", "line")
    page.locator('#line [data-select="station:B"] text').click()
    page.click("#route-mode")
    expect(page.locator("#line .manual")).to_have_count(1)

    page.locator('.layout .end[data-line="A"]:not([data-passage="out"])').click()
    expect(page.locator(".layout .start")).to_have_count(1)
    page.locator('.layout .track[data-track="3"]').click()
    expect(page.locator(".route-control .order")).to_contain_text("from A to track 3: confirmed by the field")
    page.locator('.layout .route.set[data-route-track="3"]').press("Enter")
    page.click("#dialog .primary")
    expect(page.locator(".layout .route.set")).to_have_count(0)

    find(page, "slow")
    page.click("#remove-number")
    page.click("#dialog .primary")
    page.locator("#line [data-circuit]").click()
    page.fill("#id_train", "slow")
    page.keyboard.press("Enter")
    expect(page.locator("#line [data-circuit]")).to_have_count(0)
    page.locator("#graph").press("t")
    expect(page.locator("#id_circuit option:checked")).to_contain_text("(slow)")
