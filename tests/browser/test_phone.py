import itertools
import json
import re

import pytest
from playwright.sync_api import expect

from dispatch.domain.railway.network import Direction
from maintenance.domain.lookout import Mover
from maintenance.domain.messages import Alert, Feed, Safety, Stage, level
from tests.browser.signing_in import sign_in
from tests.railways import BROOK

# Slow 101 is about to leave Alder, past the second site.
BOOK_TWO_SITES = """
import datetime, pathlib
from comtrac.accounts.credentials import grant_role
from comtrac.accounts.roles import Role
from dispatch.domain.formats.sources import read_source
from dispatch.services import railways, simulation
from maintenance.models import WorkOrder
from maintenance.services.orders import save_order
day = datetime.date(2026, 3, 10)
railway = railways.create_railway("brook", read_source(pathlib.Path({source!r})), "brook", day)
start = railway.origin(day) + 8 * 3600
simulation.run_ahead(railway, start + 135)
grant_role("ann", Role.DISPATCHER)
common = dict(in_charge=grant_role("ganger", Role.MAINTAINER).user, station="Beck", towards="Combe", line="down")
common |= dict(start=railway.local(start), end=railway.local(start + 660), low=14000, high=14400)
save_order(WorkOrder(railway=railway), ["Lookout"], None, title="Weld", kind="closure", **common)
common |= dict(station="Alder", towards="Beck", low=400, high=600)
save_order(WorkOrder(railway=railway), [], None, title="Walk", kind="between", **common)
simulation.set_pace(railway, None, 1, False)
"""
KEEP_THE_SOUND = """
window.sounds = [];
window.AudioContext = class extends AudioContext { constructor(...given) { super(...given); sounds.push(this); } };
"""
PHONE = {"width": 390, "height": 780}


@pytest.fixture(scope="module")
def line(new_trial):
    with new_trial() as trial:
        trial.run("shell", "-c", BOOK_TWO_SITES.format(source=str(BROOK)))
        trial.serve()
        yield trial


def read_back_and_arm(phone, place, km):
    phone.select_option("[name=place]", label=place)
    phone.select_option("[name=line]", label="Down line")
    phone.fill("[name=km]", km)
    phone.click("#read-back button")
    phone.click("#arm")
    phone.click("#confirm-sound")


def test_a_phone_warns_and_is_not_protected_by_its_own_timer_when_its_link_is_cut(line, open_page):
    phone, cut, held_up = open_page(PHONE), [], []

    def relay(route):
        server = route.connect_to_server()
        server.on_message(lambda text: held_up.append((route, text)) if cut else route.send(text))

    phone.add_init_script(KEEP_THE_SOUND)
    phone.route_web_socket("**/phones/**", relay)
    sign_in(phone, line, "ganger", "/")
    phone.locator("form", has_text="Walk").get_by_role("button").click()
    expect(phone.locator("#headline")).to_have_text("NOT PROTECTED")
    read_back_and_arm(phone, "Alder – Beck", "0,5")
    expect(phone.locator("#headline")).to_have_text("GET CLEAR")
    expect(phone.locator("#alerts li").first).to_contain_text(
        "down line: your linegoing down, from AlderTrain Slow 101"
    )
    assert phone.locator("#state").bounding_box() == {"x": 0, "y": 0, **PHONE}
    phone.click("#heard")
    expect(phone.locator("#telephone .covered")).to_be_visible()
    expect(phone.locator("#strip")).to_contain_text("Slow 101")

    # The socket stays open, and nothing tells the page.
    cut.append(True)
    expect(phone.locator("#headline")).to_have_text("NOT PROTECTED", timeout=4500)
    expect(phone.locator("#heard")).to_be_visible()
    expect(phone.locator("#reason")).to_contain_text("The link is lost")
    phone.wait_for_timeout(1000)
    for kind in ("safety", "clock"):
        route, text = next(each for each in held_up if json.loads(each[1])["type"] == kind)
        route.send(text)
    expect(phone.locator("#reason")).to_contain_text("No fresh data")
    cut.clear()
    expect(phone.locator("#headline")).not_to_have_text("NOT PROTECTED")
    phone.evaluate("sounds.forEach((each) => each.suspend())")
    expect(phone.locator("#reason")).to_contain_text("The sound has stopped")

    cases = [
        (Safety(1000, feed, Stage.WORKING, 38, (Alert(1, seconds, Mover.TRAIN, Direction.UP, None, 0),)), 1000 + age)
        for feed, seconds, age in itertools.product(Feed, (0, 38, 39, 41, 68, 69, 72), (-1.5, 0, 1, 3, 3.1))
    ]
    script = """async (cases) => {
      const { level } = await import("/static/frontend/js/maintenance/protection.js");
      return cases.map(([safety, now]) => level(safety, now));
    }"""
    plain = json.loads(json.dumps([(safety.document(), now) for safety, now in cases]))
    assert phone.evaluate(script, plain) == [level(*case) for case in cases]


@pytest.mark.services
def test_a_closure_goes_from_registration_to_hand_back_with_the_dispatcher_watching(line, open_page, open_room):
    room, phone, lookout = open_room(line, "ann", "brook"), open_page(PHONE), open_page(PHONE)
    sign_in(phone, line, "ganger", "/")
    phone.locator("form", has_text="Weld").get_by_role("button").click()
    read_back_and_arm(phone, "Beck – Combe", "14.2")
    phone.click("#request")
    lookout.goto(phone.get_attribute("#join-link", "href"))
    lookout.get_by_role("button", name="Lookout").click()
    read_back_and_arm(lookout, "Beck – Combe", "14.4")
    expect(phone.locator("#stage")).to_contain_text("NOT granted")

    expect(room.locator("#alarms")).to_contain_text("Work 1 asks for Beck – Combe, down line, km 14–14.4")
    room.click("#line .worksite.requested")
    room.click("#grant")
    expect(room.locator("#graph rect.closure")).to_have_count(1)
    expect(room.locator("#inspector li > span:first-child > small", has_text=re.compile("^protected$"))).to_have_count(
        2
    )
    phone.click("#start")
    expect(lookout.locator("#stage")).to_have_text("Closure in force")
    expect(lookout.locator("#headline")).to_have_text("No train near")
    expect(room.locator("#graph rect.worksite.working")).to_have_count(1)

    lookout.get_by_role("button", name="Call the dispatcher").click()
    expect(room.get_by_role("button", name="Answer")).to_be_visible()

    lookout.evaluate("Object.defineProperty(document, 'hidden', {value: true})")
    expect(lookout.locator("#reason")).to_contain_text("The page was hidden")
    expect(room.locator("#alarms")).to_contain_text("Lookout of work 1 gets no warnings (page hidden)")
    expect(lookout.get_by_role("button", name="Hang up")).to_be_hidden()
    lookout.click("#heard")
    expect(lookout.get_by_role("button", name="Hang up")).to_be_visible()
    lookout.click("#clear")
    phone.click("#clear")
    expect(phone.locator("#crew li", has_text="✓ clear")).to_have_count(2)
    phone.dblclick("#hand-back")
    expect(lookout.locator("#stage")).to_have_text("Handed back: stay off the line")
    expect(room.locator("#line path.closed")).to_have_attribute("d", "")
