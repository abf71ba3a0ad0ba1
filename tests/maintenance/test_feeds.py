"""What each kind of live feed allows."""

import json

import pytest

from comtrac.runtime import live as publishing
from dispatch.domain.errors import InputError
from dispatch.services.signalling.gateway import open_link, take_reports, work_gateway
from maintenance.domain.messages import Protection, Status
from maintenance.services.guard import Guard
from maintenance.services.work import grant_closure
from tests.maintenance.crews import book, register, say, stage
from tests.stored import report


@pytest.fixture
def told(live, monkeypatch):
    """Has the guard look, and gives the safety message that goes straight to a phone's socket."""
    guard, sent = Guard(live, 0), []
    monkeypatch.setattr(publishing, "tell", lambda topic, text: sent.append(json.loads(text)))

    def look(member):
        guard.hear(member.pk, Status(len(sent), Protection.PROTECTED), 0)
        guard.look(0)
        return [each for each in sent if each["type"] == "safety"][-1]

    return look


def test_a_frozen_feed_leaves_the_phone_with_old_data_and_grants_nothing(live, clock, user_with, told):
    connection = open_link(live, user_with("feed"))
    holder = register(book(live, "07:50", "08:05", kind="closure"))
    assert told(holder)["feed"] == "frozen"
    take_reports(live, connection, [{"id": 1, "event": "snapshot", "occupied": [], "time": live.now()}])
    work_gateway(live)
    heard = live.now()
    assert (told(holder)["feed"], told(holder)["stamp"]) == ("good", heard)

    clock("07:50:04")
    assert told(holder)["stamp"] == heard
    say(holder, "request")
    with pytest.raises(InputError, match="the feed is not fresh"):
        grant_closure(holder.order, user_with("dispatcher"))

    # A report that is stored but not yet tracked does not make the picture look new.
    take_reports(live, connection, [{"id": 2, "event": "occupied", "circuit": "Beck>Combe/7", "time": live.now()}])
    assert told(holder)["stamp"] == heard
    work_gateway(live)
    assert (told(holder)["stamp"], told(holder)["alerts"][0]["seconds"]) == (heard + 4, 0)
    with pytest.raises(InputError, match="something with no number is in the section"):
        grant_closure(holder.order, user_with("dispatcher"))


def test_a_gateway_that_speaks_seldom_is_not_mistaken_for_a_railway_without_circuits(live, clock, user_with, told):
    connection = open_link(live, user_with("feed"))
    holder, feeds = register(book(live, "07:50", "08:05")), []
    for second in (0, 5, 10):
        clock(f"07:50:{second:02}")
        take_reports(live, connection, [{"id": second, "event": "snapshot", "occupied": [], "time": live.now()}])
        work_gateway(live)
        feeds.append(told(holder)["feed"])
    assert feeds == ["good", "good", "slow"]


def test_station_reports_are_too_coarse_for_warnings_and_a_closure_needs_the_signaller(live, clock, user_with, told):
    clock("08:10")
    holder, dispatcher = register(book(live, "08:16", "08:30", kind="closure")), user_with("dispatcher")
    assert told(holder)["feed"] == "coarse"
    say(holder, "request")
    with pytest.raises(InputError, match="Slow 101 has not been seen to pass"):
        grant_closure(holder.order, dispatcher, signaller_agrees=True)
    report(live, ("1", "Slow 101", "Beck", "departure", "08:10"))
    with pytest.raises(InputError, match="Slow 101 may be past the protecting signal"):
        grant_closure(holder.order, dispatcher, signaller_agrees=True)
    clock("08:17")
    report(live, ("2", "Slow 101", "Combe", "arrival", "08:17"))
    with pytest.raises(InputError, match="ask the signaller"):
        grant_closure(holder.order, dispatcher)
    grant_closure(holder.order, dispatcher, signaller_agrees=True)
    assert stage(holder.order) == "granted"
