"""These have no database, so one that touched it would fail."""

import csv
import io

import pytest
from django.core.management import CommandError, call_command

from dispatch.domain.forecast.learning.training import learn
from dispatch.management.commands import backtest
from tests.past import LITTLE_WORK, date_of, write_records


def run(*arguments):
    said = io.StringIO()
    call_command("backtest", *map(str, arguments), stdout=said)
    return said.getvalue()


def test_it_learns_from_the_days_before_and_says_how_it_did(tmp_path, monkeypatch):
    monkeypatch.setattr(backtest, "learn", lambda days, progress: learn(days, progress, LITTLE_WORK // 2))
    said = run(write_records(tmp_path / "records", 3), "--from", date_of(2), "--out", tmp_path / "out.csv")
    assert "Learned from 2 days. The learned model is in use." in said
    assert "% better" in said
    assert "The 80% range held" in said
    with (tmp_path / "out.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:6] == ["date", "at", "train", "station", "event", "predicted"]
    assert {row["date"] for row in rows} == {str(date_of(2))}


def test_with_no_history_the_plain_graph_serves(tmp_path):
    said = run(write_records(tmp_path / "records", 1), "--from", "2000-01-01", "--out", tmp_path / "out.csv")
    assert "The plain graph is in use, with no range" in said
    assert (tmp_path / "out.csv").read_text().splitlines()[1].endswith(",,")


@pytest.mark.parametrize(
    ("source", "first", "out", "message"),
    [
        ("records", "2030-01-01", "out.csv", "no records from 2030-01-01 on; they go from 2026-02-28 to 2026-03-01"),
        ("records", "2026-03-01", "out.csv", "2026-03-01.csv, row 2, column actual_departure: “soon” is not a time"),
        ("records", "2026-03-01", "records/2026-03-01.csv", "among the records"),
        ("records", "2026-03-01", "records", "overwrite the input"),
        ("records", "March", "out.csv", "“March” is not a date"),
        ("nowhere", "2026-03-01", "out.csv", "No such file"),
    ],
)
def test_bad_input_gets_a_message_and_no_output(tmp_path, source, first, out, message):
    folder = write_records(tmp_path / "records", 1)
    header = "train,station,planned_arrival,planned_departure,actual_arrival,actual_departure\n"
    (folder / "2026-03-01.csv").write_text(header + "1,A,,10:00,,soon\n")
    with pytest.raises(CommandError, match=message):
        run(tmp_path / source, "--from", first, "--out", tmp_path / out)
    assert [path.name for path in tmp_path.iterdir()] == ["records"]
