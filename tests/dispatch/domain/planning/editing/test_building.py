from dataclasses import replace

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.formats.destinations import write_timetable
from dispatch.domain.formats.sources import read_source
from dispatch.domain.planning.calendars import trains_of
from dispatch.domain.planning.editing.building import build_onto
from dispatch.domain.planning.editing.days import supposed_kinds
from dispatch.domain.planning.pattern import Pattern, Service, TrainClass, typed_departures
from dispatch.domain.railway.clock import short_time
from dispatch.domain.railway.corrections import with_margins, with_single_track
from dispatch.domain.railway.inference import complete
from dispatch.domain.railway.rules import conflicts
from tests.railways import BROOK, at, brook, timetable_of

DATED = """
[[services]]
class = "Slow"
number = 1
stops = ["Alder", "Ford"]
calendar = "weekday"
down = { "7-8" = 2, "9" = [15] }
up = { "8-9" = "1/h +5" }

[[services]]
class = "Slow"
number = 101
stops = ["Alder", "Ford"]
calendar = "holiday"
hours = [7, 8]
down = 1
"""


@pytest.fixture
def dated(tmp_path):
    path = tmp_path / "dated.toml"
    path.write_text(BROOK.read_text().partition("[[services]]")[0] + DATED)
    return read_source(path)


def test_frequencies_differ_from_hour_to_hour():
    typed = typed_departures("９：０５、３５\n\n7-8: 2/h +10; 24: 0\n10: 0/h")
    assert " ".join(map(short_time, typed)) == "07:10 07:40 08:10 08:40 09:05 09:35 24:00"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("7 4/h", "a colon"),
        ("23-1: 00", "count on from 24"),
        ("7: 61", "neither"),
        ("7-8: 00\n8: 30", "8 is given twice"),
    ],
)
def test_a_faulty_frequency_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        typed_departures(text)


def test_a_pattern_is_built_round_the_trains_that_are_there_and_lists_what_did_not_fit():
    old = brook().timetable
    way, times = tuple(old.network.by_name), typed_departures("9-10: 6/h")
    service = Service(TrainClass("Slow", 80, 45), 101, way, frozenset(way), times, times)
    built, unmet = build_onto(old, supposed_kinds(()), Pattern("", "UTC", old.network, old.margins, {}, (service,)))
    missing = [each for each in unmet if each.leaves is None]
    late = {each.train: each.leaves for each in unmet if each.leaves}
    assert late == {name: built.by_name[name].calls[0].departure for name in late} != {}
    assert built.trains[: len(old.trains)] == old.trains
    assert 0 < len(missing) == 24 - (len(built.by_name) - len(old.trains)) < 24
    assert conflicts(built) == []


def test_weekday_and_holiday_services_share_paths_and_keep_their_own_sets(dated):
    timetable = dated.timetable
    assert (
        timetable.by_name["Slow 1"].calls[0].departure == timetable.by_name["Slow 101"].calls[0].departure == at("7:00")
    )
    for day, count in (("weekday", 7), ("holiday", 2)):
        assert len(trains_of(timetable, {day}).trains) == count
        assert conflicts(trains_of(timetable, {day})) == []
    assert len(trains_of(timetable, {"weekday"}).turns) == len(timetable.turns) > 0
    assert not any("two trains on one track" in note for note in dated.notes)


@pytest.mark.parametrize("name", ["folder", "book.xlsx", "times.csv"])
def test_calendars_read_back_the_same(dated, tmp_path, name):
    assert "calendars" not in write_timetable(dated.timetable, tmp_path / name)
    assert read_source(tmp_path / name).timetable.trains == dated.timetable.trains


@pytest.mark.parametrize("name", ["line.oud2", "line.pyetgr", "gtfs.zip"])
def test_other_formats_say_that_they_lose_calendars(dated, tmp_path, name):
    assert "calendars are lost" in write_timetable(dated.timetable, tmp_path / name)
    assert "calendars are lost" not in write_timetable(brook().timetable, tmp_path / name)


def test_the_column_is_written_only_if_some_train_has_a_calendar(tmp_path):
    write_timetable(brook().timetable, tmp_path / "times.csv")
    assert "calendar" not in (tmp_path / "times.csv").read_text()


def test_calendars_survive_corrections(dated):
    timetable = dated.timetable
    for draft in (with_margins(timetable, replace(timetable.margins, headway=90)), with_single_track(timetable, ())):
        assert [train.calendar for train in complete(draft).trains] == [train.calendar for train in timetable.trains]


def test_a_train_has_one_calendar_which_any_of_its_rows_may_give():
    table = "train,station,arrival,departure,calendar\n1,A,,9:00,Holiday\n1,B,9:10,,{}\n"
    assert timetable_of(times=table.format("")).trains[0].calendar == "holiday"
    with pytest.raises(InputError, match="row 3, column calendar: train 1 already has the calendar “holiday”"):
        timetable_of(times=table.format("weekday"))
