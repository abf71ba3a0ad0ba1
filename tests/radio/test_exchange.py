"""The original's rules."""

from dataclasses import replace

import pytest

from dispatch.domain.errors import InputError
from radio.domain.air import Noise
from radio.domain.calls import Cause, Party, Role, State
from radio.domain.coverage import Equipment
from radio.domain.wording import ladder
from tests.radio.line import (
    CONTROL,
    MIDDLE,
    TANNA,
    Line,
    attendant,
    business,
    conductor,
    dispatcher,
    driver,
    key,
    original,
    passenger,
    public,
    signals,
)


def one_channel(**zones):
    return Line(coverage=replace(original(), equipment=Equipment(1, 3, True)), **zones)


@pytest.mark.parametrize(("zone", "busy"), [(2, False), (3, True), (5, True), (7, True), (8, False)])
def test_a_call_blocks_its_channel_for_two_zones_on_each_side(zone, busy):
    line = one_channel(a=5, b=zone)
    line.talk(driver("a"))
    assert line.ring(driver("b")).cause is (Cause.BUSY if busy else None)


def test_two_channels_carry_two_calls_in_one_place_and_no_third():
    line = Line(a=5, b=5, c=6)
    assert [line.talk(driver(train)).held for train in "ab"] == [{5: 0}, {5: 1}]
    assert line.ring(driver("c")).cause is Cause.BUSY


def test_a_call_that_moves_into_a_blocked_zone_gets_nine_minutes_a_warning_and_its_release():
    line = one_channel(a=3, b=6)
    moving, standing = line.talk(driver("a")), line.talk(driver("b"))
    line.wait(600)
    line.move("a", 4)
    line.wait(538)
    assert (moving.state, moving.warned, standing.timed) == (State.TALKING, False, None)
    line.wait(3)
    assert (moving.state, moving.warned) == (State.TALKING, True)
    line.wait(12)
    assert (moving.state, moving.cause, standing.state) == (State.ENDED, Cause.TIMED_OUT, State.TALKING)
    assert signals(moving)[-5:] == ["timed", "warning", "over", "release", "confirmed"]


def test_if_both_move_in_both_are_timed_and_the_one_left_alone_goes_on():
    line = one_channel(a=3, b=6)
    first, second = line.talk(driver("a")), line.talk(driver("b"))
    line.move("a", 4)
    line.wait(60)
    line.move("b", 5)
    assert second.timed - first.timed == pytest.approx(61, abs=0.2)
    line.wait(700)
    assert (first.cause, second.state, second.timed) == (Cause.TIMED_OUT, State.TALKING, None)


def test_a_call_is_refused_if_the_zone_ahead_could_not_take_it_within_nine_minutes():
    line = one_channel(a=4)
    line.air.broken.add((5, 0))
    line.wait(3)
    line.put("a", 200, soon=(5,))
    assert line.ring(driver("a")).cause is Cause.BUSY
    line.put("a", 200)
    assert line.ring(driver("a")).state is State.RINGING


def test_the_train_changes_to_the_stronger_base_station_without_dithering_at_the_border():
    line = Line(a=0)
    call = line.talk(driver("a"))
    zones = []
    for km in (41.9, 42.1, 41.9, 43, 41.9, 41):
        line.put("a", km)
        line.wait(1)
        zones.append(call.zone)
    assert zones == [0, 0, 0, 1, 1, 0]
    assert [step.detail for step in call.steps if step.signal == "handover"] == ["Hiratsuka (B)", "Tokyo (A)"]


def test_a_call_is_followed_two_zones_into_the_next_area_by_the_tracking_circuit():
    line = Line(a=2)
    call = line.talk(driver("a"))
    for zone in (3, 4):
        line.move("a", zone)
        assert (call.held, call.tracking, call.home) == ({zone: 0}, [("Shizuoka", "Tokyo")], "Tokyo")
    line.move("a", 5)
    assert call.cause is Cause.OUT_OF_REACH


@pytest.mark.parametrize(("zone", "pages"), [(4, 1), (0, 2), (8, 3), (13, 4)])
def test_shizuoka_pages_itself_then_tokyo_nagoya_and_osaka_for_1_6_seconds_each(zone, pages):
    call = Line(a=zone).ring(business("Shizuoka"), conductor("a"))
    paged = [step.detail.split(",")[0] for step in call.steps if step.signal == "page"]
    assert paged == ["Shizuoka", "Tokyo", "Nagoya", "Osaka"][:pages]
    assert call.reached - call.placed == pytest.approx(1 + 1.6 * (pages - 1))


def test_a_train_that_no_control_station_finds_gives_busy():
    line = Line()
    line.put("a", TANNA)
    call = line.ring(business("Shizuoka"), conductor("a"), 6.3)
    assert call.state is State.PAGING
    line.wait(0.2)
    assert (call.cause, call.trunks) == (Cause.NOT_FOUND, [])


def test_three_trunks_carry_three_calls_between_two_control_stations():
    line = Line(a=3, b=4, c=8, d=13)
    calls = [line.ring(dispatcher(train), driver(train)) for train in "abcd"]
    assert [len(call.trunks) for call in calls] == [1, 1, 2, 0]
    assert (calls[-1].cause, signals(calls[-1]).count("no_trunk")) == (Cause.NOT_FOUND, 3)


@pytest.mark.parametrize(
    ("caller", "called"),
    [(public("Tokyo"), driver("a")), (business("Tokyo"), attendant("a")), (passenger("a"), CONTROL)],
)
def test_public_and_business_never_connect(caller, called):
    with pytest.raises(InputError, match="never connect"):
        Line(a=0).dial(caller, called)


def test_an_operator_cannot_put_a_public_call_through_to_the_railways_own_network():
    line = Line(a=0)
    call = line.talk(attendant("a"), public(""))
    with pytest.raises(InputError, match="never connect"):
        line.put_through(call, public("Tokyo"), Party(Role.OFFICE, name="bo"))
    assert call.state is State.TALKING


def test_a_passenger_goes_through_the_attendant_and_from_shizuoka_on_to_tokyo():
    line = Line(a=4)
    with pytest.raises(InputError, match="cannot be connected"):
        line.dial(passenger("a"), public(""))
    call = line.talk(passenger("a"), attendant("a"))
    assert call.held == {}
    line.put_through(call, attendant("a"), public(""))
    line.wait(1)
    assert (call.called, call.trunks, call.home) == (public("Tokyo"), [("Shizuoka", "Tokyo")], "Shizuoka")
    line.answer(call, public("Tokyo"))
    line.put_through(call, public("Tokyo"), home := Party(Role.SUBSCRIBER, name="bo"))
    line.answer(call, home)
    assert call.parties == [passenger("a"), home]


def test_the_attendant_queues_a_call_until_a_channel_is_free():
    line = one_channel(a=0, b=1)
    other, call = line.talk(driver("b")), line.talk(passenger("a"), attendant("a"))
    with pytest.raises(InputError, match="queue"):
        line.put_through(call, attendant("a"), public(""))
    line.put_through(call, attendant("a"), public(""), queue=True)
    line.wait(100)
    assert (call.state, line.calls_of(attendant("a"))) == (State.QUEUED, [])
    line.hang_up(other, driver("b"))
    line.wait(2)
    assert (call.state, call.held) == (State.RINGING, {0: 0})


def test_an_operator_dials_a_train_for_a_caller_and_the_attendant_transfers_the_call():
    line, home = Line(a=8), Party(Role.SUBSCRIBER, name="bo")
    call = line.talk(home, public("Osaka"))
    line.put_through(call, public("Osaka"), attendant("a"))
    line.wait(3)
    line.answer(call, attendant("a"))
    for phone in (passenger("a"), passenger("a", "parlour")):
        line.put_through(call, attendant("a"), phone)
        line.answer(call, phone)
        assert (call.parties, call.held) == ([home, phone], {8: 0})
    assert "Recall: 682.5 + 697.5 Hz" in [words for *_, words in ladder(call.steps)]


@pytest.mark.parametrize("caller", [driver("a"), conductor("a")])
def test_cab_and_conductor_reach_the_switchboard_of_their_area_directly_in_0_7_seconds(caller):
    call = Line(a=4).ring(caller, business(""))
    assert (call.called, call.state, call.reached) == (business("Shizuoka"), State.RINGING, pytest.approx(0.7))


def test_supervision_blocks_a_faulty_channel_until_it_is_mended():
    line = Line(a=4)
    call = line.talk(driver("a"))
    line.air.broken.add((4, 0))
    line.wait(1)
    assert (line.faulty, call.state) == (set(), State.TALKING)
    line.wait(2)
    assert (line.faulty, call.cause, line.talk(driver("a")).held) == ({(4, 0)}, Cause.FAULT, {4: 1})
    line.air.broken.clear()
    assert line.talk(conductor("a")).held == {4: 0}


def test_an_emergency_call_seizes_the_busy_channel_of_the_lesser_call():
    line = Line(a=4, b=5, c=5)
    kept, cut = line.talk(driver("a")), line.talk(attendant("b"), public(""))
    call = line.emergency(driver("c"))
    line.wait(0.8)
    assert (call.state, call.held, cut.cause, kept.state) == (State.TALKING, {5: 1}, Cause.PRE_EMPTED, State.TALKING)
    assert call.members == [driver("c"), conductor("c")]


def test_a_broadcast_reaches_every_train_and_one_in_a_tunnel_when_it_comes_out():
    line = Line(a=0, b=7, c=13)
    line.put("d", TANNA)
    line.air.broken.add((7, 0))
    line.talk(driver("a"))
    call = line.broadcast(dispatcher())
    assert {party.train for party in call.members} == {"", key("a"), key("b"), key("c")}
    line.move("d", 2)
    assert driver("d") in call.members
    with pytest.raises(InputError, match="only the caller"):
        line.hang_up(call, driver("a"))


def test_a_tunnel_shows_as_lost_signal_and_does_not_drop_the_call():
    line = Line(a=2)
    call = line.talk(driver("a"))
    line.put("a", TANNA)
    line.wait(260)
    assert (call.state, call.signal, call.steps[-1][3:]) == (State.TALKING, False, ("signal_lost", "Tanna"))
    line.move("a", 2)
    assert (call.state, call.signal) == (State.TALKING, True)


def test_the_channel_is_held_until_the_train_confirms_its_release():
    line = Line(a=2)
    call = line.talk(driver("a"))
    line.put("a", TANNA)
    line.hang_up(call, call.called)
    line.wait(15)
    assert (call.state, call.held) == (State.CLEARING, {2: 0})
    line.move("a", 2)
    assert (call.state, call.held, signals(call)[-1]) == (State.ENDED, {}, "confirmed")


def test_a_release_that_is_never_confirmed_frees_the_channel_in_the_end():
    line = Line(a=2)
    call = line.talk(driver("a"))
    line.put("a", TANNA)
    line.hang_up(call, call.called)
    line.wait(32)
    assert (line.calls, signals(call)[-1]) == ({}, "unconfirmed")


def test_clicks_and_overreach_from_a_distant_zone_do_not_move_a_call():
    line = Line(noise=Noise(impulses=0.1, overreach=0.05, hiss=0.15), a=5)
    call, heard = line.talk(driver("a")), set()
    for _ in range(3000):
        line.wait(0.1)
        heard.add(line.air.heard_in(line.mobiles[key("a")], line.now))
    assert sorted(abs(zone - 5) for zone in heard) == [0, 1, 2]
    assert (call.held, "handover" in signals(call)) == ({5: 0}, False)


def test_two_calls_never_share_a_zone_even_if_tracking_jumps():
    line = one_channel(a=3, b=6)
    jumper, other = line.talk(driver("a")), line.talk(driver("b"))
    line.put("a", MIDDLE[6])
    line.wait(8)
    assert (jumper.cause, other.held) == (Cause.NO_HANDOVER, {6: 0})


def test_a_train_beyond_the_58_cannot_be_called_but_can_call():
    line = Line()
    line.put("a", 20, code=0)
    with pytest.raises(InputError, match="only 58"):
        line.dial(dispatcher(), driver("a"))
    assert line.talk(driver("a")).held == {0: 0}


def test_a_call_that_nobody_answers_is_released():
    line = Line(a=0)
    call = line.ring(dispatcher(), driver("a"), 65)
    assert (call.cause, line.calls) == (Cause.NO_ANSWER, {})
