import json
import re
from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command

from dispatch.services.editing.drafts import snapshot
from dispatch.services.editing.patterns import build_pattern
from tests.dispatch.services.editing.rows import SERVICE
from tests.railways import BROOK, at, write_folder

VERSIONS = "/railways/live/timetable/"
PATH = {"kind": "Slow", "start": "Alder", "end": "Dale", "stopping": "all", "time": "10:00", "earlier": 30, "later": 30}


@pytest.fixture
def planner(client, user_with, live):
    client.force_login(user_with("planner"))
    return client


def selected(response):
    return json.loads(response["HX-Trigger"])["done"]["select"]


@pytest.fixture
def editor(planner):
    return selected(planner.post(f"{VERSIONS}1/edit/", {"name": "Spring"}))


def table_of(planner, editor, train):
    response = planner.get(f"{editor}table/", {"train": train})
    values = {field.name: field.value() for field in response.context["form"] if field.value()}
    return f"{editor}table/?{response.context['about']}", values


def test_a_table_keeps_what_was_typed_when_it_is_refused_and_text_stays_text(planner, editor, live):
    address, values = table_of(planner, editor, "Slow 201")
    refused = planner.post(address, values | {"arrival1": "soon", "number": "<b>9</b>"}).text
    assert "“soon” is not a time" in refused
    assert 'value="&lt;b&gt;9&lt;/b&gt;"' in refused
    applied = planner.post(address, values | {"departure0": "25:00", "number": "<b>9</b>", "kind": '"><i>'})
    assert selected(applied) == "train:<b>9</b>"
    assert snapshot(live.timetable_drafts.get()).timetable.by_name["<b>9</b>"].calls[1].arrival > at("25:00")
    for panel in ("table", "menu", "path", "history"):
        text = planner.get(f"{editor}{panel}/", {"train": "<b>9</b>", "seen": ""}).text
        assert "<b>9" not in text
        assert "<i>" not in text
    assert "renumbered meanwhile" in planner.post(address, values).text


@pytest.mark.parametrize(
    ("action", "values", "words"),
    [
        ("shift", {"minutes": -1.5}, "Moved Slow 201 1.5 min earlier"),
        ("copy", {"minutes": 60, "count": 2, "step": 2}, "Copied Slow 201 2 times"),
        ("shorten", {"first": 0, "last": 2}, "Shortened Slow 201. The set of Slow 201 no longer forms"),
        ("extend", {"which": "end", "station": "Ford"}, "Extended Slow 201 to Ford"),
        ("delete", {}, "Deleted Slow 201"),
    ],
)
def test_each_dialog_makes_one_step(planner, editor, action, values, words):
    address = table_of(planner, editor, "Slow 201")[0].replace("table/?", f"train/{action}/?")
    assert planner.post(address, values).status_code == 204
    assert planner.get(f"{editor}draft.json").json()["undo"].startswith(words)


def test_an_offered_path_is_taken_and_a_forged_one_is_not(planner, editor):
    offered = re.findall(r'name="path" value="([^"]+)"', planner.post(f"{editor}path/", PATH).text)
    assert len(offered) > 1
    assert "not offered" in planner.post(f"{editor}path/take/", {"path": offered[0][1:]}).text
    assert selected(planner.post(f"{editor}path/take/", {"path": offered[0]})) == "train:Slow 225"
    assert planner.get(f"{editor}draft.json").json()["counts"] == [0, 0]
    assert "two different stations" in planner.post(f"{editor}path/", PATH | {"end": "Alder"}).text


def test_a_pattern_is_typed_built_and_shown_by_kind_of_day(planner, editor, live):
    assert "count on from 24" in planner.post(f"{editor}pattern/service/", SERVICE | {"up": "22-1: 00"}).text
    planner.post(f"{editor}pattern/service/", SERVICE | {"calendar": "holiday"})
    planner.post(f"{editor}pattern/build/")
    assert "0 of 4 trains" in planner.get(f"{editor}pattern/").text
    build_pattern(live.timetable_drafts.get().builds.get().pk)
    assert "made 4 of 4" in planner.get(f"{editor}pattern/").text
    days = {day: planner.get(f"{editor}draft.json", {"day": day}).json() for day in ("holiday", "other days")}
    assert len(days["holiday"]["plan"]["runs"]) == len(days["other days"]["plan"]["runs"]) + 4


def test_a_discarded_draft_says_so_to_the_other_planner(planner, editor):
    assert selected(planner.post(f"{editor}discard/", {"sure": "yes"})) == VERSIONS
    assert planner.get(f"{editor}revision.json").json() == {"revision": None}
    assert "discarded meanwhile" in planner.post(f"{editor}undo/", headers={"HX-Request": "true"}).text
    assert planner.get(editor).url == VERSIONS


def test_versions_run_side_by_side_and_each_current_one_can_be_corrected(planner, live):
    call_command(
        "load", BROOK, "--railway", "live", "--calendar", "holiday", "--starts", "2026-04-01", stdout=StringIO()
    )
    assert "runs later, from 2026-04-04" in planner.get(VERSIONS).text
    assert all(planner.get(f"{VERSIONS}{number}/").context["correctable"] for number in (1, 2))
    planner.post(f"{VERSIONS}2/days/", {"starts": "2026-05-01", "calendar": "weekday"})
    planner.post(f"{VERSIONS}2/withdraw/")
    assert live.timetables.values_list("starts", "calendar", "withdrawn").get(number=2) == (
        date(2026, 5, 1),
        "weekday",
        True,
    )
    assert not planner.get(f"{VERSIONS}2/").context["correctable"]
    planner.post(f"{VERSIONS}2/restore/")
    assert "runs later, from 2026-05-01" in planner.get(VERSIONS).text


def test_a_calendar_that_the_railway_lacks_is_pointed_out(planner, tmp_path):
    folder = write_folder(tmp_path, times="train,station,arrival,departure,calendar\n7,A,,9:00,Summer\n7,B,9:10,,\n")
    call_command("load", folder, "--railway", "live", stdout=(out := StringIO()))
    for text in (out.getvalue(), planner.get(VERSIONS).text):
        assert "no calendar “Summer”, so its trains never run" in text
