import csv

import pytest

from dispatch.services.watch import watch_railway
from tests.stored import close_section

BASE = "/api/v1/railways/live/"
READS = ["positions", "forecast", "alarms", "records/2026-03-10.csv"]
REPORT = {"id": "1", "train": "Slow 101", "station": "Alder", "event": "departure", "time": "2026-03-10T17:04:00+09:00"}


@pytest.fixture
def post(client, live, bearer, clock):
    clock("08:05")
    headers = bearer("feed")
    return lambda *reports: client.post(BASE + "reports", {"reports": reports}, "application/json", headers=headers)


@pytest.fixture
def get(client, live, bearer):
    def get(route):
        watch_railway(live)
        return client.get(BASE + route, headers=bearer("viewer"))

    return get


def test_healthz_needs_no_sign_in(client, db):
    assert client.get("/healthz").status_code == 200


@pytest.mark.parametrize("route", READS)
def test_reading_needs_a_token_for_this_railway(client, live, bearer, route):
    watch_railway(live)
    attempts = [{}, {"Authorization": "Bearer wrong"}, bearer("admin", "other"), bearer("viewer", "live")]
    assert [client.get(BASE + route, headers=headers).status_code for headers in attempts] == [401, 401, 403, 200]


def test_only_a_feed_may_report_whatever_other_tokens_its_user_has(client, post, bearer):
    attempts = [{}, bearer("viewer"), bearer("dispatcher"), bearer("feed", "other")]
    statuses = [client.post(BASE + "reports", "nonsense", "application/json", headers=h).status_code for h in attempts]
    assert statuses == [401, 403, 403, 403]
    assert post(REPORT).status_code == 200


def test_the_description_lists_the_routes_to_those_signed_in(client, bearer):
    assert client.get("/api/v1/openapi.json").status_code == 401
    paths = client.get("/api/v1/openapi.json", headers=bearer("viewer")).json()["paths"]
    assert {"positions", "forecast", "reports", "{day}.csv"} <= {path.rpartition("/")[2] for path in paths}


def test_a_report_shows_in_positions_forecast_and_records(post, get):
    assert post(REPORT).json() == {
        "stored": 1,
        "counts": {"applied": 1},
        "reports": [{"id": "1", "outcome": "applied"}],
    }
    assert post(REPORT | {"time": "2026-03-10T08:00:00Z"}).json()["counts"] == {"duplicate": 1}

    positions = get("positions").json()
    (train,) = positions["trains"]
    assert (positions["time"], train["train"], train["delay"]) == ("2026-03-10T08:05:00+00:00", "Slow 101", 90)
    assert 0 < train["km"] < 9

    call = next(call for call in get("forecast").json()["calls"] if call["train"] == "Slow 101")
    assert (call["station"], call["cause"]) == ("Beck", "Slow 101 lost time at Alder")
    assert call["planned_arrival"] < call["arrival"] < call["departure"]

    rows = csv.DictReader(get("records/2026-03-10.csv").content.decode().splitlines())
    assert [(r["train"], r["planned_departure"], r["actual_departure"]) for r in rows if r["actual_departure"]] == [
        ("Slow 101", "08:02:30", "08:04:00")
    ]


def test_with_no_delay_the_forecast_is_the_plan(get):
    calls = get("forecast").json()["calls"]
    assert len(calls) > 50
    assert all((c["arrival"], c["departure"]) == (c["planned_arrival"], c["planned_departure"]) for c in calls)


def test_alarms_name_their_cause(get, live):
    close_section(live, "Alder", "Beck", 30)
    (alarm,) = get("alarms").json()["alarms"]
    assert (alarm["cause"], alarm["kind"]) == ("Line closed from Alder to Beck", "late_origin")


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("time", "2026-03-10T08:04:00"),
        ("time", 1773129840),
        ("time", "0001-01-01T00:00:00+09:00"),
        ("event", "pass"),
        ("id", ""),
        ("train", "a\0b"),
        ("train", "\ud800"),
        ("station", None),
    ],
)
def test_a_bad_report_names_its_field_and_nothing_of_the_batch_is_stored(post, live, field, value):
    response = post(REPORT | {"id": "good"}, REPORT | {field: value})
    assert (response.status_code, response.json()["detail"][0]["loc"][-2:]) == (422, [1, field])
    assert not live.reports.exists()


def test_an_unknown_railway_or_date_is_refused(client, get, bearer):
    assert client.get("/api/v1/railways/nowhere/positions", headers=bearer("viewer")).status_code == 404
    assert [get(f"records/{day}.csv").status_code for day in ("2026-02-30", "0001-01-01")] == [422, 422]
