from datetime import date

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import archive_of
from dispatch.domain.formats.choice import Choice
from dispatch.domain.formats.records import records_table
from dispatch.domain.formats.records_reader import read_trains
from dispatch.domain.formats.sources import read_source
from dispatch.domain.formats.table import Sheet
from dispatch.domain.railway.timetable import Basis
from tests.railways import at, brook

HEADER = "train,kind,station,track,planned_arrival,planned_departure,actual_arrival,actual_departure\n"
ONE = "1,Fast,Ash,2,,08:00,,08:01\n1,Fast,Birch,,,08:05,,08:07\n1,Fast,Cedar,,08:10,,08:13,\n"
MORE = "1,Fast,Ash,,,08:20,,\n1,Fast,Cedar,,08:30,,,\n2,,Ash,,,09:00,,\n2,,Cedar,,09:10,,,\n"


def test_the_busiest_day_is_taken_unless_another_is_asked_for(tmp_path):
    files = {"2024-05-01.csv": HEADER + ONE, "2024-05-02.csv": HEADER + ONE + MORE}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "records.zip").write_bytes(archive_of(files))
    for path in (tmp_path, tmp_path / "records.zip", tmp_path / "2024-05-02.csv"):
        assert list(read_source(path).timetable.by_name) == ["1", "1 (2)", "2"]
    (train,) = read_source(tmp_path, Choice(date(2024, 5, 1))).timetable.trains
    assert [(call.departure, call.stop) for call in train.calls] == [
        (at("08:00"), True),
        (at("08:05"), False),
        (at("08:10"), True),
    ]
    with pytest.raises(InputError, match="no records of 2024-06-01; they go from 2024-05-01 to 2024-05-02"):
        read_source(tmp_path, Choice(date(2024, 6, 1)))


def test_times_that_wrap_go_to_the_nearest_day():
    rows = "1,,Ash,,,23:58,,00:01\n1,,Birch,,00:04,,00:09,\n2,,Ash,,,00:00,,23:59\n3,,Ash,,,00:00,,-00:01:00\n"
    late, early, signed = read_trains(Sheet("day.csv", HEADER + rows))
    assert (late.calls[0].actual_departure, *late.calls[1][3:6]) == (at("24:01"), at("24:04"), None, at("24:09"))
    assert early.calls[0].actual_departure == signed.calls[0].actual_departure == -60


def test_one_wrong_planned_time_is_estimated_and_the_rest_are_kept(tmp_path):
    rows = "1,,Ash,,,08:00,,\n1,,Birch,,,09:05,,\n1,,Cedar,,08:10,08:11,,\n1,,Dell,,08:20,,,\n1,,Elm,,,,08:31,\n"
    (tmp_path / "2024-05-01.csv").write_text(HEADER + rows)
    source = read_source(tmp_path)
    bases = [call.departure_basis for call in source.timetable.trains[0].calls]
    assert bases == [Basis.GIVEN, Basis.ESTIMATED, Basis.GIVEN, Basis.NONE]
    assert any("1 planned times run backwards" in note and "row 3" in note for note in source.notes)


def test_our_own_records_give_back_their_times_and_stops():
    timetable = brook().timetable
    for train in read_trains(Sheet("day.csv", records_table(timetable, [], {}))):
        calls = timetable.by_name[train.name].calls
        assert [(c.station, c.stop, c.planned_arrival) for c in train.calls[1:]] == [
            (c.station, c.stop, c.arrival) for c in calls[1:]
        ]


def test_a_bad_cell_is_named(tmp_path):
    (tmp_path / "2024-05-01.csv").write_text(HEADER + ONE.replace("08:07", "late"))
    with pytest.raises(InputError, match=r"2024-05-01\.csv, row 3, column actual_departure"):
        read_source(tmp_path)
