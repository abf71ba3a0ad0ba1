import json
from datetime import timedelta

import pytest

from dispatch.services.days import calendars_of
from tests.railways import DAY
from tests.stored import report

BASE = "/railways/live/"


@pytest.fixture
def planner(client, live, user_with):
    client.force_login(user_with("planner", "live"))
    return client


def new_notice(planner, **fields):
    response = planner.post(BASE + "notices/new/", {"title": "<b>Fair</b>", "first": "2026-03-11"} | fields)
    return json.loads(response["HX-Trigger"])["done"]["select"]


def add(planner, notice, kind, train, **data):
    assert planner.get(f"{notice}change/{kind}/", {"train": train}).status_code == 200
    response = planner.post(f"{notice}change/{kind}/", data, query_params={"train": train})
    assert response.status_code == 204, response.text


def test_a_planner_drafts_mends_and_issues_a_notice_and_sees_it_in_the_day_and_its_lists(planner):
    notice = new_notice(planner)
    add(planner, notice, "retime", "Fast 11", station=0, time="13:03")
    assert "Fast 11 is too close behind Slow 111 at Alder" in planner.get(notice).text
    assert "Nothing was done" in planner.post(notice + "issue/").text
    planner.post(notice + "remove/0/")
    add(planner, notice, "retime", "Fast 11", station=0, time="16:00")
    add(planner, notice, "extra", "Fast 1", name="X1", station=0, end=3, time="23:50")
    planner.post(notice + "restrict/", {"kind": "closure", "section": 0, "start": "02:00", "minutes": 90})
    assert "It makes no conflict" in planner.get(notice).text
    assert planner.post(notice + "issue/").status_code == 204

    assert "1: &lt;b&gt;Fair&lt;/b&gt;" in planner.get(BASE + "days/").text
    day = planner.get(BASE + "days/2026-03-11/").text
    assert all(words in day for words in ("Up to 168 min later", "Extra train: Alder 23:50", "02:00–03:30"))
    graph = planner.get(BASE + "days/2026-03-11/graph.json").json()
    assert ([run["name"] for run in graph["base"]], len(graph["changed"])) == (["Fast 11"], 2)

    night = planner.get(BASE + "days/2026-03-11/list/", {"start": "22:00", "end": "06:00", "by": "train"})
    assert [[entry.call.station for entry in group] for group in night.context["groups"]] == [["Alder", "Dale"]]
    passing = planner.get(BASE + "days/2026-03-11/list/", {"start": "15:30", "station": "Beck"})
    assert [entry.run.train.name for entry in passing.context["groups"][0]] == ["Fast 11", "X1"]
    assert (
        "Notice 1, 2026-03-11: Fast 11 leaves Alder at 16:00"
        in planner.get(BASE + "terminal/messages/?station=Alder").text
    )


def test_the_next_three_hours_end_three_hours_from_now(planner):
    alder = planner.get(BASE + "days/next/").context["groups"][0]
    assert (alder[0].run.train.name, alder[-1].run.train.name) == ("Slow 101", "Slow 210")


def test_a_notice_that_someone_else_has_changed_is_not_issued_unseen(planner, live):
    notice = new_notice(planner)
    add(planner, notice, "cancel", "Fast 11", station=0, until=5)
    seen = live.notices.get().fingerprint
    add(planner, notice, "cancel", "Fast 9", station=0, until=5)
    assert "omeone else has changed" in planner.post(notice + "issue/", {"seen": seen}).text


def test_holidays_are_taken_as_they_are_pasted(planner, live):
    pasted = "２０２６/3/11\t2026年3月13日,\r\n2026-03-17 to 2026-03-18\r\n"
    assert planner.post(BASE + "calendars/edit/?name=holiday", {"weekdays": [6], "added": pasted}).status_code == 204
    week = [calendars_of(live).kind_of(DAY + timedelta(days=n)) == "holiday" for n in range(10)]
    assert week == [0, 1, 0, 1, 0, 1, 0, 1, 1, 0]
    assert "2026-03-18" in planner.get(BASE + "calendars/edit/?name=holiday").text
    assert planner.get(BASE + "calendars/").text.count('class="runs"') == 4 + 53


@pytest.mark.parametrize("text", ["2026-02-30", "3/11", "2026-03-18 to 2026-03-17"])
def test_a_bad_date_is_named_and_nothing_is_saved(planner, live, text):
    page = planner.post(BASE + "calendars/edit/", {"name": "summer", "seasons": text}).text
    assert "is not a date or a range" in page
    assert not live.calendars.exists()


def test_an_extra_train_takes_one_set_out_and_hands_it_to_another_extra(planner, live):
    notice = new_notice(planner)
    add(planner, notice, "extra", "Fast 1", name="X1", station=0, end=5, time="16:00")
    add(planner, notice, "extra", "Fast 2", name="X2", station=0, end=5, time="17:00")
    add(planner, notice, "stock", "X2", arriving="2000-01-01/X1")
    assert planner.post(notice + "issue/").status_code == 204
    assert "Formed by the set of X1" in planner.get(BASE + "days/2026-03-11/").text


def test_lists_strike_out_cancelled_calls(planner):
    notice = new_notice(planner)
    add(planner, notice, "cancel", "Slow 111", station=0, until=3)
    planner.post(notice + "issue/")
    page = planner.get(BASE + "days/2026-03-11/list/", {"by": "train"})
    [slow] = [group for group in page.context["groups"] if group[0].run.train.name == "Slow 111"]
    assert [entry.cancelled for entry in slow] == [True] * 3 + [False] * 3
    assert page.text.count('class="cancelled"') == 3


def test_a_closure_noticed_after_the_day_began_is_on_its_page(planner, live):
    report(live, ("1", "Slow 101", "Alder", "departure", "07:50"))
    notice = new_notice(planner, first=DAY)
    planner.post(notice + "restrict/", {"kind": "closure", "section": 0, "start": "20:00", "minutes": 90})
    planner.post(notice + "issue/")
    assert ["Line closed" in planner.get(f"{BASE}days/2026-03-{day}/").text for day in (10, 11)] == [True, False]
