import io
from datetime import datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from dispatch.domain.formats.choice import Choice
from dispatch.domain.formats.sources import read_source
from dispatch.domain.signalling.link import Event, Report
from dispatch.management.commands.load import Command as Load
from dispatch.models.learning import Learning
from dispatch.services.changeover import _close
from dispatch.services.demo import open_demo
from dispatch.services.learning import lessons
from dispatch.services.learning.past import past_days
from dispatch.services.learning.store import is_learning, model_of
from dispatch.services.reports import store_reports
from dispatch.services.watch import watch_railway
from tests.past import LITTLE_WORK, LOST_AT_COMBE, date_of, past_day, table_of, write_records
from tests.railways import DAY, at

PAGE = "/railways/live/learning/"


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    monkeypatch.setattr(lessons, "WORK", LITTLE_WORK // 2)
    monkeypatch.setattr(lessons, "FIRST_WORK", LITTLE_WORK // 2)
    monkeypatch.setattr(lessons, "LONGEST_REST", 0)


def upload(client, files):
    return client.post(PAGE + "load/", {"files": [SimpleUploadedFile(*each) for each in files.items()]})


def test_loaded_records_reach_the_forecast_the_inspector_and_the_page(live, clock, client, user_with, bearer):
    client.force_login(user_with("admin"))
    assert "too few running records" in client.get(PAGE).text
    assert upload(client, {f"{date_of(n)}.csv": table_of(past_day(n)).encode() for n in range(3)}).status_code == 302
    assert is_learning(live)
    lessons.learn_in_the_background(live)
    assert "In use: the learned model" in client.get(PAGE).text

    clock("08:03")
    store_reports(
        live, [Report("1", "Slow 101", Event.DEPARTURE, live.origin(DAY) + at("08:02:30"), "Alder")], live.now()
    )
    watch_railway(live)
    calls = client.get("/api/v1/railways/live/forecast", headers=bearer("viewer")).json()["calls"]
    call = next(call for call in calls if (call["train"], call["station"]) == ("Slow 101", "Combe"))
    late = datetime.fromisoformat(call["arrival"]) - datetime.fromisoformat(call["planned_arrival"])
    assert late.total_seconds() == pytest.approx(LOST_AT_COMBE + 20, abs=60)
    assert call["arrival_range"]["earliest"] < call["arrival"] < call["arrival_range"]["latest"]
    assert not live.alarms.filter(key__endswith="Slow 101").exists()
    train = {"id": f"{DAY}/Slow 101"}
    assert "range-of-time" in client.get("/railways/live/inspect/train/", train).text
    assert client.get("/railways/live/range.json", train).json()["range"][0][0] == 2

    client.post(PAGE + "remove/")
    lessons.learn_in_the_background(live)
    watch_railway(live)
    assert "range-of-time" not in client.get("/railways/live/inspect/train/", train).text
    assert "In use: the plain graph" in client.get(PAGE).text


def test_bad_records_are_refused_whole_and_only_an_administrator_may_load_any(live, client, user_with):
    good = table_of(past_day(0))
    client.force_login(user_with("planner"))
    assert upload(client, {"2026-03-01.csv": good.encode()}).status_code == 403
    assert client.post(PAGE + "remove/").status_code == 403
    client.force_login(user_with("admin"))
    elsewhere = good.partition("\n")[0] + "\n1,,<b>X,,,10:00,,10:01,\n1,,Y,,10:10,,10:12,,\n"
    for files, cause in [
        ({"2026-03-01.csv": good, "2026-03-02.csv": good.replace("08:00:00", "<b>", 1)}, "“&lt;b&gt;” is not a time"),
        ({"2026-03-01.csv": elsewhere}, "its stations are not those of Brook line"),
        ({"2026-03-01.csv": good, "stations.csv": "name\nAlder\n"}, "the header lacks: station"),
        ({"monday.csv": good}, "no file is named for its day"),
        ({}, "Choose the files first"),
    ]:
        response = upload(client, {name: text.encode() for name, text in files.items()})
        assert response.status_code == 422
        assert cause in response.text
    assert not live.loaded_days.exists()


def test_the_command_loads_records_and_leaves_out_days_that_are_not_past(live, tmp_path):
    folder = write_records(tmp_path / "records", 1)
    (folder / f"{DAY}.csv").write_text(table_of(past_day(1)))
    said = io.StringIO()
    Load(stdout=said).handle(source=folder, railway="live", history=True)
    assert "not learned from until they are past" in said.getvalue()
    assert "Learned from 1 day." in said.getvalue()
    assert live.loaded_days.count() == 2


def test_a_changeover_has_the_day_that_it_closes_learned(live, clock):
    store_reports(live, [Report("1", "Slow 101", Event.DEPARTURE, live.origin(DAY) + at("07:49"), "Alder")], live.now())
    assert not list(past_days(live))
    clock("04:00", DAY + timedelta(days=1))
    _close(live, DAY)
    assert is_learning(live)
    assert [day.reports[0][0] for day in past_days(live)] == [live.origin(DAY) + at("07:49")]


def test_a_replay_learns_once_it_is_served_and_only_from_the_days_before(db, tmp_path):
    source = read_source(write_records(tmp_path / "records", 3), Choice(date_of(1)))
    railway = open_demo(source, "records", start=at("08:05"))[0]
    assert is_learning(railway)
    assert not Learning.objects.exists()
    assert [day.plan.today.day for day in past_days(railway)] == [date_of(0)]


def test_a_failure_is_shown_and_a_model_that_cannot_be_read_is_learned_again(live, client, user_with, monkeypatch):
    monkeypatch.setattr(lessons, "learn", lambda *_: 1 / 0)
    lessons.learn_in_the_background(live)
    client.force_login(user_with("viewer"))
    assert "Learning failed" in client.get(PAGE).text
    Learning.objects.update(revision=7, arrays=b"damaged")
    assert model_of(live, 7) is None
    assert is_learning(live)
