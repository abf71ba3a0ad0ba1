from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from comtrac.runtime.models import Job
from dispatch.domain.signalling.matching import Outcome
from dispatch.models import ActualTime, Upload
from dispatch.services import retention
from dispatch.services.jobs import TIDY
from dispatch.services.railways import create_railway
from dispatch.services.reports import running_records, take_back
from dispatch.services.retention import tidy
from tests.railways import DAY, brook
from tests.stored import report

ROWS = [
    ("a", "Slow 101", "Alder", "departure", "08:04"),
    ("b", "Slow 101", "Beck", "arrival", "08:12"),
    ("c", "Slow 101", "Beck", "arrival", "08:11"),
    ("d", "Fast 2", "Ford", "departure", "08:01"),
    ("e", "Ghost 9", "Ford", "departure", "08:01"),
]


@pytest.fixture
def tidy_on(live, clock):
    clock("08:14")

    def later(days, time="08:15"):
        clock(time, DAY + timedelta(days=days))
        tidy(live)
        return sorted(live.reports.values_list("key", flat=True))

    return later


def test_reports_go_after_the_retention_and_the_running_records_stay(live, tidy_on):
    other = create_railway("other", brook(), "brook.toml")
    report(other, *ROWS)
    report(live, *ROWS)
    records = running_records(live, DAY)
    assert tidy_on(14, "08:13") == list("abcde")
    assert tidy_on(14) == []
    assert running_records(live, DAY) == records
    assert other.reports.count() == 5


def test_the_retention_is_the_railways_own_and_cannot_be_shorter_than_a_plan(live, tidy_on):
    report(live, *ROWS)
    live.keep_days = 3
    assert tidy_on(3) == []
    live.keep_days = 2
    with pytest.raises(ValidationError, match="keep_days"):
        live.full_clean()


def test_forgotten_reports_that_are_sent_again_change_nothing(live, tidy_on):
    report(live, *ROWS)
    times = list(ActualTime.objects.values())
    assert tidy_on(20) == []
    assert Outcome.APPLIED not in report(live, *reversed(ROWS))
    assert list(ActualTime.objects.values()) == times


def test_a_time_that_was_taken_back_never_returns(live, tidy_on):
    report(live, *ROWS)
    take_back(live, list(ActualTime.objects.filter(station="Beck")))
    assert tidy_on(20) == ["b", "c"]
    report(live, *ROWS)
    assert not ActualTime.objects.filter(station="Beck").exists()


def test_an_unbelievable_time_that_was_replaced_never_returns(live, tidy_on):
    wrong = [(key, "Slow 101", "Beck", "arrival", time) for key, time in (("x", "07:12"), ("y", "07:13"))]
    assert report(live, ROWS[0], *wrong) == [Outcome.APPLIED] * 3
    records = running_records(live, DAY)
    tidy_on(20)
    report(live, wrong[0])
    assert running_records(live, DAY) == records


def test_a_late_report_of_a_pruned_day_applies_and_is_kept_from_when_it_came(live, tidy_on):
    report(live, ROWS[0])
    assert tidy_on(30) == []
    assert report(live, ROWS[1]) == [Outcome.APPLIED]
    assert tidy_on(43) == ["b"]
    assert tidy_on(45) == []
    assert ActualTime.objects.filter(day__date=DAY).count() == 2


def test_a_backlog_goes_in_small_transactions_and_over_several_turns(live, tidy_on, monkeypatch):
    report(live, *ROWS)
    monkeypatch.setattr(retention, "BATCH", 2)
    monkeypatch.setattr(retention, "TURN", 0)
    job = Job.objects.filter(task=TIDY.task, subject=live.pk)
    job.update(due=timezone.now() + timedelta(hours=1))
    assert len(tidy_on(20)) == 3
    assert job.get().due <= timezone.now()
    monkeypatch.setattr(retention, "TURN", 60)
    with CaptureQueriesContext(connection) as queries:
        assert tidy_on(20) == []
    assert sum(query["sql"].startswith("DELETE") for query in queries) == 2


def test_what_else_has_expired_goes_and_what_is_in_use_stays(live, tidy_on, user_with):
    then, now, old = live.local(live.now()), timezone.now(), timezone.now() - timedelta(days=2)
    for key, cleared in (("open", None), ("old", then), ("recent", then + timedelta(days=10))):
        live.alarms.create(key=key, priority=1, effects=[], bites=then, raised=then, cleared=cleared)
    for key, taken, received in (("old", True, old), ("waiting", False, old), ("recent", True, now)):
        live.gateway_reports.create(key=key, body={}, taken=taken)
        live.gateway_reports.filter(key=key).update(received=received)
    for key, at in (("old", old), ("recent", now)):
        Session.objects.create(session_key=key, expire_date=at + timedelta(days=1))
        Upload.objects.create(user=user_with("planner"), name=key, content=b"")
        Upload.objects.filter(name=key).update(created=at)
    tidy_on(20)
    assert {row.key for row in live.alarms.all()} == {"open", "recent"}
    assert {row.key for row in live.gateway_reports.all()} == {"waiting", "recent"}
    assert Session.objects.get().pk == Upload.objects.get().name == "recent"
