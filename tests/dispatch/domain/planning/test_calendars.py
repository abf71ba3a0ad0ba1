from dataclasses import replace
from datetime import date

from dispatch.domain.planning.calendars import Calendar, Calendars, Days, trains_of
from tests.railways import FOLLOWERS, timetable_of

EVERY_DAY = frozenset(range(7))
CALENDARS = Calendars(
    {
        "holiday": Calendar(Days([(date.min, date.max, frozenset({5, 6}))], {date(2026, 7, 20): True})),
        "summer": Calendar(
            Days([(date(2026, 7, 1), date(2026, 8, 31), EVERY_DAY)], {date(2026, 7, 3): True}), "holiday"
        ),
        "festival": Calendar(Days([], {date(2026, 7, 21): True})),
    }
)


def test_with_no_calendars_the_weekend_is_the_holiday():
    assert [Calendars().running(date(2026, 7, day)) for day in (17, 18)] == [{"weekday"}, {"holiday"}]


def test_a_day_has_its_kind_its_season_and_its_extras():
    assert CALENDARS.running(date(2026, 7, 20)) == {"holiday", "summer"}
    assert CALENDARS.running(date(2026, 7, 21)) == {"weekday", "festival"}
    assert CALENDARS.running(date(2026, 9, 5)) == {"holiday"}


def test_an_added_date_runs_whatever_its_kind():
    assert CALENDARS.running(date(2026, 7, 3)) == {"weekday", "summer"}


def test_a_train_that_does_not_run_takes_its_turnarounds_with_it():
    base = timetable_of(**FOLLOWERS)
    base = replace(base, trains=tuple(replace(t, calendar="holiday" * (t.name == "back")) for t in base.trains))
    weekday = trains_of(base, {"weekday"})
    assert (list(weekday.by_name), weekday.turns) == (["slow", "fast"], ())
    assert trains_of(base, {"holiday"}) is base
