import csv
import io
import re
import zipfile
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import pytest
from django.utils.html import strip_tags
from google.transit import gtfs_realtime_pb2 as pb

from dispatch.domain.formats.sources import read_source
from dispatch.domain.railway.changes import AddTrain, Cancel, ChangeStop, ChangeTrack, to_json
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import ANY_DAY
from dispatch.models import Decision, Notice, Picture, Railway
from dispatch.models.feeds import RealtimeFeed
from dispatch.services.decisions import record_decision
from dispatch.services.feeds.passengers import information
from dispatch.services.feeds.polling import take_in
from dispatch.services.pictures import view_of
from dispatch.services.plans import current_plan
from dispatch.services.railways import create_railway
from dispatch.services.readings import read_railway
from dispatch.services.watch import watch_railway
from tests.feeds import actual_times
from tests.railways import DAY, at, brook, source_of
from tests.stored import close_section, report, run_to

Trip, Stop = pb.TripDescriptor, pb.TripUpdate.StopTimeUpdate
NIGHT = """train,station,arrival,departure
-1,東京,,23:40
-1,品川,23:55,24:05
-1,横浜,24:30,
"""


def change(railway, *changes):
    situation = read_railway(railway).situation
    record_decision(railway, situation, changes, [None] * len(changes), user=None, source=Decision.Source.DISPATCHER)
    watch_railway(railway)


def test_a_train_that_the_reports_never_mention_keeps_its_short_turn_in_our_feed(live, clock):
    change(live, Cancel(f"{DAY}/Slow 101", At("Eyot"), At("Ford")))
    clock("09:05")
    watch_railway(live)
    feed = pb.FeedMessage.FromString(information(live, Picture.objects.get()).trip_updates)
    stops = {each.trip_update.trip.trip_id: each.trip_update.stop_time_update for each in feed.entity}
    assert [stop.schedule_relationship for stop in stops["Slow 101"]] == [Stop.NO_DATA] * 5 + [Stop.SKIPPED]


@pytest.fixture
def disrupted(live, clock):
    """Every kind of change that passengers must hear of, shortly before 09:00."""
    cancel = Cancel(f"{ANY_DAY}/Slow 207", At("Alder"), At("Dale"))
    live.notices.create(
        number=1, title="Secret", first=DAY, last=DAY, state=Notice.State.ISSUED, data=[to_json(cancel)]
    )
    clock("08:55")
    plan = current_plan(live, live.now())
    rows = [
        (str(event), run.train.name, plan.calls[event // 2].station, ("arrival", "departure")[event % 2], time)
        for run in plan.runs
        for event in run.events[1:-1]
        if 0 < (seconds := plan.times[event] - live.origin(DAY)) <= at("08:55")
        for time in [live.time_of_day(live.origin(DAY) + seconds)]
    ]
    report(live, *rows)
    model = plan.by_key[f"{DAY}/Fast 3"].train
    calls = [replace(call, arrival=call.arrival + 1200, departure=call.departure + 1200) for call in model.calls]
    ranks = tuple(live.origin(DAY) + time for call in calls for time in (call.arrival, call.departure))
    change(
        live,
        Cancel(f"{DAY}/Slow 205", At("Alder"), At("Dale")),
        Cancel(f"{DAY}/Slow 103", At("Combe"), At("Ford")),
        Cancel(f"{DAY}/Slow 104", At("Ford"), At("Dale")),
        ChangeStop(f"{DAY}/Slow 103", At("Beck"), False),
        ChangeStop(f"{DAY}/Fast 3", At("Combe"), True),
        ChangeTrack(f"{DAY}/Fast 3", At("Dale"), next(t for t in "123" if t != model.calls[3].track)),
        AddTrain(f"{DAY}/<i>9", "Fast", tuple(calls), ranks, ranks[1]),
    )
    Railway.objects.update(public_boards=True)
    return live


@pytest.fixture
def fetch(client, bearer):
    headers = bearer("viewer")

    def get(railway):
        watch_railway(railway)
        return client.get(f"/api/v1/railways/{railway.slug}/gtfs-realtime/trip-updates.pb", headers=headers).content

    return get


@pytest.fixture
def export(admin_client):
    return lambda railway: admin_client.get(f"/railways/{railway.slug}/timetable/1/download.zip").content


def checked(data, exported, railway):
    """The feed's trips by id, once it has been held to the specification and to the export."""
    feed, archive = pb.FeedMessage.FromString(data), zipfile.ZipFile(io.BytesIO(exported))
    trips, stops, stop_times = (
        list(csv.DictReader(io.StringIO(archive.read(f"{name}.txt").decode())))
        for name in ("trips", "stops", "stop_times")
    )
    routes, parents = {r["trip_id"]: r["route_id"] for r in trips}, {r["stop_id"]: r["parent_station"] for r in stops}
    scheduled = defaultdict(dict)
    for row in stop_times:
        scheduled[row["trip_id"]][int(row["stop_sequence"])] = row
    assert feed.IsInitialized()
    assert (feed.header.gtfs_realtime_version, feed.header.timestamp) == ("2.0", railway.now())
    assert len({entity.id for entity in feed.entity}) == len(feed.entity) > 0
    for update in (entity.trip_update for entity in feed.entity):
        trip, calls = update.trip, update.stop_time_update
        new = trip.schedule_relationship == Trip.NEW
        assert trip.start_date == "20260310"
        assert update.timestamp <= feed.header.timestamp
        assert bool(calls) == (trip.schedule_relationship != Trip.CANCELED)
        assert trip.route_id in routes.values()
        assert routes.get(trip.trip_id) == (None if new else trip.route_id)
        assert new or trip.start_time == scheduled[trip.trip_id][1]["departure_time"]
        assert all(a.stop_sequence < b.stop_sequence for a, b in pairwise(calls))
        timed = [call for call in calls if call.schedule_relationship == Stop.SCHEDULED]
        assert all(a.departure.time < b.arrival.time for a, b in pairwise(timed))
        for call in calls:
            assert parents[call.stop_id]
            assert call.HasField("arrival") == call.HasField("departure") == (call in timed)
            assert call.arrival.time <= call.departure.time
            if new:
                continue
            row = scheduled[trip.trip_id][call.stop_sequence]
            assert call.stop_id == (call.stop_time_properties.assigned_stop_id or row["stop_id"])
            assert parents[call.stop_id] == parents[row["stop_id"]]
            for event, time in ((call.arrival, row["arrival_time"]), (call.departure, row["departure_time"])):
                assert call not in timed or event.time - event.delay == railway.origin(DAY) + at(time)
    return {entity.trip_update.trip.trip_id: entity.trip_update for entity in feed.entity}


def test_our_feed_keeps_to_the_specification_and_matches_our_export(disrupted, fetch, export):
    trips = checked(fetch(disrupted), export(disrupted), disrupted)

    def skipped(name):
        return [s.stop_sequence for s in trips[name].stop_time_update if s.schedule_relationship == Stop.SKIPPED]

    unusual = {name: t.trip.schedule_relationship for name, t in trips.items() if t.trip.schedule_relationship}
    assert unusual == {"Slow 205": Trip.CANCELED, "Slow 207": Trip.CANCELED, "<i>9": Trip.NEW}
    assert (skipped("Slow 103"), skipped("Slow 104")) == ([2, 4, 5, 6], [1, 2])
    combe, dale = trips["Fast 3"].stop_time_update[2:4]
    assert combe.stop_time_properties.HasField("pickup_type")
    assert dale.stop_time_properties.assigned_stop_id.startswith("S4-")
    assert [s.stop_id[:2] for s in trips["<i>9"].stop_time_update] == ["S1", "S4", "S6"]


def test_a_train_past_midnight_keeps_its_date_and_times_rise_though_its_reports_do_not(db, clock, fetch, export):
    railway = create_railway("night", source_of(times=NIGHT), "night")
    clock("24:10")
    report(railway, ("1", "-1", "東京", "departure", "23:58"), ("2", "-1", "品川", "arrival", "23:57"))
    (trip,) = checked(fetch(railway), export(railway), railway).values()
    first, second, last = trip.stop_time_update
    assert (first.departure.delay, first.departure.uncertainty) == (18 * 60, 0)
    assert second.arrival.uncertainty == 61
    assert at("24:10") == second.departure.time - railway.origin(DAY) < last.arrival.time - railway.origin(DAY) - 1200


def test_a_railway_made_from_our_export_and_fed_from_our_feed_gets_our_actual_times(db, clock, fetch, export, tmp_path):
    first = create_railway("brook", brook(), "brook.toml", simulated_day=DAY)
    exported = export(first)
    (tmp_path / "brook.zip").write_bytes(exported)
    second = create_railway("copy", read_source(tmp_path / "brook.zip"), "brook.zip")
    feed = RealtimeFeed.objects.create(railway=second, address="http://127.0.0.1/")
    for time in ("08:10", "08:11", "08:30", "08:50", "09:10", "09:30"):
        run_to(first, time)
        if time == "08:11":
            close_section(first, "Beck", "Combe", 25)
        clock(time)
        checked(data := fetch(first), exported, first)
        take_in(second, feed, data)
        assert actual_times(second) == actual_times(first)
    assert len(actual_times(first)) > 80


def board(client, station, slug="live"):
    """Each train's row, and the announcements, as plain text."""
    page = client.get(f"/boards/{slug}/rows/", {"station": station}).text
    rows, said = (re.findall(rf"<{tag}.*?</{tag[:2]}>", page, re.DOTALL) for tag in ("tr class", "li"))
    named = {re.search(r'"train">([^<]*)', row)[1]: " ".join(strip_tags(row).split()) for row in rows}
    return named, [strip_tags(each) for each in said]


def test_a_board_shows_every_kind_of_change(disrupted, client):
    alder, said = board(client, "Alder")
    assert alder["Slow 103"].startswith(
        "09:02 Combe It does not go on to Ford today. It does not call at Beck, Dale and Eyot."
    )
    assert "It also calls at Combe. Combe · Dale" in alder["Fast 3"]
    assert alder["Slow 205"] == "09:20 Dale Slow 205 Cancelled"
    assert alder["Slow 207"] == "09:40 Dale Slow 207 Cancelled"
    assert "This is an extra service." in alder["&lt;i&gt;9"]
    assert "We are sorry that the 09:20 to Dale is cancelled from this station." in said
    assert "Slow 101" not in alder
    beck, combe, dale, ford = (board(client, name)[0] for name in ("Beck", "Combe", "Dale", "Ford"))
    assert "Fast 3" not in beck
    assert "It does not stop here today. Slow 103 Cancelled" in beck["Slow 103"]
    assert "It ends at Combe today. Slow 103 Cancelled" in combe["Slow 103"]
    assert "It starts from Dale today. Slow 104 Cancelled" in ford["Slow 104"]
    assert re.search(r"Track \d was \d", dale["Fast 3"])
    assert any("This is a change of track" in words for words in board(client, "Dale")[1])


def test_a_late_train_has_an_expected_time_and_one_that_is_overdue_has_none(live, clock, client):
    Railway.objects.update(public_boards=True)
    clock("08:06")
    watch_railway(live)
    assert board(client, "Alder")[0]["Slow 101"].endswith("Delayed")
    report(live, ("1", "Slow 101", "Alder", "departure", "08:06"))
    watch_railway(live)
    assert "Slow 101" not in board(client, "Alder")[0]
    rows, said = board(client, "Beck")
    planned, expected = re.fullmatch(
        r"(\S+) Ford Combe · Dale · Eyot Slow 101 Track 1 (\S+) \+\d", rows["Slow 101"]
    ).groups()
    view = view_of(live)
    leaves = view.calls(view.plan.by_key[f"{DAY}/Slow 101"])[1].departure
    assert [planned, expected] == [f"{live.local(time):%H:%M}" for time in (leaves.planned, leaves.time)]
    assert expected > planned
    assert f"The {planned} to Ford is delayed, and is expected to leave track 1 at {expected}." in said


def test_boards_are_private_until_the_railway_allows_it_and_open_nothing_else(live, client, user_with):
    watch_railway(live)
    for path in ("", "?station=Beck", "rows/?station=Beck"):
        assert all(client.get(f"/boards/{slug}/{path}").url.startswith("/sign-in/") for slug in ("live", "none"))
    client.force_login(user_with("admin", "other"))
    assert client.get("/boards/live/").status_code == 403
    client.force_login(user_with("viewer", "live"))
    assert "Slow 101" in client.get("/boards/live/?station=Beck").text
    client.logout()
    Railway.objects.update(public_boards=True)
    page = client.get("/boards/live/?station=Beck")
    assert "Slow 101" in page.text
    own = r"/static/|(/language/[\w-]+/\?next=)?/boards/live/"
    assert all(re.match(own, link) for link in re.findall(r'(?:href|src)="([^"]*)', page.text))
    assert not page.cookies
    assert client.get("/boards/live/?station=Nowhere").status_code == 404
    assert client.get("/api/v1/railways/live/gtfs-realtime/trip-updates.pb").status_code == 401


def test_another_viewer_costs_one_query_and_old_data_says_so(live, client, clock, django_assert_num_queries):
    Railway.objects.update(public_boards=True)
    watch_railway(live)
    path = "/boards/live/rows/?station=Beck"
    assert "data-stale" not in client.get(path).text
    with django_assert_num_queries(1):
        client.get(path)
    Picture.objects.update(updated=Picture.objects.get().updated - timedelta(seconds=20))
    assert "has not been updated since 07:50" in client.get(path).text
    clock("08:20")
    watch_railway(live)
    assert "Live information is interrupted" in client.get(path).text
