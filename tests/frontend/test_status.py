import re
from datetime import timedelta
from pathlib import Path

import pytest
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from comtrac.accounts.models import Token, User
from comtrac.runtime.jobs import QUEUES
from comtrac.runtime.models import Job, Process
from comtrac.runtime.presence import Presence
from comtrac.runtime.services import free_port
from dispatch.models import Railway, Report
from dispatch.models.feeds import RealtimeFeed
from dispatch.models.signalling import Gateway
from dispatch.services.jobs import WATCH
from dispatch.services.railways import create_railway
from dispatch.services.watch import watch_railway
from frontend.status.figures import gather
from frontend.status.problems import problems_in
from tests.railways import brook

ROOT = Path(__file__).parents[2]
GIB = 2**30


@pytest.fixture
def ago(monkeypatch):
    """The real clock stands still, and this gives times before it."""
    now = timezone.now().replace(microsecond=0)
    monkeypatch.setattr(timezone, "now", lambda: now)
    return lambda seconds: now - timedelta(seconds=seconds)


@pytest.fixture
def process(db, ago):
    def add(role, host, pid, queues=(), quiet=0, free=50 * GIB, **figures):
        figures["disk"] = {"free": free, "total": 100 * GIB}
        about = {"roles": [role], "queues": list(queues), "host": host, "pid": pid, "figures": figures}
        return Process.objects.create(name=f"{host}{pid}{quiet}", started=ago(60 + quiet), seen=ago(quiet), **about)

    return add


@pytest.fixture
def cluster(live, process, ago):
    """Two machines, with nothing wrong."""
    Job.objects.update(due=ago(-1), finished=ago(0))
    process("server", "north", 1, sockets=3)
    process("server", "south", 1, sockets=4, free=20 * GIB)
    process("scheduler", "north", 2)
    for host, runs in (("north", 10), ("south", 30)):
        counts = {"runs": runs, "failures": 1, "seconds": 2.0, "last_seconds": runs / 100}
        process("worker", host, 3, QUEUES, jobs={"dispatch.watch": counts})


@pytest.fixture
def scrape(client, bearer):
    def samples(railway=""):
        response = client.get("/metrics", headers=bearer("viewer", railway))
        families = text_string_to_metric_families(response.content.decode())
        found = [sample for family in families for sample in family.samples]
        values = {" ".join([each.name.removeprefix("comtrac_"), *each.labels.values()]): each.value for each in found}
        assert len(values) == len(found)
        return values

    return samples


def said():
    return [(each.urgent, f"{each.what} {each.detail}".strip()) for each in problems_in(gather(lambda slug: True))]


def test_one_server_gives_the_whole_clusters_figures(cluster, scrape, client, user_with):
    expected = {
        "sockets north 1": 3,
        "sockets south 1": 4,
        "processes server": 2,
        "processes scheduler": 1,
        "queue_workers ticks": 2,
        "job_seconds_count south 3 dispatch.watch": 30,
        "job_seconds_sum south 3 dispatch.watch": 2,
        "job_failures_total north 3 dispatch.watch": 1,
        "disk_free_bytes south": 20 * GIB,
        "tick_lag_seconds live": 0,
        "problems urgent": 0,
    }
    assert expected.items() <= scrape().items()
    client.force_login(user_with("admin"))
    page = re.sub(r"(<[^>]*>|\s)+", " ", client.get("/status/").content.decode())
    assert "All is well" in page
    assert "dispatch.watch 40 △ 2 0.100 0.300" in page


def test_a_process_reports_its_own_disk(db, scrape):
    Presence(["server"], [], lambda: {"sockets": 2}).refresh()
    host, figures = Process.objects.get().host, scrape()
    assert 0 < figures[f"disk_free_bytes {host}"] <= figures[f"disk_size_bytes {host}"]


def test_a_queue_is_as_deep_as_its_jobs_that_are_due_and_free(cluster, scrape, ago):
    for subject, fields in enumerate(
        [
            {"due": ago(7)},
            {"due": ago(500), "finished": ago(1)},
            {"due": ago(500), "leased_until": ago(2)},
            {"due": ago(500), "leased_until": ago(-5)},
            {"due": ago(500), "leased_until": ago(-2), "error": "Traceback\nValueError: no such block\n"},
        ]
    ):
        Job.objects.create(task="poll", subject=subject, queue="emulators", **fields)
    figures = scrape()
    names = ("depth", "wait_seconds", "running", "failing")
    assert [figures[f"queue_{name} emulators"] for name in names] == [3, 7, 1, 1]
    assert [figures[f"queue_{name} ticks"] for name in names] == [0, 0, 0, 0]
    assert said() == [
        (True, "A job has waited 7.0 s in the queue “emulators”."),
        (True, "The job poll failed the last time that it ran. ValueError: no such block"),
    ]


def test_feed_age_counts_from_the_last_thing_heard(cluster, live, scrape, ago):
    assert "feed_age_seconds live" not in scrape()
    for age in (90, 40):
        report = Report.objects.create(railway=live, key=age, time=ago(9000))
        Report.objects.filter(pk=report.pk).update(received=ago(age))
    assert scrape()["feed_age_seconds live"] == 40
    Gateway.objects.create(railway=live, heard=ago(3).timestamp())
    assert scrape()["feed_age_seconds live"] == 3


def test_a_feed_is_a_problem_only_when_reports_are_due_or_polls_fail(cluster, live, clock, scrape):
    watch_railway(live)
    assert said() == []
    clock("08:30")
    watch_railway(live)
    RealtimeFeed.objects.create(railway=live, address="https://feed.example/", failures=2)
    assert said() == [
        (True, f"{live.name}: the feed is silent, though reports are due."),
        (False, f"{live.name}: the last poll of its GTFS-Realtime address failed."),
    ]
    assert {"feed_silent live": 1, "feed_poll_failures live": 2}.items() <= scrape().items()


def test_causes_are_named_before_their_effects(cluster, live, process, ago, settings, scrape):
    settings.EMBEDDED, settings.REDIS_URL = False, f"redis://127.0.0.1:{free_port()}/0"
    Process.objects.filter(pid__gt=1).delete()
    process("worker", "east", 7, ["solvers", "emulators"], free=GIB, quiet=-4)
    process("worker", "west", 8, ["ticks"], quiet=30)
    Job.objects.filter(task=WATCH.task).update(finished=ago(31), due=ago(30))
    assert said() == [
        (True, "This server cannot reach Redis, so its screens get no updates."),
        (True, "No scheduler is running, so no job is started. comtrac scheduler"),
        (True, "No worker takes the queue “ticks”. comtrac worker --queues ticks"),
        (True, "The clock on east is ahead of this server's."),
        (True, f"{live.name}: tracking is 30 s behind, so screens and alarms are out of date."),
        (False, "The disk on east has only 1.0\xa0GB free."),
        (False, "Process 8 on west went quiet 30 s ago, without being stopped."),
    ]
    expected = {"redis_up": 0, "tick_lag_seconds live": 30, "processes_lost": 1, "problems urgent": 5}
    assert expected.items() <= scrape().items()


def test_a_process_restarted_under_the_same_id_is_counted_once(cluster, process, scrape):
    process("server", "north", 1, quiet=2, sockets=99)
    assert {"sockets north 1": 3, "processes server": 2, "processes_lost": 1}.items() <= scrape().items()


def test_a_role_on_one_railway_shows_nothing_else(cluster, client, scrape, user_with, ago):
    create_railway("other", brook(), "brook.toml")
    Railway.objects.filter(slug="live").update(name="<b>Ours</b>")
    Railway.objects.filter(slug="other").update(name="Theirs", created=ago(99))
    assert scrape()["problems urgent"] == 1
    ours = ("feed_silent live", "feed_poll_failures live", "tick_lag_seconds live")
    assert scrape("live") == dict.fromkeys([*ours, "problems urgent", "problems warning"], 0)
    client.force_login(user_with("admin", "live"))
    page = client.get("/status/").content.decode()
    assert "&lt;b&gt;Ours" in page
    assert not re.search("Theirs|north|<b>Ours", page)


def test_who_is_let_in(client, bearer, user_with):
    assert (client.get("/status/").status_code, client.get("/metrics").status_code) == (302, 401)
    assert client.get("/status/", headers={"HX-Request": "true"}).headers["HX-Refresh"] == "true"
    client.force_login(User.objects.create(username="nobody"))
    assert (client.get("/status/").status_code, client.get("/metrics").status_code) == (403, 403)
    client.force_login(user_with("dispatcher"))
    assert (client.get("/status/").status_code, client.get("/metrics").status_code) == (403, 200)
    revoked = bearer("viewer")
    Token.objects.update(revoked=True)
    assert client.get("/metrics", headers=revoked).status_code == 401


def test_the_manual_and_the_alert_rules_name_the_metrics_that_there_are(cluster, client, bearer, settings):
    settings.EMBEDDED, settings.REDIS_URL = False, f"redis://127.0.0.1:{free_port()}/0"
    served = set(re.findall(r"# TYPE (\w+)", client.get("/metrics", headers=bearer("viewer")).content.decode()))
    assert set(re.findall(r"`(comtrac_\w+)`", (ROOT / "docs/monitoring.md").read_text("utf-8"))) == served
    assert set(re.findall(r"comtrac_\w+", (ROOT / "deploy/alerts.yml").read_text("utf-8"))) <= served
