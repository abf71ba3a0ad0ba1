import html
import re
from urllib.parse import parse_qsl

import pytest
from django.test import Client

from dispatch.domain.railway.changes import Retime
from dispatch.domain.railway.editor import At
from dispatch.services.decisions import record_decision
from dispatch.services.readings import read_railway
from dispatch.services.simulation import run_ahead
from dispatch.services.watch import watch_railway
from maintenance.models import WorkOrder
from maintenance.services.demo import prepare_demo
from maintenance.services.overview import overview_of
from maintenance.services.work import grant_closure
from tests.maintenance.crews import book, read_back, register, say, worker
from tests.railways import DAY, at

BASE = "/railways/brook/work/"


@pytest.fixture
def planner(client, simulated, user_with):
    client.force_login(user_with("planner"))
    return client


def test_a_planner_books_a_gap_and_changes_the_order(planner, simulated):
    wanted = {"day": DAY, "kind": "closure", "place": 3, "line": "down", "low": "33.5", "high": "33.2", "minutes": 15}
    query = html.unescape(re.search(r'new/\?([^"]+)"', planner.get(BASE, wanted).text)[1])
    form = dict(parse_qsl(query)) | {
        "title": "<b>Weld",
        "in_charge": worker().pk,
        "clearing": 30,
        "crew": " A  b\r\n\r\nC",
    }
    assert planner.post(BASE + "new/", form).status_code == 204
    order = WorkOrder.objects.get()
    assert (order.where, [each.name for each in order.members.all()]) == (
        "Dale – Eyot, single line, km 33.2–33.5",
        ["ganger", "A b", "C"],
    )
    assert overview_of(order).lines[0].due == []
    assert "&lt;b&gt;Weld" in planner.get(f"{BASE}{order.pk}/").text
    assert 'value="33.2"' in planner.get(f"{BASE}{order.pk}/edit/").text
    planner.post(f"{BASE}{order.pk}/edit/", form | {"start": "23:30", "end": "01:00"})
    order.refresh_from_db()
    assert order.span[1] - order.span[0] == 90 * 60


@pytest.mark.parametrize(
    ("wrong", "field", "cause"),
    [
        ({"low": "21"}, "low", "Beck – Combe runs from km 9 to km 20"),
        ({"line": "track 1"}, "line", "Beck – Combe has a down line and an up line"),
        ({"place": 6}, "line", "At a station, choose one of its tracks"),
        ({"place": 6, "line": "track 4"}, "line", "Beck has no track “4”"),
        ({"place": 6, "line": "track 1", "kind": "closure"}, "kind", "Only a section can be closed"),
        ({"start": "07:00", "end": "08:00"}, "end", "It must end after it starts, and not in the past"),
        ({"vehicle": "Tamper"}, "vehicle", "A maintenance vehicle needs a line closure"),
        ({"crew": "A\nA"}, "crew", "“A” is there twice"),
    ],
)
def test_a_bad_order_is_refused_on_its_field(planner, wrong, field, cause):
    form = {"day": DAY, "kind": "between", "place": 1, "line": "down", "start": "10:00", "end": "11:00"}
    form |= {"title": "Weld", "in_charge": worker().pk, "clearing": 30} | wrong
    assert f'id="id_{field}_error">{cause}' in planner.post(BASE + "new/", form).text
    assert not WorkOrder.objects.exists()


def test_the_start_train_follows_a_change_of_plan(simulated):
    order = book(simulated, "09:16", "09:18")
    assert overview_of(order).lines[0].start_train.run.train.name == "Slow 103"
    retimed = Retime(f"{DAY}/Slow 103", At("Beck"), simulated.origin(DAY) + at("09:17"), onward=True)
    record_decision(simulated, read_railway(simulated).situation, [retimed], [None], source="dispatcher")
    start = overview_of(order).lines[0].start_train
    assert (start.run.train.name, start.passed) == ("Slow 203", True)


@pytest.mark.parametrize(("place", "line", "closed"), [("Beck", "both", 2), ("Eyot", "single", 1)])
def test_a_closure_bars_both_ends(simulated, admin_user, place, line, closed):
    towards, low = {"Beck": ("Combe", 14_000), "Eyot": ("Ford", 40_000)}[place]
    while True:
        start = simulated.time_of_day(simulated.now())
        order = book(
            simulated, start, "12:00", kind="closure", station=place, towards=towards, line=line, low=low, high=low
        )
        say(register(order), "request")
        if not overview_of(WorkOrder.objects.get(pk=order.pk)).obstacle:
            break
        run_ahead(simulated, simulated.now() + 180)
    grant_closure(order, admin_user)
    situation = read_railway(simulated).situation
    plan = situation.plan
    barred = {plan.way(visit) for visit in plan.lanes if situation.restrictions.release(visit, situation.now)[1]}
    assert (barred, simulated.restrictions.count()) == ({(place, towards), (towards, place)}, closed)


def test_the_code_lets_one_phone_be_one_member_and_nothing_more(simulated):
    order = book(simulated, crew=["Lookout"])
    link, guest, thief = f"{BASE}join/{order.code}/", Client(), Client()
    assert guest.get(link).status_code == 403
    holder = register(order)
    page = guest.post(link, {"name": "Lookout"}).url
    assert (guest.get(page).status_code, guest.get(page + "crew/").status_code, guest.get(link).url) == (200, 200, page)
    assert "km 14" not in guest.get(page).text + guest.get(page + "crew/").text
    for name in ("Lookout", "ganger"):
        assert "has another phone" in thief.post(link, {"name": name}).text
    assert [client.get(url).status_code for client, url in [(thief, page), (guest, f"{BASE}phone/{holder.pk}/")]] == [
        403
    ] * 2
    assert guest.get("/railways/brook/").status_code == 302

    order.members.filter(name="Lookout").update(protection="lost")
    assert thief.post(link, {"name": "Lookout"}).url == page
    assert guest.get(page).status_code == 403


def test_only_its_person_in_charge_opens_an_order_and_a_worker_lands_on_their_own_work(simulated, client):
    order = book(simulated, "12:00", "13:00")
    client.force_login(worker("other"))
    assert client.post(f"{BASE}{order.pk}/take-charge/").status_code == 403
    client.force_login(order.in_charge)
    assert "1 Tamping" in client.get("/", follow=True).text
    assert client.post(f"{BASE}{order.pk}/take-charge/", follow=True).status_code == 200
    assert read_back(order.members.get()) == "It is too early; register from 2026-03-10 11:30."


def test_the_demo_has_work_to_try_and_the_control_room_draws_it(simulated):
    prepare_demo(simulated)
    watch_railway(simulated)
    simulated.picture.refresh_from_db()
    sites = simulated.picture.status["worksites"]
    assert [(site["number"], site["stage"]) for site in sites] == [(1, "planned"), (2, "planned")]
    assert overview_of(WorkOrder.objects.get(kind="closure")).lines[0].due == []
