"""The planner's and the dispatcher's work, through the pages."""

import html
import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import Source
from dispatch.models import Notice, Picture, Railway
from dispatch.services.days import daily_timetable, days_of
from dispatch.services.decisions import impose_restrictions
from dispatch.services.plans import current_plan
from dispatch.services.railways import create_railway, delete_railway
from dispatch.signals import demo_prepared
from shunting.domain.plan import Link, Shunt
from shunting.models import Case, Setup, Study
from shunting.services import approving
from shunting.services.approving import approve_extras
from shunting.services.stations import station_day
from shunting.services.studies import proposal_of, put_extra
from tests.railways import DAY, at, built_in, hold
from tests.shunting import patent, rows
from tests.shunting.alder import planned, searched, wanted
from tests.stored import run_to

TOMORROW = DAY + timedelta(days=1)
BASE, HERE = "/railways/live/shunting/", {"station": "Alder", "day": TOMORROW.isoformat()}
TURN = {"arriving": "Slow 210", "leaving": "Slow 213"}
ENTRY = {
    "train_class": "Slow",
    "arriving": "X <1>",
    "start": "Combe",
    "arrival": "10:50",
    "arrival_track": "2",
    "leaving": "X 2",
    "end": "Combe",
    "departure": "10:58",
    "departure_track": "2",
}


@pytest.fixture
def planner(client, live, user_with):
    client.force_login(user_with("planner", "live"))
    return client


def do(client, study, address, data=None):
    revision = Study.objects.get(pk=study.pk).revision
    return client.post(f"{BASE}plans/{study.pk}/{address}/", data or {}, query_params={"revision": revision})


def timetable_on(railway, day):
    return daily_timetable(days_of(railway, [day])[0].recipe)


def test_an_extra_train_is_planned_approved_and_then_solves_its_pattern_train(planner, live):
    assert planner.post(BASE + "extra/", ENTRY, query_params=HERE).status_code == 204
    assert "Stop</button>" in planner.get(BASE, HERE).text
    study = searched(Study.objects.get())
    page = planner.get(BASE, HERE).text
    assert "In: Slow 210, Slow 213" in page
    assert "Slow 210–Slow 213 is shunted by" in page
    assert "X <1>" not in page
    assert do(planner, study, "do/approve").status_code == 204
    day = timetable_on(live, TOMORROW)
    assert (list(day.shunts), day.by_name["X <1>"].calls[-1].arrival) == ([("Slow 210", "Slow 213")], at("10:50"))
    assert live.messages.filter(notice=Notice.objects.get(state="issued"), station="Alder", is_order=True).exists()
    assert "Shunt to the siding" in planner.get(BASE + "sheet/", HERE).text

    study = planned(live, TOMORROW, wanted("11:50", "11:58", 3))
    page = " ".join(planner.get(BASE, HERE).text.split())
    assert "Case 1</a>, key 5: a pattern train of the arrival (X &lt;1&gt;)" in page
    approve_extras(study, None)
    success = planner.get(BASE + "cases/", HERE).context["success"]
    assert (success.by_search, success.by_pattern, success.total, success.keys[5].solved) == (1, 1, 2, 1)


def test_a_drag_shows_its_conflict_before_the_drop_blocks_approval_and_is_undone(planner, live):
    study = planned(live, TOMORROW, wanted())
    move = {"hold": "leaves", **TURN, "seconds": 600}
    preview = planner.get(f"{BASE}plans/{study.pk}/drag/", move | {"revision": study.revision}).json()
    assert "Track 2 is not clear of Slow 210 in time for X 1–X 2" in [mark["words"][:52] for mark in preview["marks"]]
    assert do(planner, study, "drag", move).status_code == 204
    assert "It still has a conflict" in do(planner, study, "do/approve").text
    assert do(planner, study, "drag", move | {"seconds": 7200}).status_code == 409
    do(planner, study, "do/undo")
    do(planner, study, "set", TURN | {"siding": "S1", "leaves": "10:45", "back": "11:10"})
    do(planner, study, "train", {"train": "X 2", "departure": "10:57"})
    assert do(planner, study, "do/approve").status_code == 204
    plan = station_day(live, "Alder", TOMORROW).plan
    assert (plan.shunts, plan.visits["X 2"].departure) == ({Link(**TURN): Shunt("S1", 38700, 40200)}, at("10:57"))
    assert Case.objects.get().case.event.departure == at("10:57")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"arriving": "Slow 210"}, "Train Slow 210 already runs on this day."),
        ({"departure": "10:40"}, "before it leaves"),
        ({"arrival": "soon"}, "is not a time"),
        ({"siding": "S1"}, "needs a siding and both times"),
    ],
)
def test_a_bad_extra_train_is_refused_on_its_field(planner, fields, cause):
    assert cause in planner.post(BASE + "extra/", ENTRY | fields, query_params=HERE).text
    assert not Study.objects.exists()


def test_when_nothing_fits_the_clash_is_named_and_other_times_are_taken_in_one_click(planner, live):
    study = planned(live, TOMORROW, wanted(), wanted("10:54", "11:00", 3))
    assert "Track 2 is not clear of X 1–X 2 in time for X 3–X 4" in planner.get(BASE, HERE).text
    do(planner, study, "do/take", {"offer": 0})
    assert approve_extras(searched(study), None).number == 1


@pytest.mark.parametrize("action", ["search/extras/", "extra/"])
def test_a_search_from_a_page_that_has_not_seen_the_edits_is_refused_and_keeps_them(planner, live, action):
    def button():
        return html.unescape(re.search(f'"({BASE}{action}[^"]*)"', planner.get(BASE, HERE).text)[1])

    study = planned(live, TOMORROW, wanted())
    stale, entry = button(), ENTRY | {"arriving": "Y 1", "leaving": "Y 2"}
    do(planner, study, "train", {"train": "X 2", "departure": "10:57"})
    assert "Someone else has changed this plan" in planner.post(stale, entry).text
    assert len(Study.objects.get().steps) == 2
    assert planner.post(button(), entry).status_code == 204
    assert Study.objects.get().steps == []


def test_a_stopped_search_stores_nothing(planner):
    planner.post(BASE + "extra/", ENTRY, query_params=HERE)
    do(planner, Study.objects.get(), "do/stop")
    assert searched(Study.objects.get()).steps == []
    assert "The search was stopped" in planner.get(BASE, HERE).text


def test_approval_is_all_or_nothing_and_refused_once_the_day_has_changed(planner, live, monkeypatch):
    study = planned(live, TOMORROW, wanted())
    with monkeypatch.context() as patch:
        patch.setattr(approving, "store_cases", lambda *args: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            approve_extras(study, None)
    assert (Notice.objects.count(), live.messages.count(), Study.objects.get().state) == (0, 0, "draft")
    live.notices.create(title="Other", first=TOMORROW, last=TOMORROW, number=1, state="issued")
    with pytest.raises(InputError, match="has changed since"):
        approve_extras(Study.objects.get(), None)
    assert "search again" in planner.get(BASE, HERE).text
    assert "Someone else" in planner.post(f"{BASE}plans/{study.pk}/do/discard/?revision=0").text


def test_an_approved_base_plan_is_part_of_every_day(client, db, clock, user_with):
    clock("07:00")
    railway = create_railway("live", Source(patent.YARD.timetable), "patent")
    client.force_login(user_with("planner", "live"))
    here = HERE | {"station": "Hub"}
    assert "with no shunt" in client.get(BASE + "base/", here).text
    client.post(BASE + "search/base/", query_params=here)
    study = searched(Study.objects.get())
    assert "changes only shunts" in do(client, study, "train", {"train": "C", "track": "5"}).text
    assert do(client, study, "do/approve").status_code == 204
    for day in (TOMORROW, DAY + timedelta(days=500)):
        assert set(timetable_on(railway, day).shunts) == {("A", "B"), ("E", "F"), ("G", "H")}
        assert station_day(railway, "Hub", day).faults == []


def test_lengths_and_splits_reach_the_plan_and_the_work_sheet(planner, live):
    for address, data in ("length", {"name": "Slow", "metres": 160}), ("length", {"name": "Slow 107", "metres": 80}):
        assert planner.post(f"{BASE}sets/{address}/", data, query_params=HERE).status_code == 204
    assert (
        "No class or train" in planner.post(BASE + "sets/length/", {"name": "Z", "metres": 9}, query_params=HERE).text
    )
    split = {"arriving": "Slow 210", "leaving": "Slow 107"}
    assert planner.post(BASE + "sets/part/", split, query_params=HERE).status_code == 204
    known = station_day(live, "Alder", TOMORROW)
    assert [known.plan.visits[name].length for name in split.values()] == [160, 80]
    assert "Split for Slow 213, Slow 107" in planner.get(BASE + "sheet/", HERE).text
    assert "split</span>" in planner.get(BASE + "sets/", HERE).text
    planner.post(BASE + "sets/part/remove/", query_params=HERE | split)
    assert Link(**split) not in station_day(live, "Alder", TOMORROW).plan.links


def upload(client, content):
    return client.post(BASE + "cases/import/", {"file": SimpleUploadedFile("cases.json", content)}).text


def test_cases_are_searched_exported_and_imported_once(planner, live):
    rows.fill(live, None)
    assert [len(planner.get(BASE + "cases/", HERE | {"q": q}).context["cases"]) for q in ("c", "z")] == [1, 0]
    text = planner.get(BASE + "cases.json", HERE).text
    planner.post(BASE + "cases/1/delete/")
    assert "Added: 1 of 1" in upload(planner, text.replace("\n", "\r\n").encode("utf-16"))
    assert "Added: 0 of 1" in upload(planner, text.encode())
    assert Case.objects.get().case.changes == patent.FIGURE_6.changes
    for old, new, cause in (
        ('"Alder"', '"Nowhere"', "has no station “Nowhere”"),
        ('"change_track"', '"fly"', "Case 1: changes.2"),
        (str(at("10:09")), "-5", "a time must be in seconds"),
        ("comtrac-", "", "not a file of shunting cases"),
        ("{", "", "not JSON"),
    ):
        assert cause in upload(planner, text.replace(old, new).encode())
    assert "each once" in planner.post(BASE + "cases/keys/", {"keys": "1 1"}, query_params=HERE).text
    planner.post(BASE + "cases/keys/", {"keys": "８, 3"}, query_params=HERE)
    assert Setup.objects.get().keys == [8, 3]
    delete_railway(live, None)
    assert [model.objects.count() for model in (Case, Setup, Study)] == [0, 0, 0]


def test_the_demo_has_a_set_to_shunt_and_a_train_that_a_case_solves(db):
    railway = create_railway("demo", built_in(), "built in", simulated_day=DAY)
    demo_prepared.send(Railway, railway=railway)
    assert (len(timetable_on(railway, TOMORROW).shunts), timetable_on(railway, DAY).shunts) == (1, {})
    assert Case.objects.count() >= 3
    outcome = searched(put_extra(railway, "Tokyo", TOMORROW, None, Setup.objects.get().examples[0])).outcome
    assert (outcome.fittings[0].match.key, outcome.no_path) == (5, "")


def test_todays_plan_is_run_until_a_disruption_breaks_it_and_the_repair_is_approved(client, simulated, user_with):
    railway, room = simulated, "/railways/brook/"
    client.force_login(user_with("dispatcher", "brook"))
    approve_extras(planned(railway, DAY, wanted("09:50", "09:58"), wanted(number=3)), None)
    run_to(railway, "09:55")
    assert "The set for Slow 209 is in S" in client.get(room + "inspect/station/", {"id": "Alder"}).text
    run_to(railway, "10:25")
    assert "The set for" not in client.get(room + "inspect/station/", {"id": "Alder"}).text
    assert not railway.alarms.exists()

    origin, plan = railway.origin(DAY), current_plan(railway, railway.now())
    impose_restrictions(railway, [hold(plan, "X 4", "Alder", railway.now(), origin + at("11:35"))], None)
    run_to(railway, "10:27")
    alarm = railway.alarms.get(key__startswith="shunting/")
    assert "Work out a repair" in client.get(room + "inspect/alarm/", {"id": alarm.pk}).text
    client.post(f"{room}alarms/{alarm.pk}/repair-shunting/")
    study = searched(Study.objects.get(kind="repair"))
    assert study.refusal == ""
    assert [(change.kind, change.back > origin + at("11:35")) for change in study.outcome.orders] == [("shunt", True)]
    address = f"{room}shunting/repairs/{study.pk}/?revision={study.revision}"
    assert "Approve and send the orders" in client.get(address).text
    assert client.post(address, {"approve": "yes"}).status_code == 204
    assert railway.messages.filter(change__decision=railway.decisions.latest("pk"), station="Alder", is_order=True)
    run_to(railway, "10:28")
    run_to(railway, "10:30")
    assert railway.alarms.get(pk=alarm.pk).cleared
    run_to(railway, "15:00")
    assert Picture.objects.get(railway=railway).positions == []


def test_an_extra_train_takes_the_length_of_its_class(live):
    Setup.objects.create(railway=live, station="Alder", class_lengths={"Slow": 300})
    assert put_extra(live, "Alder", TOMORROW, None, wanted()).wanted[0].extra.length == 300


def test_a_plan_whose_shunt_is_already_in_the_past_is_not_approved(live, clock):
    study = planned(live, DAY, wanted())
    clock("10:48")
    with pytest.raises(InputError, match="the time for the shunt of Slow 210–Slow 213 has passed"):
        approve_extras(study, None)


def test_todays_search_times_no_shunt_in_the_past(live, clock):
    clock("10:47")
    plan = proposal_of(planned(live, DAY, wanted("11:05", "11:10"))).plan
    assert min(shunt.leaves for shunt in plan.shunts.values()) > at("10:47")
