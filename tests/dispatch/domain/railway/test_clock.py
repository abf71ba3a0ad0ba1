from datetime import date
from zoneinfo import ZoneInfo

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import day_origin, format_time, local, parse_time


@pytest.mark.parametrize("text", ["18:05", "18:05:00", "6:05 PM", "6:05:00 p.m.", "1805", "１８：０５", " 18:05 "])
def test_a_time_is_read_however_it_is_written(text):
    assert parse_time(text) == 18 * 3600 + 5 * 60


def test_twelve_in_the_morning_is_midnight_and_hours_pass_24():
    assert [parse_time(text) for text in ("12:10 AM", "12:10 PM", "25:10")] == [600, 43800, 90600]
    assert format_time(90601) == "25:10:01"


@pytest.mark.parametrize("text", ["", "6", "6:5", "6:60", "13:00 PM", "99:00", "6.05", "noon"])
def test_what_is_not_a_time_is_refused(text):
    with pytest.raises(InputError, match="is not a time"):
        parse_time(text)


@pytest.mark.parametrize("day", [date(2026, 3, 29), date(2026, 10, 25)])
def test_a_morning_train_keeps_its_clock_time_when_the_clocks_change(day):
    zone = ZoneInfo("Europe/London")
    assert f"{local(day_origin(day, zone) + parse_time('08:15'), zone):%F %T}" == f"{day} 08:15:00"
