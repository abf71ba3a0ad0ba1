import pytest

from dispatch.services import watch
from dispatch.services.alarms import acknowledge_alarm, open_alarms, set_area
from dispatch.services.decisions import lift_restriction
from dispatch.services.pictures import snapshot
from dispatch.services.watch import watch_railway
from tests.stored import close_section, report, run_to


@pytest.fixture
def published(monkeypatch):
    messages = []
    monkeypatch.setattr(watch, "publish", lambda topic, message: messages.append(message))
    return messages


def test_positions_and_the_whole_forecast_are_sent_at_their_intervals_when_nothing_happens(live, clock, published):
    live.positions_every, live.forecast_every = 20, 45
    for time in ("07:00", "07:00:19", "07:00:20", "07:00:44", "07:00:45"):
        clock(time)
        watch_railway(live)
    assert [("positions" in message, message.get("whole")) for message in published] == [
        (True, True),
        (False, None),
        (True, False),
        (True, False),
        (True, True),
    ]
    assert [message["sequence"] for message in published] == [1, 2, 3, 4, 5]


def test_a_report_is_sent_at_once_with_just_the_trains_that_it_changes(live, clock, published):
    clock("08:00")
    watch_railway(live)
    report(live, ("1", "Slow 101", "Alder", "departure", "08:00"))
    watch_railway(live)
    assert list(published[1]["trains"]) == ["2026-03-10/Slow 101"]
    assert [position["run"] for position in published[1]["positions"]] == ["2026-03-10/Slow 101"]


def test_a_snapshot_and_its_updates_add_up_to_the_latest_snapshot(simulated, published):
    trains = snapshot(simulated)["trains"]
    simulated.forecast_every = 86400
    close_section(simulated, "Dale", "Eyot", 20)
    for time in ("09:10", "09:50", "11:30"):
        run_to(simulated, time)
        trains = {key: row for key, row in (trains | published[-1]["trains"]).items() if row}
    assert not published[-1]["whole"]
    assert trains == snapshot(simulated)["trains"]


def test_an_alarm_is_raised_once_and_clears_by_itself(simulated, user_with):
    closed = close_section(simulated, "Alder", "Beck", 40)
    run_to(simulated, "09:06")
    (alarm,) = open_alarms(simulated)
    acknowledge_alarm(alarm, user_with("dispatcher"))
    run_to(simulated, "09:08")
    assert [(each.pk, each.acknowledged_by.username) for each in open_alarms(simulated)] == [(alarm.pk, "dispatcher-")]
    lift_restriction(closed, None)
    run_to(simulated, "09:09")
    assert open_alarms(simulated)[0].gone_since is not None
    run_to(simulated, "09:11")
    assert (open_alarms(simulated), simulated.alarms.count()) == ([], 1)


def test_a_dispatcher_sees_only_the_alarms_of_their_area(simulated, user_with):
    close_section(simulated, "Alder", "Beck", 11)
    watch_railway(simulated)
    user = user_with("dispatcher")
    for area, count in ((("Ford", "Ford"), 0), (("Alder", "Combe"), 1), (("", ""), 1)):
        set_area(simulated, user, *area)
        assert len(open_alarms(simulated, user)) == count


def test_a_silent_feed_raises_an_alarm_that_goes_when_reports_come(live, clock):
    clock("08:06")
    watch_railway(live)
    assert [alarm.key for alarm in open_alarms(live)] == ["feed"]
    report(live, ("1", "Slow 101", "Alder", "departure", "08:06"))
    watch_railway(live)
    assert live.alarms.get(key="feed").gone_since is not None


def test_a_stream_of_wakings_is_three_messages_a_second_and_a_lone_one_does_not_wait(live, published, monkeypatch):
    class Clock:
        now = 1000.0

        def time(self):
            return self.now

        def sleep(self, seconds):
            self.now += seconds

    monkeypatch.setattr(watch, "time", clock := Clock())
    for pause in (0, 0, 0, 0, 0, 1, 0.1, -500):
        clock.sleep(pause)
        watch.watch_in_turn(live)
    # The last is after the machine's clock has been set back.
    sent = [message["sent"] - 1000 for message in published]
    assert sent == pytest.approx([0, 0, 0.333, 0.667, 1, 2, 2.1, -497.567])
