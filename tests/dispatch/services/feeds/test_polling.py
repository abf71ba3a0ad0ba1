from datetime import timedelta

import pytest
from django.urls import reverse

from comtrac.accounts.models import AuditEntry
from comtrac.runtime.models import Job
from dispatch.domain.formats.sources import Source, read_source
from dispatch.domain.formats.stored import from_document, to_document
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.corrections import with_margins
from dispatch.domain.railway.inference import complete
from dispatch.models import Picture
from dispatch.models.feeds import RealtimeFeed
from dispatch.services.decisions import reverse_decision
from dispatch.services.feeds.polling import poll_feed, take_in
from dispatch.services.plans import current_plan
from dispatch.services.railways import create_railway, delete_railway
from dispatch.services.watch import watch_railway
from tests.feeds import actual_times, message, reply, serving
from tests.railways import DAY, at
from tests.stored import report

TRIPS = {
    "t-day": ["a1 08:00", "b1 08:10", "c 08:20", "d 08:30"],
    "t-night": ["a1 23:50", "b1 24:05", "c 24:15"],
    "t-loop": ["a1 09:00", "b1 09:10", "c 09:20", "b1 09:30", "a1 09:40"],
    "t-often": ["d 10:00", "c 10:10"],
}
FILES = {
    "agency": "agency_name,agency_timezone\nRing,Asia/Tokyo",
    "routes": "route_id,route_short_name,route_type\nr,Local,2",
    "stops": "stop_id,stop_name,parent_station\n"
    "a,Ash,\na1,Ash 1,a\nb,Birch,\nb1,Birch 1,b\nb2,Birch 2,b\nc,Cedar,\nd,Dell,",
    "trips": "route_id,service_id,trip_id,trip_short_name\n" + "\n".join(f"r,s,{t},{t[2:].title()}" for t in TRIPS),
    "frequencies": "trip_id,start_time,end_time,headway_secs\nt-often,10:00:00,11:00:00,1200",
    "stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
    + "\n".join(
        f"{trip},{10 * n},{stop},{time},{time}"
        for trip, calls in TRIPS.items()
        for n, (stop, time) in enumerate(map(str.split, calls), 1)
    ),
}


class Line:
    """A railway imported from GTFS, corrected and stored, with a feed."""

    def __init__(self, folder, clock):
        for name, text in FILES.items():
            (folder / f"{name}.txt").write_text(text)
        read = read_source(folder).timetable
        timetable = from_document(to_document(complete(with_margins(read, read.margins))))
        self.clock, self.railway = clock, create_railway("ring", Source(timetable), "ring")
        self.feed = RealtimeFeed.objects.create(railway=self.railway, address="http://127.0.0.1/")

    def t(self, text):
        return self.railway.origin(DAY) + at(text)

    def stop(self, stop_id, departure=None, arrival=None, uncertainty=None, **more):
        times = {"arrival": arrival, "departure": departure}
        events = {side: {"time": self.t(time), "uncertainty": uncertainty} for side, time in times.items() if time}
        return {"stop_id": stop_id, **events, **more}

    def trip(self, trip_id, *stops, heard=None, **descriptor):
        trip = {"trip_id": trip_id, **descriptor}
        return {"trip": trip, "stop_time_update": stops, "timestamp": heard and self.t(heard)}

    def hear(self, time, *trips, dated=None):
        self.clock(time)
        self.feed.revision += 1
        self.feed.save(update_fields=["revision"])
        take_in(self.railway, self.feed, message(self.t(dated or time), *trips))
        self.feed.refresh_from_db()
        return {(train, event): format_time(time) for (_, train, event), time in actual_times(self.railway).items()}

    def stops_of(self, train):
        run = current_plan(self.railway, self.railway.now()).by_key.get(f"{DAY}/{train}")
        return run and [call.station for call in run.train.calls if call.stop]


@pytest.fixture
def line(db, tmp_path, clock):
    return Line(tmp_path, clock)


def test_only_what_has_happened_is_an_actual_time_and_time_beats_delay(line):
    left = {"stop_id": "a1", "stop_sequence": 99, "departure": {"time": line.t("08:02"), "delay": 0}}
    came = {"stop_sequence": 20, "arrival": {"delay": 90}, "departure": {"delay": 600}}
    times = line.hear("08:15", line.trip("t-day", left, came, line.stop("c", "08:30")))
    assert times == {("Day", 1): "08:02:00", ("Day", 2): "08:11:30"}


def test_a_prediction_that_slips_into_the_past_has_not_happened(line):
    trip = line.trip("t-day", line.stop("a1", "08:00"), line.stop("b1", "08:10"))
    assert [line.hear(time, trip) for time in ("07:59", "08:02", "08:14")] == [{}, {}, {}]
    assert line.feed.counts["unconfirmed"] == 2
    measured = line.trip("t-day", line.stop("a1", "08:00"), line.stop("b1", "08:13"))
    assert line.hear("08:15", measured) == {("Day", 1): "08:00:00", ("Day", 3): "08:13:00"}


def test_an_administrator_can_have_every_past_time_believed(line):
    RealtimeFeed.objects.update(trusts_the_past=True)
    trip = line.trip("t-day", line.stop("a1", "08:00"))
    assert [line.hear(time, trip) for time in ("07:59", "08:00:10")] == [{}, {("Day", 1): "08:00:00"}]


def test_a_past_time_counts_only_if_certain_and_the_vehicle_was_heard_from_since(line):
    assert line.hear("08:05", line.trip("t-day", line.stop("a1", "08:00", uncertainty=30))) == {}
    assert line.hear("08:06", line.trip("t-day", line.stop("a1", "08:01"), heard="07:58")) == {}
    assert line.hear("08:07", line.trip("t-day", line.stop("a1", "08:01"), heard="08:06")) == {("Day", 1): "08:01:00"}


def test_a_waiting_train_leaves_when_its_stop_drops_out(line):
    onward = line.stop("b1", "08:15")
    for now, said in (("08:03", "08:02:45"), ("08:03:30", "08:03:20")):
        assert line.hear(now, line.trip("t-day", line.stop("a1", said), onward)) == {}
    assert line.hear("08:04", line.trip("t-day", onward)) == {("Day", 1): "08:03:20"}


def test_a_stop_that_drops_out_during_an_outage_gets_no_time(line):
    line.hear("08:04", line.trip("t-day", line.stop("b1", "08:10"), line.stop("c", "08:20")))
    assert line.hear("08:18", line.trip("t-day", line.stop("c", "08:22"))) == {}
    assert line.feed.counts["dropped_untimed"] == 1


def test_a_train_that_leaves_the_feed_has_arrived_only_if_it_was_about_to(line):
    ending, midway = (
        line.trip("t-day", line.stop("d", arrival="09:10")),
        [line.stop("b1", "09:10"), line.stop("c", "09:20")],
    )
    line.hear("09:09:50", ending, line.trip("t-loop", *midway))
    assert line.hear("09:10:20", line.trip("elsewhere")) == {("Day", 6): "09:10:00"}


def test_a_frozen_feed_makes_nothing_happen_and_an_older_message_is_ignored(line):
    trip = line.trip("t-day", line.stop("a1", "08:00", uncertainty=0))
    assert line.hear("08:30", trip, dated="07:59") == {}
    assert line.hear("08:31", line.trip("t-day", line.stop("a1", "07:50")), dated="07:58") == {}


def test_the_feed_corrects_and_takes_back_its_own_times_but_not_those_of_staff(line):
    line.hear("08:02", line.trip("t-day", line.stop("a1", "08:00")))
    assert line.hear("08:03", line.trip("t-day", line.stop("a1", "08:01"))) == {("Day", 1): "08:01:00"}
    watch_railway(line.railway)
    assert line.hear("08:04", line.trip("t-day", line.stop("a1", "08:09"))) == {}
    watch_railway(line.railway)
    assert Picture.objects.get().trains[f"{DAY}/Day"][0] <= 1
    report(line.railway, ("1", "Day", "Ash", "departure", "08:04"))
    assert line.hear("08:07", line.trip("t-day", line.stop("a1", "08:05"))) == {("Day", 1): "08:04:00"}
    assert line.feed.counts["conflicting"] == 1
    assert line.hear("08:08", line.trip("t-day", line.stop("a1", "08:09"))) == {("Day", 1): "08:04:00"}


@pytest.mark.parametrize("start_date", [None, "20260310", "20260311", "rubbish"])
def test_a_train_past_midnight_goes_to_the_day_on_which_it_started(line, start_date):
    line.hear("24:10", line.trip("t-night", line.stop("b1", "24:07"), start_date=start_date))
    assert actual_times(line.railway) == {(DAY, "Night", 3): at("24:07")}


def test_a_delay_alone_finds_its_day_too(line):
    line.hear("24:10", line.trip("t-night", {"stop_id": "b1", "departure": {"delay": 120}}))
    assert actual_times(line.railway) == {(DAY, "Night", 3): at("24:07")}


@pytest.mark.parametrize("stop_id", ["b", "b2"])
def test_the_station_or_another_of_its_platforms_is_the_same_call(line, stop_id):
    assert line.hear("08:15", line.trip("t-day", line.stop(stop_id, "08:11"))) == {("Day", 3): "08:11:00"}


@pytest.mark.parametrize(("sequence", "event"), [(20, 3), (40, 7), (None, 7), (7, 7)])
def test_a_station_visited_twice_is_told_by_sequence_or_else_by_time(line, sequence, event):
    trip = line.trip("t-loop", line.stop("b1", "09:31", stop_sequence=sequence))
    assert line.hear("09:35", trip) == {("Loop", event): "09:31:00"}


def test_a_trip_at_a_frequency_is_told_by_its_start_time(line):
    trip = line.trip("t-often", line.stop("d", "10:39"), start_time="10:20:00")
    assert line.hear("10:45", trip) == {("Often 10:20:00", 1): "10:39:00"}


def test_what_does_not_match_is_counted_by_reason_and_shown(line, client, user_with):
    stops = line.stop("z", "07:50"), line.stop("a1", "08:01"), line.stop("b1", schedule_relationship="NO_DATA")
    times = line.hear(
        "08:05",
        line.trip("t-day", *stops),
        line.trip("t-day", line.stop("a1", "08:02")),
        line.trip("<b>bus", line.stop("a1", "08:00")),
        line.trip("t-day", line.stop("a1", "07:00"), schedule_relationship="ADDED"),
        line.trip("t-night", line.stop("d", "23:00")),
        line.trip("t-loop", {"stop_id": "a1", "departure": {"time": 1000 * line.t("08:00")}}),
    )
    assert times == {("Day", 1): "08:01:00"}
    once = "twice unknown_trip added wrong_time unknown_stop off_route no_data stop_matched happened"
    assert line.feed.counts == dict.fromkeys(once.split(), 1) | {"matched": 2}
    client.force_login(user_with("viewer"))
    page = client.get("/railways/ring/feed/").text
    assert "&lt;b&gt;bus" in page
    assert "Night: Dell" in page


def test_a_cancellation_enters_the_plan_and_leaves_it_when_the_feed_takes_it_back(line):
    line.hear("07:30", line.trip("t-day", schedule_relationship="CANCELED"))
    assert line.stops_of("Day") is None
    line.hear("07:31", line.trip("t-day", line.stop("a1", "08:00")))
    assert line.stops_of("Day") == ["Ash", "Birch", "Cedar", "Dell"]


def test_a_dispatchers_reversal_of_a_cancellation_stands(line, user_with):
    cancelled = line.trip("t-day", schedule_relationship="CANCELED")
    line.hear("07:30", cancelled)
    reverse_decision(line.railway.decisions.get(), user_with("dispatcher"))
    line.hear("07:31", cancelled)
    assert len(line.stops_of("Day")) == 4


def test_a_train_cancelled_under_way_ends_at_its_next_station(line):
    line.hear("08:05", line.trip("t-day", line.stop("a1", "08:00")))
    line.hear("08:06", line.trip("t-day", schedule_relationship="CANCELED"))
    assert line.stops_of("Day") == ["Ash", "Birch"]


@pytest.mark.parametrize(
    ("skipped", "left", "event"),
    [("b1", "Ash Cedar Dell", 4), ("a1", "Birch Cedar Dell", 2), ("d", "Ash Birch Cedar", 4)],
)
def test_a_skipped_stop_leaves_the_plan_and_later_times_still_find_their_calls(line, skipped, left, event):
    skip = line.stop(skipped, schedule_relationship="SKIPPED")
    line.hear("07:50", line.trip("t-day", skip))
    assert line.stops_of("Day") == left.split()
    assert line.hear("08:25", line.trip("t-day", line.stop("c", arrival="08:21"))) == {("Day", event): "08:21:00"}


def test_an_administrator_sets_a_feed_which_is_polled_backs_off_and_recovers(line, admin_client):
    line.feed.delete()
    line.clock("08:05")
    good = message(line.t("08:05"), line.trip("t-day", line.stop("a1", "08:01")))
    answers, keys = [503, b"<html>", message(line.t("09:00")), good], []

    def answer(handler):
        keys.append(handler.headers["x-api-key"])
        return reply(handler, 503) if (given := answers.pop(0)) == 503 else given

    def poll():
        RealtimeFeed.objects.update(due=None)
        poll_feed(line.railway)
        poll_feed(line.railway)
        return RealtimeFeed.objects.get()

    with serving(answer) as address:
        settings = {"address": f"{address}/t?token=quiet", "header": "x-api-key", "every": 30, "enabled": "on"}
        add = reverse("admin:dispatch_realtimefeed_add")
        admin_client.post(add, settings | {"railway": line.railway.pk, "new_key": "hush"})
        assert Job.objects.filter(task="dispatch.poll_feed").exists()
        for wait, cause in ((60, "answered 503"), (120, "a web page"), (240, "in the future")):
            feed = poll()
            assert (feed.due - feed.failed, cause in feed.error) == (timedelta(seconds=wait), True)
        failing = admin_client.get("/railways/ring/feed/").text
        change = reverse("admin:dispatch_realtimefeed_change", args=[feed.pk])
        assert admin_client.post(change, settings | {"every": 20}).status_code == 302
        assert poll().failures == 0
    assert keys == ["hush"] * 4
    assert actual_times(line.railway) == {(DAY, "Day", 1): at("08:01")}
    assert "Failing" in failing
    assert "Working" in admin_client.get("/railways/ring/feed/").text
    line.clock("08:30")
    assert "Stale" in admin_client.get("/railways/ring/feed/").text

    moved = admin_client.post(change, settings | {"address": "https://127.0.0.1:1/"}).text
    assert "Give the key again" in moved
    log = str(list(AuditEntry.objects.values()))
    assert "hush" not in failing + moved + log + admin_client.get(change).text
    assert "quiet" not in failing.replace('class="quiet"', "") + log
    delete_railway(line.railway, None)
    assert not Job.objects.filter(task="dispatch.poll_feed").exists()
