"""Real processes: one embedded server, or with PostgreSQL and Redis a server, a worker and a scheduler."""

import csv
import json
import os
import re
import sqlite3
import sys
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection, HTTPException

import psutil
import pytest
from websockets.exceptions import InvalidStatus

from tests.railways import BROOK, brook, eventually

API = "/api/v1/railways/"


def clock(trial, token):
    return trial.request(API + "demo/positions", token)[1]["time"]


@pytest.fixture
def first_start(new_trial):
    with new_trial(bare=True) as trial:
        yield trial


def test_the_demo_runs_and_its_socket_numbers_every_message(first_start):
    trial = first_start
    trial.serve("demo", BROOK, "--speed", 60)
    token = trial.run("token", "watcher", "--role", "viewer")
    assert re.search(rf"{trial.address}/sign-in/\S+", trial.log)
    with trial.socket("/ws/railways/demo/", token) as socket:
        messages = [json.loads(socket.recv(timeout=20))]
        while messages[-1]["status"]["time"] < messages[0]["status"]["time"] + 180:
            if (message := json.loads(socket.recv(timeout=20)))["sequence"] > messages[0]["sequence"]:
                messages.append(message)
    first = messages[0]["sequence"]
    assert [message["type"] for message in messages[:2]] == ["snapshot", "update"]
    assert [message["sequence"] for message in messages] == list(range(first, first + len(messages)))
    assert next(m["positions"] for m in messages[::-1] if "positions" in m) != messages[0]["positions"]

    refused = trial.command("demo", BROOK, "--port", trial.port)
    assert "Choose another with --port" in refused.stderr


def test_a_socket_needs_a_role_on_its_railway_and_a_cookie_counts_only_from_our_own_pages(trial):
    for slug in ("ours", "theirs"):
        trial.run("load", BROOK, "--railway", slug)
    token = trial.run("token", "watcher", "--role", "viewer", "--railway", "ours")
    trial.serve()
    browser = HTTPConnection("127.0.0.1", trial.port)
    browser.request("GET", trial.sign_in_link("watcher", "/").removeprefix(trial.address))
    cookie = {"Cookie": re.search(r"comtrac_session=\w+", browser.getresponse().getheader("Set-Cookie"))[0]}
    browser.close()
    for slug, options in [
        ("ours", {}),
        ("ours", {"token": "wrong"}),
        ("theirs", {"token": token}),
        ("theirs", {"additional_headers": cookie, "origin": trial.address}),
        ("ours", {"additional_headers": cookie, "origin": "http://elsewhere.invalid"}),
    ]:
        with pytest.raises(InvalidStatus, match="403"), trial.socket(f"/ws/railways/{slug}/", **options):
            pass
    with trial.socket("/ws/railways/ours/", additional_headers=cookie, origin=trial.address) as socket:
        assert json.loads(socket.recv(timeout=20))["type"] == "snapshot"


def test_after_sigkill_the_day_goes_on_and_every_acknowledged_report_is_there(trial):
    trial.run("load", BROOK, "--railway", "live", "--timezone", "UTC")
    token = trial.run("token", "feed", "--role", "feed")
    trial.serve("demo", BROOK, "--speed", 60)
    yesterday = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(days=1)
    reports = [
        {"id": f"{train.name}/{call.station}", "train": train.name, "station": call.station, "event": "arrival"}
        | {"time": (yesterday + timedelta(seconds=call.arrival + 7)).isoformat()}
        for train in brook().timetable.trains
        for call in train.calls[1:]
    ]
    started = clock(trial, token)
    before = eventually(lambda: (now := clock(trial, token)) > started and now)
    acknowledged = []

    def send():
        for report in reports:
            try:
                assert trial.request(API + "live/reports", token, {"reports": [report]})[0] == 200
            except (OSError, HTTPException):
                return
            acknowledged.append(report["id"])

    sender = threading.Thread(target=send)
    sender.start()
    eventually(lambda: len(acknowledged) > 30)
    trial.kill()
    sender.join()
    assert len(acknowledged) < len(reports)

    trial.serve("demo", BROOK)
    rows = csv.DictReader(trial.request(f"{API}live/records/{yesterday.date()}.csv", token)[1].splitlines())
    assert set(acknowledged) <= {f"{row['train']}/{row['station']}" for row in rows if row["actual_arrival"]}
    counts = trial.request(API + "live/reports", token, {"reports": reports})[1]["counts"]
    assert counts["duplicate"] + counts["applied"] == len(reports)
    resumed = clock(trial, token)
    assert resumed >= before
    eventually(lambda: clock(trial, token) > resumed)


def test_a_railway_loaded_while_the_server_runs_comes_to_life_and_sigterm_stops_all_cleanly(trial):
    trial.serve()
    assert eventually(lambda: "as user admin with password" in trial.log)
    trial.run("load", BROOK, "--railway", "demo", "--simulated")
    token = trial.run("token", "watcher", "--role", "viewer")
    started = clock(trial, token)
    eventually(lambda: clock(trial, token) > started)
    assert "there is no railway “none”" in trial.command("token", "x", "--role", "feed", "--railway", "none").stderr

    with trial.socket("/ws/railways/demo/", token) as socket:
        for process in trial.processes:
            process.terminate()
        assert {process.wait(30) for process in trial.processes} == {0}
        list(socket)
    assert socket.close_code == 1000
    assert trial.run("shell", "--no-imports", "--command", LEFT_BEHIND) == "0 0"


LEFT_BEHIND = """
from comtrac.runtime.models import Job, Process
print(Process.objects.count(), Job.objects.exclude(leased_until=None).count())
"""


@pytest.mark.skipif("DATABASE_URL" in os.environ or sys.platform != "linux", reason="limits SQLite's files, on Linux")
def test_a_full_disk_refuses_writes_and_takes_them_when_there_is_room_again(trial):
    trial.run("load", BROOK, "--railway", "live", "--timezone", "UTC")
    token = trial.run("token", "feed", "--role", "feed")
    server = psutil.Process(trial.serve().pid)
    report = {"id": "1", "train": "Slow 101", "station": "Beck", "event": "arrival", "time": "2026-03-10T08:08:00Z"}
    assert trial.request(API + "live/positions", token)[0] == 200

    limits = server.rlimit(psutil.RLIMIT_FSIZE)
    server.rlimit(psutil.RLIMIT_FSIZE, (0, limits[1]))
    status, answer = trial.request(API + "live/reports", token, {"reports": [report]})
    assert (status, "disk is full" in answer["detail"]) == (507, True)
    assert trial.request(API + "live/records/2026-03-10.csv", token)[0] == 200
    server.rlimit(psutil.RLIMIT_FSIZE, limits)
    assert trial.request(API + "live/reports", token, {"reports": [report]})[1]["counts"] == {"applied": 1}
    with closing(sqlite3.connect(trial.folder / "data" / "comtrac.sqlite3")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    # The log could not be written either, and says so.
    trial.kill()
    (trial.folder / "log").unlink()


KILLED_HALF_WAY = """
import os, signal
from datetime import timedelta
from dispatch.models import Railway
from dispatch.services import changeover
from dispatch.services.crews.staff import set_up_crews
from dispatch.services.simulation import run_ahead, set_pace
from dispatch.services.stock.fleet import set_up_fleet

Railway.objects.update(plans_itself=True)
railway = Railway.objects.get()
set_pace(railway, None, paused=True)
set_up_fleet(railway, None)
set_up_crews(railway, None)
changeover.change_over(railway)
run_ahead(railway, railway.origin(railway.simulation.first_day + timedelta(days=2)) + 5 * 3600)
# This is the last step of closing a day. The second day does not get past it.
steps = [lambda: None, lambda: os.kill(os.getpid(), signal.SIGKILL)]
changeover.resources_changed = lambda railway: steps.pop(0)()
changeover.change_over(railway)
"""
CLOSED_DAYS = """
import json
from dispatch.models import Railway
from dispatch.services.stock.records import set_kilometres

railway = Railway.objects.get()
rows = railway.changeovers.order_by("date")
print(json.dumps([[row.finished, sum(set_kilometres(railway, row.date, row.date).values())] for row in rows]))
"""


def test_a_changeover_killed_half_way_loses_nothing_and_completes_on_restart(trial):
    def closed_days():
        return json.loads(trial.run("shell", "--no-imports", "--command", CLOSED_DAYS))

    trial.run("load", BROOK, "--railway", "brook", "--simulated", "--date", "2026-03-10")
    assert trial.command("shell", "--command", KILLED_HALF_WAY).returncode == -9
    [(finished, metres)] = closed_days()
    assert finished == len(brook().timetable.trains)
    assert metres >= sum(abs(ends[0] - ends[-1]) for ends in train_positions(brook().timetable))
    trial.serve()
    assert eventually(lambda: closed_days()[1:])[0] == [finished, pytest.approx(metres, rel=0.1)]


def train_positions(timetable):
    return ([timetable.network.by_name[call.station].position for call in train.calls] for train in timetable.trains)
