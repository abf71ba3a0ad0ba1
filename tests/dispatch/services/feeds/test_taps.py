import re

import pytest

from comtrac.accounts.models import AuditEntry
from dispatch.models import Picture
from dispatch.services.watch import watch_railway
from tests.feeds import actual_times
from tests.railways import DAY, at

BASE = "/railways/live/terminal/"
RUN = f"{DAY}/Slow 101"


@pytest.fixture
def staff(client, live, user_with, clock):
    clock("08:10")
    watch_railway(live)
    client.force_login(user_with("station", "live"))
    return client


def tap(client, number, event, station="Beck", run=RUN, ago=0, base=BASE):
    return client.post(
        base + "tap/", {"id": f"tap-{number:08}", "run": run, "station": station, "event": event, "ago": ago}
    )


def act(client, action, event, station="Beck", **data):
    return client.post(f"{BASE}{action}/", data, query_params={"run": RUN, "station": station, "event": event})


def buttons(client, station, **more):
    return re.findall(r'aria-label="([^"]*)"', client.get(BASE + "trains/", {"station": station, **more}).text)


def test_a_terminal_offers_what_each_train_does_there(staff):
    assert buttons(staff, "Beck")[:3] == ["Arrived: Slow 101", "Departed: Slow 101", "Passed: Fast 1"]
    assert buttons(staff, "Alder")[:2] == ["Departed: Slow 101", "Departed: Fast 1"]


def test_a_train_long_overdue_is_among_the_earlier_ones(staff, live, clock):
    clock("09:30")
    watch_railway(live)
    assert "Departed: Slow 101" not in buttons(staff, "Alder")
    assert "Departed: Slow 101" in buttons(staff, "Alder", earlier="")


def test_a_tap_keeps_its_own_time_however_late_or_often_it_comes(staff, live, clock):
    assert tap(staff, 1, 2, ago=90).status_code == 204
    clock("08:12")
    assert [tap(staff, number, 2).status_code for number in (1, 2)] == [204, 204]
    assert actual_times(live) == {(DAY, "Slow 101", 2): at("08:08:30")}
    assert AuditEntry.objects.filter(action="report a time").count() == 1
    assert "Arrived: Slow 101" not in buttons(staff, "Beck")


def test_a_tap_that_is_taken_back_leaves_the_forecast_and_does_not_return_with_a_retry(staff, live):
    tap(staff, 1, 2, ago=30)
    tap(staff, 2, 3)
    watch_railway(live)
    assert Picture.objects.get().trains[RUN][0] == 4
    act(staff, "take-back", 3)
    tap(staff, 2, 3)
    watch_railway(live)
    assert Picture.objects.get().trains[RUN][0] == 3
    assert actual_times(live) == {(DAY, "Slow 101", 2): at("08:09:30")}
    tap(staff, 3, 3)
    assert len(actual_times(live)) == 2


def test_a_time_is_corrected_unless_it_cannot_be_true(staff, live):
    tap(staff, 1, 3, ago=60)
    assert "Slow 101 left Beck at 08:09" in tap(staff, 2, 2).text
    assert "That time has not come yet" in act(staff, "correct", 3, time="08:15").text
    assert "more than an hour early" in act(staff, "correct", 3, time="06:00").text
    assert [act(staff, "correct", event, time=time).status_code for event, time in ((3, "08:08"), (2, "08:07"))] == [
        204
    ] * 2
    assert actual_times(live) == {(DAY, "Slow 101", 2): at("08:07"), (DAY, "Slow 101", 3): at("08:08")}


def test_a_tap_for_something_that_is_not_planned_is_refused(staff, live):
    for answer in (
        tap(staff, 1, 4),
        tap(staff, 2, 99),
        tap(staff, 3, 0, "Alder"),
        tap(staff, 4, 2, run="x"),
        tap(staff, 5, 2, ago=-1),
    ):
        assert answer.status_code == 422
    assert actual_times(live) == {}


def test_a_viewer_gets_no_buttons_and_the_simulator_takes_no_taps(client, simulated, live, user_with):
    client.force_login(user_with("viewer"))
    assert buttons(client, "Beck") == []
    client.force_login(user_with("station"))
    assert "The simulator reports" in tap(client, 1, 2, base="/railways/brook/terminal/").text
