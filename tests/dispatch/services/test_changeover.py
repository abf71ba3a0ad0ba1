from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from dispatch.bench.week import FIRST, lost_or_doubled, run_week
from dispatch.domain.planning.changeover import closes_at, quiet_hour
from dispatch.models import ActualTime, Railway
from dispatch.services import changeover
from dispatch.services.changeover import change_over
from dispatch.services.demo import open_demo
from dispatch.services.railways import create_railway
from dispatch.services.reports import running_records
from dispatch.services.simulation import run_ahead
from tests.railways import DAY, at, brook, source_of
from tests.stored import report

LONDON = ZoneInfo("Europe/London")
NIGHT = {
    "times": """
        train,station,arrival,departure
        early,A,,00:20
        early,B,00:50,00:52
        early,C,01:40,
        noon,C,,12:00
        noon,B,12:30,12:32
        noon,A,13:00,
        owl,A,,23:30
        owl,B,25:10,25:15
        owl,C,28:30,
    """,
    "railway": 'timezone = "Europe/London"',
}


def closed(railway):
    return list(railway.changeovers.order_by("date").values_list("date", "finished", "carried", "unreported"))


@pytest.fixture
def owl_line(db, clock):
    clock("00:00")
    railway = create_railway("night", source_of(**NIGHT), "night")
    # The time of day is kept, since caches tell railways apart by when they were made.
    Railway.objects.update(created=railway.created.replace(2026, 3, 10))
    return Railway.objects.get(pk=railway.pk)


def test_the_quiet_hour_is_when_the_fewest_trains_run():
    assert (quiet_hour(brook().timetable), quiet_hour(source_of(**NIGHT).timetable)) == (time(3), time(5))


def test_a_time_that_the_clocks_skip_or_repeat_comes_once():
    def in_utc(day):
        return datetime.fromtimestamp(closes_at(day, time(1, 30), LONDON), UTC).isoformat()

    assert in_utc(date(2026, 3, 28)) == "2026-03-29T01:30:00+00:00"
    assert in_utc(date(2026, 10, 24)) == "2026-10-25T00:30:00+00:00"


def test_a_running_train_is_carried_over_and_its_later_reports_go_to_the_closed_day(owl_line, clock):
    owl_line.changeover = time(3)
    clock("26:59")
    report(owl_line, ("1", "noon", "A", "arrival", "13:01"), ("2", "owl", "B", "departure", "25:20"))
    change_over(owl_line)
    assert closed(owl_line) == []
    clock("27:00")
    change_over(owl_line)
    change_over(owl_line)
    assert closed(owl_line) == [(DAY, 1, ["owl"], ["early"])]
    clock("28:40")
    report(owl_line, ("3", "owl", "C", "arrival", "28:35"))
    assert running_records(owl_line, DAY).splitlines()[-1].endswith("28:30:00,,28:35:00,,yes")


def test_it_catches_up_in_order_after_days_of_downtime(owl_line, clock):
    clock("12:00", DAY + timedelta(days=5))
    change_over(owl_line)
    assert [row[0] for row in closed(owl_line)] == [DAY + timedelta(days=n) for n in range(5)]


def test_a_failure_half_way_leaves_the_day_open(owl_line, clock, monkeypatch):
    clock("12:00", DAY + timedelta(days=1))
    with monkeypatch.context() as patch:
        patch.setattr(changeover, "resources_changed", lambda railway: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            change_over(owl_line)
    assert (closed(owl_line), owl_line.days.count()) == ([], 0)
    change_over(owl_line)
    assert len(closed(owl_line)) == 1


@pytest.mark.parametrize("eve", [date(2026, 3, 28), date(2026, 10, 24)])
def test_no_train_is_lost_or_doubled_on_the_nights_when_the_clocks_change(db, eve):
    railway = create_railway("night", source_of(**NIGHT), "night", simulated_day=eve)
    railway.changeover = time(1, 30)
    for half_hour in range(46, 2 * 56):
        run_ahead(railway, railway.origin(eve) + half_hour * 1800)
        change_over(railway)
    assert closed(railway) == [(eve + timedelta(days=n), 2, ["owl"], []) for n in (0, 1)]
    assert [f"{row.at.astimezone(LONDON):%H:%M}" for row in railway.changeovers.order_by("date")] == [
        "02:30" if eve.month == 3 else "01:30",
        "01:30",
    ]
    assert [lost_or_doubled(railway, eve + timedelta(days=n)) for n in (0, 1)] == [0, 0]
    ActualTime.objects.filter(day__date=eve, train="owl", station="C").delete()
    assert lost_or_doubled(railway, eve) == 1


def test_the_demo_runs_for_a_week_unattended(db):
    railway = open_demo(brook(), "brook.toml", day=FIRST, start=at("10:00"))[0]
    figures = run_week(railway, FIRST)
    assert (figures["days_closed"], figures["carried_over"]) == (7, 7)
    faults = ("lost_or_doubled_trains", "inspection_limits_broken", "crew_broken_rules", "statistics_disagreements")
    assert [figures[name] for name in faults] == [0, 0, 0, 0]
    assert min(railway.sets.count(), figures["duties_worked"]) > 0
    assert railway.notices.filter(state="issued").count() == 3
