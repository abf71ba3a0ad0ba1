import csv
from datetime import timedelta

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import format_time
from dispatch.services.crews.books import duties_of
from dispatch.services.crews.closing import close_day, correct_hours, hours_table
from dispatch.services.crews.rostering import plan_ahead
from dispatch.services.crews.staff import change_person
from tests.railways import DAY, at
from tests.stored import report


@pytest.fixture
def duty(crewed_live, clock):
    clock("03:00", DAY + timedelta(days=1))
    return next(d for d in duties_of(crewed_live).filter(day__date=DAY).order_by("pk") if d.to_domain().legs[-1].driven)


def report_last_leg(duty, event, late):
    leg = duty.to_domain().legs[-1]
    station, time = (leg.end, leg.arrives) if event == "arrival" else (leg.start, leg.leaves)
    assert report(duty.day.railway, (event, leg.train, station, event, format_time(time + late))) == ["applied"]


def closed(duty):
    close_day(duty.day.railway, DAY, duty.day.railway.now())
    return duties_of(duty.day.railway).get(pk=duty.pk)


def test_a_late_last_train_lengthens_the_duty(duty):
    report_last_leg(duty, "arrival", 900)
    duty = closed(duty)
    assert (duty.basis, duty.actual_start, duty.actual_end) == ("reported", duty.start, duty.end + 900)
    assert duty.actual_driving == duty.to_domain().driving + 900


def test_hours_are_estimated_from_the_last_report_and_put_right_when_the_arrival_comes(duty):
    report_last_leg(duty, "departure", 600)
    duty = closed(duty)
    assert (duty.basis, duty.actual_end) == ("estimated", duty.end + 600)
    report_last_leg(duty, "arrival", 780)
    plan_ahead(duty.day.railway)
    duty.refresh_from_db()
    assert (duty.basis, duty.actual_end) == ("reported", duty.end + 780)


def test_a_correction_may_pass_midnight_and_outlasts_late_reports(duty):
    with pytest.raises(InputError, match="once the day has been closed"):
        correct_hours(duty, at("9:00"), at("17:00"), "Early", None)
    correct_hours(closed(duty), at("9:00"), at("0:30"), "=Waited for a fitter", None)
    report_last_leg(duty, "arrival", 60)
    plan_ahead(duty.day.railway)
    change_person(duty.person, "=1+1", duty.base, False, None)
    rows = csv.DictReader(hours_table(duty.day.railway, DAY, DAY).splitlines())
    row = next(row for row in rows if row["duty"] == str(duty))
    assert (row["actual_off"], row["actual_minutes"], row["basis"]) == ("2026-03-11 00:30:00", "930.0", "corrected")
    assert not row["name"].startswith("=")
    assert not row["note"].startswith("=")
