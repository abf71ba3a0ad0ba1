import logging
import sqlite3

import psycopg
import pytest
import redis
from django.db import OperationalError

from comtrac.runtime.outages import Outage, OutageFilter, outage_of
from dispatch.models import Decision


def raised(action):
    try:
        try:
            action()
        except Exception as error:
            raise OperationalError("as Django wraps it") from error
    except OperationalError as error:
        return error
    raise AssertionError("nothing was raised")


def fill_sqlite():
    database = sqlite3.connect(":memory:")
    database.executescript("CREATE TABLE t (a); PRAGMA max_page_count = 3; INSERT INTO t VALUES (zeroblob(99999))")


def no_database(*_arguments, **_options):
    raise OperationalError from psycopg.OperationalError("connection refused")


def test_an_outage_is_told_from_a_fault_in_the_code():
    assert outage_of(raised(fill_sqlite)) is Outage.DISK
    assert outage_of(psycopg.errors.DiskFull()) is Outage.DISK
    assert outage_of(psycopg.errors.AdminShutdown()) is Outage.DATABASE
    assert outage_of(redis.ConnectionError()) is Outage.REDIS
    assert outage_of(raised(lambda: sqlite3.connect(":memory:").execute("SELECT * FROM nothing"))) is None
    assert outage_of(psycopg.errors.DeadlockDetected()) is None


def test_pages_panels_and_the_api_say_that_the_database_is_down(live, admin_client, bearer, monkeypatch):
    headers = bearer("viewer")
    monkeypatch.setattr("django.db.backends.utils.CursorWrapper.execute", no_database)
    answers = [
        admin_client.get("/railways/live/", headers={"Accept": "text/html"}),
        admin_client.get("/railways/live/alarms/", headers={"Accept": "text/html", "HX-Request": "true"}),
        admin_client.get("/api/v1/railways/live/positions", headers=headers),
    ]
    monkeypatch.undo()
    assert [(answer.status_code, answer["Content-Type"].partition(";")[0]) for answer in answers] == [
        (503, "text/html"),
        (503, "text/plain"),
        (503, "application/json"),
    ]
    assert all("The database cannot be reached" in answer.text for answer in answers)


def test_the_log_has_an_outage_once_and_every_other_error_whole(caplog):
    caplog.handler.addFilter(quiet := OutageFilter())
    for error in [raised(fill_sqlite)] * 3 + [raised(lambda: 1 / 0)] * 2:
        logging.getLogger("trial").error("It failed", exc_info=error)
    caplog.handler.removeFilter(quiet)
    assert [bool(record.exc_info) for record in caplog.records] == [False, True, True]
    assert caplog.messages[0] == "It failed: as Django wraps it"


@pytest.mark.parametrize(("second", "decisions"), [({}, 1), ({"once": "another dialog"}, 2), ({"minutes": 20}, 2)])
def test_a_dialog_that_is_sent_again_after_a_lost_answer_is_carried_out_once(live, admin_client, second, decisions):
    address = "/railways/live/restrictions/section/"
    form = {"kind": "closure", "section": 0, "minutes": 30, "once": admin_client.get(address).context["once"]}
    assert 'name="once"' in admin_client.get(address).text
    assert [admin_client.post(address, each).status_code for each in (form, form | second)] == [204, 204]
    assert Decision.objects.count() == decisions
