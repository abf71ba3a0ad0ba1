import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from comtrac.accounts import rates
from comtrac.accounts.middleware import callers
from tests.access.routes import signed_in

REPORTS = "/api/v1/railways/live/reports"


@pytest.fixture
def time(monkeypatch):
    """The allowances' clock, which stands still."""

    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

    callers.forget()
    monkeypatch.setattr(rates, "time", Clock())
    return rates.time


def test_a_flood_is_told_to_wait_and_holds_up_nobody_who_is_known(live, time, settings, bearer, user_with):
    settings.RATE_LIMITS = settings.RATE_LIMITS | {"address": (1, 5), "session": (1, 3)}
    feed, user, flood = Client(headers=bearer("feed")), signed_in(user_with("viewer")), Client()
    feed.post(REPORTS, {"reports": []}, "application/json")
    user.get("/?all")
    answers = [flood.post(REPORTS, headers={"Authorization": f"Bearer made-up-{n}"}) for n in range(4)]
    assert [answer.status_code for answer in answers] == [401, 401, 401, 429]
    assert (answers[-1]["Retry-After"], answers[-1].json()["detail"][:17]) == ("1", "Too many requests")
    assert "Too many requests" in flood.get("/sign-in/", headers={"Accept": "text/html"}).text
    assert flood.get("/healthz").status_code == flood.get("/sign-in/", REMOTE_ADDR="10.0.0.2").status_code == 200
    assert feed.post(REPORTS, {"reports": []}, "application/json").status_code == 200
    assert [user.get("/?all").status_code for _ in range(4)] == [200, 200, 200, 429]
    time.now += 1
    assert user.get("/?all").status_code == flood.get("/sign-in/").status_code == 200


def test_the_limits_leave_room_for_a_busy_feed_and_a_thousand_screens(time):
    everybody = rates.Callers()
    assert all(everybody.take(f"screen {n}", "10.0.0.1", "handshakes") for n in range(1000) for _retry in range(3))
    everybody.vouch_for("feed", "token")
    for _second in range(30):
        time.now += 1
        assert all(everybody.take("feed", "10.0.0.1", "address") for _ in range(1000))


def test_only_so_many_callers_are_remembered(time, monkeypatch, settings):
    settings.RATE_LIMITS = {"address": (1, 1)}
    monkeypatch.setattr(rates, "REMEMBERED", 2)
    everybody = rates.Callers()
    assert [everybody.take("", address, "address") for address in "aabca"] == [True, False, True, True, True]


def test_a_body_that_is_too_large_is_refused_with_the_limit(live, settings, bearer, user_with):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE, settings.MAX_BODY_BYTES = 2**18, 2**20
    settings.DATA_UPLOAD_MAX_NUMBER_FIELDS = settings.DATA_UPLOAD_MAX_NUMBER_FILES = 2
    planner, feed = signed_in(user_with("planner")), Client(headers=bearer("feed"))

    def upload(client, size, count=1):
        return client.post("/import/", {"files": [SimpleUploadedFile("times.csv", b"x" * size) for _ in range(count)]})

    assert upload(planner, 2**19).url.startswith("/import/")
    for answer, words in (
        (feed.post(REPORTS, {"reports": [], "x": "x" * 2**18}, "application/json"), "larger than 0.25 MB"),
        (upload(Client(), 2**19), "larger than 0.25 MB"),
        (upload(planner, 2**20), "larger than 1 MB"),
        (planner.post("/import/", {"field": "x" * 2**19}), "larger than 0.25 MB"),
        (planner.post("/import/", dict.fromkeys("abcde", "")), "at most 2 fields"),
        (upload(planner, 1, 3), "at most 2 files"),
    ):
        assert (answer.status_code, words in answer.text) == (413, True), words
