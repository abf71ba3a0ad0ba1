"""What scripts make of hostile names. `open_page` also fails on anything that the content policy blocks."""

from urllib.parse import quote
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.access.world import BECK, MARKUP, RUN, TRAIN, hostile_toml
from tests.railways import DAY

PAGES = {
    f"terminal/?station={quote(BECK)}": "#trains button, #trains td, #trains li",
    "timetable/": ".ytick",
    f"days/{DAY}/": ".ytick",
    "replay/": ".ytick",
    "timetable/layout/": "svg",
    "radio/map/": "main svg text, main td",
    f"radio/cab/?train={quote(RUN)}": "h1",
    "lineside/": "main",
    "crews/": "main",
    "work/mine/": "main",
}


@pytest.mark.long
def test_hostile_names_stay_text_in_graphs_hovers_and_exports(trial, open_room, tmp_path):
    (line := tmp_path / "line.toml").write_text(hostile_toml(), "utf-8")
    trial.serve("demo", line, "--date", DAY, "--start", "09:05", "--speed", 1)
    page = open_room(trial)
    base = f"{trial.address}/railways/demo/"

    def is_clean():
        return page.locator("x-evil, [x-evil]").count() == 0

    assert BECK in page.locator("#graph .ytick text").all_text_contents()
    page.keyboard.press("/")
    page.keyboard.type("103")
    page.keyboard.press("Enter")
    expect(page.locator("#inspector")).to_contain_text(TRAIN)
    assert is_clean()
    for kind in ("png", "svg"):
        page.get_by_text("Export").click()
        with page.expect_download() as download:
            page.click(f"[data-export={kind}]")
        saved = download.value.path().read_bytes()
    assert BECK in ElementTree.fromstring(saved).itertext()

    page.goto(f"{base}statistics/")
    expect(page.locator(".js-plotly-plot .point").first).to_be_attached()
    hovers = page.evaluate("""() => [...document.querySelectorAll(".js-plotly-plot")].map((plot) => {
        Plotly.Fx.hover(plot, [{curveNumber: 0, pointNumber: 0}]);
        return plot.querySelector(".hoverlayer").textContent;
    })""")
    assert any(MARKUP in text for text in hovers), hovers
    assert is_clean()

    for path, drawn in PAGES.items():
        page.goto(base + path)
        expect(page.locator(drawn).first).to_be_attached()
        assert is_clean(), path
    for path in ("/admin/", "/admin/accounts/user/1/change/", "/admin/accounts/grant/add/", "/boards/demo/"):
        page.goto(trial.address + path)
        assert is_clean(), path
