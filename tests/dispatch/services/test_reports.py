import threading
from datetime import timedelta
from random import Random

from django.db import connection
from django.utils import timezone

from dispatch.domain.signalling import link
from dispatch.domain.signalling.matching import Outcome
from dispatch.models import ActualTime, Report
from dispatch.services.pictures import view_of
from dispatch.services.railways import create_railway, load_timetable
from dispatch.services.reports import running_records, store_reports
from dispatch.services.retention import tidy
from dispatch.services.watch import watch_railway
from tests.railways import DAY, FOLLOWERS, brook, source_of
from tests.stored import report, run_to

ROWS = [
    ("a", "Slow 101", "Alder", "departure", "08:04"),
    ("b", "Slow 101", "Beck", "arrival", "08:12"),
    ("c", "Slow 101", "Beck", "departure", "08:13"),
    ("d", "Fast 2", "Ford", "departure", "08:01"),
    ("e", "Ghost 9", "Ford", "departure", "08:01"),
]


def test_reports_repeated_and_out_of_order_give_the_same_records_and_forecast(live, clock):
    clock("08:14")
    other = create_railway("other", brook(), "brook.toml")
    report(live, *ROWS)
    for row in Random(1).sample(ROWS * 2, 10):
        report(other, row)
        watch_railway(other)
    watch_railway(live)
    assert running_records(other, DAY) == running_records(live, DAY)
    assert view_of(other).picture.trains == view_of(live).picture.trains
    assert other.reports.count() == 5


def test_every_report_is_accounted_for(live, clock):
    clock("08:14")
    outcomes = report(
        live,
        *ROWS[:1] * 2,
        ("a", "Fast 2", "Ford", "departure", "08:01"),
        ("same", "Slow 101", "Alder", "departure", "08:04"),
        ("other", "Slow 101", "Alder", "departure", "08:05"),
        ("ghost", "Ghost 9", "Ford", "departure", "08:01"),
        ("lost", "Slow 201", "Ford", "arrival", "08:01"),
        ("early", "Slow 101", "Ford", "arrival", "09:00"),
    )
    assert outcomes == [Outcome.APPLIED, None, None, *list(Outcome)[1:]]
    assert list(live.reports.order_by("pk").values_list("outcome", flat=True)) == list(Outcome)
    assert list(ActualTime.objects.values_list("train", "time")) == [("Slow 101", 8 * 3600 + 240)]


def test_a_report_of_an_earlier_day_goes_to_that_day(live, clock):
    clock("08:14", DAY + timedelta(days=30))
    report(live, ROWS[0])
    assert "Slow 101,Slow,Alder,1,,08:02:30,,08:04:00" in running_records(live, DAY)
    watch_railway(live)
    assert view_of(live).picture.positions == []


def test_a_day_under_way_keeps_its_timetable_when_another_is_loaded(live, clock):
    clock("08:14")
    report(live, ROWS[0])
    before = running_records(live, DAY)
    load_timetable(live, source_of(**FOLLOWERS), "new")
    assert running_records(live, DAY) == before
    assert "\nback,Slow,C" in running_records(live, DAY + timedelta(days=1))
    watch_railway(live)
    assert [row["run"] for row in view_of(live).picture.positions] == ["2026-03-10/Slow 101"]


def test_old_occupation_is_forgotten_and_station_reports_are_kept(simulated):
    stations = simulated.reports.exclude(station="").count()
    run_to(simulated, "09:30")
    tidy(simulated)
    oldest = simulated.reports.filter(station="").earliest("time").time
    assert f"{oldest:%H:%M}" == "09:00"
    assert simulated.reports.exclude(station="").count() > stations


def test_the_same_reports_sent_at_once_are_stored_once(transactional_db, clock):
    clock("08:14")
    railway = create_railway("live", brook(), "brook.toml")
    start, results = threading.Barrier(4), []

    def send():
        start.wait()
        results.append(report(railway, *ROWS))
        connection.close()

    threads = [threading.Thread(target=send) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(outcomes.count(None) for outcomes in results) == [0, 5, 5, 5]
    assert (Report.objects.count(), ActualTime.objects.count()) == (5, 4)


def test_an_impossible_report_gives_way_to_the_true_ones(live, clock):
    clock("08:14")
    report(live, ROWS[0], ("wrong", "Slow 101", "Ford", "arrival", "08:05"), *ROWS[1:3])
    watch_railway(live)
    assert [(row["call"], row["delay"]) for row in view_of(live).picture.positions] == [(1, 105)]
    clock("08:55")
    assert report(live, ("right", "Slow 101", "Ford", "arrival", "08:51")) == [Outcome.APPLIED]
    assert ActualTime.objects.get(station="Ford").time == 8 * 3600 + 51 * 60


def test_a_report_is_stored_as_it_came_however_many_come_with_it(live, clock):
    clock("08:14")
    now, name = live.now(), "100% 'こだま' %s"
    given = [link.Report(f"%{n}", name, link.Event.OCCUPIED, now - n, element=("Beck", "1", n)) for n in range(200)]
    given.append(link.Report("last", "Slow 101", link.Event.DEPARTURE, now, "Alder"))
    store_reports(live, given, now)
    rows = list(live.reports.order_by("pk"))
    stored = [(r.key, r.train, r.event, r.time.timestamp(), r.station, r.element and tuple(r.element)) for r in rows]
    assert stored == [(r.id, r.train, r.event, r.time, r.station, r.element) for r in given]
    assert {(row.source, row.outcome, row.kept_from) for row in rows} == {("feed", "applied", live.local(now))}
    assert live.reports.get(element__isnull=True, received__gt=timezone.now() - timedelta(minutes=5)).key == "last"
