import csv
import json

import pytest

from comtrac.runtime.trial import Trial
from tests.railways import BROOK, FOLLOWERS, write_folder


@pytest.fixture
def files(tmp_path):
    """An install that the commands must leave untouched."""
    with Trial(tmp_path / "install") as trial:
        yield trial
        assert not (trial.folder / "data").exists()


def test_a_converted_folder_simulates_with_its_incidents(files, tmp_path):
    files.run("convert", BROOK, tmp_path / "brook")
    write_folder(tmp_path, incidents="kind,train,station,to,start,end\nhold,Slow 101,Beck,,08:00,08:30\n")
    files.run("simulate", tmp_path / "brook", "--incidents", tmp_path / "incidents.csv", "--out", tmp_path / "day.csv")
    with (tmp_path / "day.csv").open() as file:
        rows = {(row["train"], row["station"]): row for row in csv.DictReader(file)}
    assert rows["Slow 101", "Beck"]["actual_departure"] == "08:30:01"
    assert all(bool(row["actual_arrival"]) == bool(row["planned_arrival"]) for row in rows.values())


@pytest.mark.parametrize(
    ("source", "destination", "message"),
    [
        ("bad", "out", "times.csv, row 3, column arrival: “soon” is not a time"),
        ("missing.csv", "out", "missing.csv: No such file"),
        ("good", "out.docx", ".docx files cannot be written"),
        ("good", "bad/times.csv/out", "Not a directory"),
    ],
)
def test_bad_input_gets_a_message_and_no_output(files, tmp_path, source, destination, message):
    write_folder(tmp_path / "good", **FOLLOWERS)
    write_folder(tmp_path / "bad", times="train,station,arrival,departure\n1,A,,10:00\n1,B,soon,\n")
    result = files.command("convert", tmp_path / source, tmp_path / destination)
    assert result.returncode == 1
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad", "good", "install"]


def test_a_worker_without_redis_says_what_it_needs(tmp_path):
    with Trial(tmp_path) as trial:
        assert "needs REDIS_URL" in trial.command("worker").stderr


@pytest.mark.long
def test_the_benchmark_prints_one_flat_object_of_figures(files):
    figures = json.loads(files.run("bench", "control-room", BROOK, "--json"))
    assert (figures["trains"], figures["within_60_seconds_share"], figures["alarms_with_no_delay"]) == (48, 1, 0)
    assert min(figures["report_to_socket_p95_ms"], figures["forecast_ms"], figures["server_mb"]) > 0
