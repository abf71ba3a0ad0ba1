import re
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.browser.graph import find, point_on, ranges, trace_names
from tests.railways import BROOK, eventually, write_folder


@pytest.fixture(scope="module")
def tokaido(new_trial):
    with new_trial() as trial:
        trial.serve("demo")
        yield trial


def test_the_demo_shows_a_busy_line_running_with_its_forecast(tokaido, open_room):
    page = open_room(tokaido)
    layers = {f"{layer}: {kind}" for layer in ("plan", "actual", "forecast") for kind in ("Nozomi", "Hikari", "Kodama")}
    assert set(trace_names(page)) == layers
    start, end, *_ = ranges(page)
    assert end - start == pytest.approx(4.5 * 3600)
    expect(page.locator("#clock")).to_have_text(re.compile(r"^10:0"))
    expect(page.locator("#clock")).not_to_have_text(page.locator("#clock").inner_text())
    assert int(page.locator("#running").inner_text()) > 50
    assert page.locator("#line .number").count() > 50
    assert page.locator("#line .set").get_attribute("d")
    assert page.locator("#graph .labels text").count() > 10
    expect(page.locator("#alarms [data-alarm]").first).to_be_visible()
    assert page.evaluate(
        "document.documentElement.scrollHeight <= innerHeight && document.body.scrollWidth <= innerWidth"
    )


def test_a_click_anywhere_on_a_line_selects_the_train_and_a_name_opens_the_station(tokaido, open_room):
    page = open_room(tokaido)
    find(page, "kodama847")
    expect(page.locator("#inspector header h2")).to_have_text("Kodama 847")
    eventually(lambda: "forecast chosen: Kodama" in trace_names(page))
    eventually(lambda: "range" in trace_names(page))
    expect(page.locator("#inspector .range-of-time").first).to_contain_text(" – ")
    spot = point_on(page, "forecast chosen: Kodama")
    page.keyboard.press("Escape")
    expect(page.locator("#inspector h2").first).to_have_text("Late trains")
    page.mouse.click(*spot)
    expect(page.locator("#inspector header h2")).to_have_text("Kodama 847")
    expect(page.locator("#cause")).to_contain_text("held at")

    box = page.locator("#graph .ytick text", has_text="Nagoya").bounding_box()
    page.mouse.click(box["x"] + 10, box["y"] + box["height"] / 2)
    expect(page.locator("#inspector header h2")).to_have_text("Nagoya")
    expect(page.locator("#inspector .stay").first).to_be_visible()


def test_the_view_is_the_users_until_they_ask_for_now_and_the_address_keeps_it(tokaido, open_room):
    page = open_room(tokaido)
    whole = ranges(page)
    page.mouse.move(600, 450)
    page.keyboard.down("Shift")
    page.mouse.wheel(0, -300)
    page.keyboard.up("Shift")
    zoomed = eventually(lambda: (now := ranges(page))[1] - now[0] < 10_000 and now)
    assert zoomed[2:] == whole[2:]
    page.mouse.down()
    page.mouse.move(400, 450)
    page.mouse.up()
    panned = eventually(lambda: (now := ranges(page))[0] > zoomed[0] + 1000 and now)

    find(page, "Kyoto")
    page.keyboard.press("/")
    page.keyboard.type("Noz")
    for _ in range(3):
        expect(page.locator("#clock")).not_to_have_text(page.locator("#clock").inner_text())
    assert ranges(page) == panned
    expect(page.locator("#search")).to_be_focused()
    expect(page.locator("#search")).to_have_value("Noz")

    page.reload()
    expect(page.locator("#inspector header h2")).to_have_text("Kyoto")
    assert ranges(page) == pytest.approx(panned, abs=5)
    page.click("#follow")
    eventually(lambda: ranges(page)[0] < panned[0] - 500)
    expect(page.locator("#follow")).to_have_attribute("aria-pressed", "true")


def test_the_graph_is_exported_as_svg_and_png(tokaido, open_room):
    page = open_room(tokaido)
    files = {}
    for kind in ("svg", "png"):
        page.get_by_text("Export").click()
        with page.expect_download() as download:
            page.click(f"[data-export={kind}]")
        files[kind] = download.value.path().read_bytes()
    text = "".join(ElementTree.fromstring(files["svg"]).itertext())
    assert "Hakata" in text
    assert "Nozomi" in text
    assert files["png"].startswith(b"\x89PNG")
    assert len(files["png"]) > 100_000


@pytest.mark.services
def test_a_closure_raises_an_alarm_that_is_acknowledged_and_the_line_is_reopened(trial, open_room):
    trial.serve("demo", BROOK, "--start", "09:05")
    page = open_room(trial)
    page.click("#pause")
    expect(page.locator("#link")).to_have_text("paused")
    page.get_by_role("button", name="Restrict a section…").click()
    page.get_by_label("Section", exact=True).select_option(label="Combe → Beck")
    page.get_by_label("Minutes").fill("50")
    page.get_by_role("button", name="Impose").click()

    expect(page.locator("#graph rect.closure")).to_be_visible()
    expect(page.locator("#line .closed")).to_have_attribute("d", re.compile("^M"))
    row = page.locator("#alarms tr", has_text="Line closed from Combe to Beck", has_not_text="Crew")
    row.get_by_role("button", name="Acknowledge").click()
    expect(row).to_contain_text("✓ demo")
    row.click()
    expect(page.locator("#inspector")).to_contain_text("Effects")
    page.get_by_role("button", name="Lift").click()
    expect(row).to_contain_text("clearing")
    page.select_option("#speed", "60")
    page.click("#pause")
    expect(row).to_have_count(0)


def test_a_lost_link_greys_the_data_and_heals_without_a_reload(trial, open_room):
    trial.serve("demo", BROOK)
    page = open_room(trial)
    page.evaluate("window.sameLoad = true")
    expect(page.locator("body")).to_have_attribute("data-link", "live")
    trial.kill()
    expect(page.locator("#link")).to_contain_text("no data for")
    expect(page.locator("#graph")).to_have_css("filter", "grayscale(1)")
    stopped = page.locator("#clock").inner_text()
    trial.serve()
    expect(page.locator("body")).to_have_attribute("data-link", "live")
    expect(page.locator("#clock")).not_to_have_text(stopped)
    assert page.evaluate("window.sameLoad")


def test_names_that_look_like_markup_stay_text(trial, open_room, tmp_path):
    train, station = "<img src=x onerror=alert(1)>", "<b>A&amp;"
    rows = f"{train},<i>,{station},,9:50\n{train},<i>,東京,10:20,\n"
    trial.serve("demo", write_folder(tmp_path, times="train,kind,station,arrival,departure\n" + rows))
    page = open_room(trial)
    expect(page.locator("#graph .ytick text", has_text=station)).to_have_count(1)
    expect(page.locator("#graph .labels text")).to_contain_text(train)
    page.locator("#line .number").click()
    expect(page.locator("#inspector header h2")).to_have_text(train)
    page.locator("#inspector .times").get_by_role("button", name=station).click()
    expect(page.locator("#inspector header h2")).to_have_text(station)
    assert page.locator("img[src=x]").count() == 0
