import csv
import io
from dataclasses import replace

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.formats import backtest
from dispatch.domain.formats.backtest import COLUMNS, daily_models, days_before, replay_day
from dispatch.domain.formats.bundle import archive_of
from dispatch.domain.formats.records_reader import open_records
from dispatch.domain.formats.table import Sheet
from tests.past import date_of, lesson, past_day, table_of, write_records
from tests.railways import DAY, at

HEADER = "train,station,planned_arrival,planned_departure,actual_arrival,actual_departure\n"


def predictions(text, model=None):
    replayed = replay_day({}, model, DAY, Sheet("day.csv", text))
    return list(csv.DictReader(io.StringIO(replayed.lines), COLUMNS)), replayed


def asked_at(rows, time):
    return [(row["train"], row["station"], row["event"], row["predicted"][:5]) for row in rows if row["at"] == time]


def test_what_happens_later_makes_no_difference_to_a_prediction(monkeypatch):
    monkeypatch.setattr(backtest, "INSTANTS", range(at("09:00"), at("11:00"), 600))
    day, cut = past_day(5), at("10:00")
    later = [(time + 420 * (time > cut), event) for time, event in day.reports if time <= cut or event % 5]
    rows, other = (predictions(table_of(each), lesson().model)[0] for each in (day, replace(day, reports=later)))
    early = [row for row in rows if at(row["at"]) <= cut]
    assert len(early) > 100
    assert all(row["earliest"] <= row["predicted"] <= row["latest"] for row in early)
    assert other[: len(early)] == early
    assert other[len(early) :] != rows[len(early) :]


def test_learning_knows_nothing_of_the_first_day_or_of_a_train_that_runs_into_its_morning(tmp_path):
    folder = write_records(tmp_path / "records", 3)
    (folder / f"{date_of(1)}.csv").write_text(HEADER + "1,A,,23:00,,23:01\n1,B,29:00,,30:30,\n")
    days = list(days_before(open_records(folder), date_of(2)))
    assert [day.plan.today.day for day in days] == [date_of(1), date_of(0)]
    assert [time for time, _event in days[0].reports] == [at("23:01")]


def test_each_mornings_habits_are_those_of_the_days_before_it(tmp_path):
    folder, days = write_records(tmp_path / "records", 3), [date_of(number) for number in range(3)]

    def habits():
        return [model.habits.sums.sum() for model in daily_models(open_records(folder), days, lesson().model)]

    before = habits()
    (folder / f"{date_of(1)}.csv").write_text(table_of(past_day(1, habit=0)))
    assert [a == b for a, b in zip(before, habits(), strict=True)] == [True, True, False]


def test_a_train_that_has_reported_has_a_row_for_each_event_that_has_not_within_the_horizon():
    rows, replayed = predictions(
        HEADER
        + "1,A,,07:55,,07:57\n1,B,08:05,08:06,,\n1,C,,08:20,,08:22\n1,D,10:40,10:41,10:42,10:43\n"
        + "2,A,,08:05,,\n2,D,09:00,,,\n"
    )
    assert asked_at(rows, "07:50:00") == []
    assert [row[1:3] for row in asked_at(rows, "08:00:00")] == [
        ("B", "arrival"),
        ("B", "departure"),
        ("C", "departure"),
    ]
    assert [row[1:3] for row in asked_at(rows, "08:30:00")] == [
        ("B", "arrival"),
        ("B", "departure"),
        ("D", "arrival"),
        ("D", "departure"),
    ]
    assert asked_at(rows, "22:00:00") == [("1", "B", "arrival", "22:00"), ("1", "B", "departure", "22:00")]
    assert {row["train"] for row in rows} == {"1"}
    assert replayed.tally.events == sum(row["station"] != "B" for row in rows)


def test_a_train_that_vanishes_is_predicted_from_now_on():
    rows = predictions(HEADER + "1,A,,08:00,,08:00\n1,B,08:30,08:31,,\n1,C,09:00,,,\n")[0]
    assert [row[3] for row in asked_at(rows, "09:50:00")] == ["09:50", "09:51", "10:20"]
    assert all(row["predicted"] >= row["at"] for row in rows)
    assert len(asked_at(rows, "22:00:00")) == 3


def test_odd_trains_get_their_rows_too():
    rows, replayed = predictions(
        HEADER
        + "alone,B,07:58,08:10,08:00,08:13\n"
        + "=twice,A,,07:50,,07:50\n=twice,C,08:20,,08:20,\n=twice,A,,09:30,,09:30\n=twice,C,10:00,,10:00,\n"
        + "back,A,,07:40,,08:05\nback,B,07:30,07:55,07:50,08:12\nback,C,08:20,,08:30,\n"
    )
    found = asked_at(rows, "08:00:00")
    assert ("alone", "B", "departure", "08:12") in found
    assert [row[1:] for row in found if row[0] == "'=twice"] == [
        ("C", "arrival", "08:20"),
        ("A", "departure", "09:30"),
        ("C", "arrival", "10:00"),
    ]
    assert [row[1:3] for row in found if row[0] == "back"] == [("A", "departure"), ("B", "departure"), ("C", "arrival")]
    assert "alone" in replayed.notes[0]
    assert predictions(HEADER)[0] == []
    assert asked_at(predictions(HEADER + "alone,B,07:58,08:10,08:00,\n")[0], "08:00:00")[0][3] == "08:12"


def test_records_are_a_folder_a_zip_or_one_day(tmp_path):
    folder = write_records(tmp_path / "records", 2)
    (tmp_path / "all.zip").write_bytes(archive_of({f"x/{path.name}": path.read_bytes() for path in folder.iterdir()}))
    assert open_records(tmp_path / "all.zip").days == open_records(folder).days == [date_of(0), date_of(1)]
    assert open_records(folder / f"{date_of(1)}.csv").days == [date_of(1)]
    with pytest.raises(InputError, match="YYYY-MM-DD"):
        open_records(tmp_path)
