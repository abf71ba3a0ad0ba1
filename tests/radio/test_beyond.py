"""What the exchange does that the original did not."""

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.railway.plan import Plan
from radio.domain.calls import Cause, State
from radio.domain.plant import AS_BUILT, Rules
from radio.domain.sighting import Directory, tone_numbers
from tests.radio.line import TANNA, Line, attendant, business, conductor, dispatcher, driver, key, public, timetable
from tests.railways import brook


def test_a_train_is_paged_first_where_tracking_has_it():
    call = Line(Rules(), a=13).ring(business("Tokyo"), driver("a"))
    assert (call.reached, len(call.trunks)) == (pytest.approx(1), 3)


def test_a_train_is_still_found_if_tracking_has_it_in_the_wrong_area():
    line = Line(Rules(), a=2)
    line.put("a", 124.1)
    call = line.ring(business("Tokyo"), driver("a"))
    assert [step.detail.split(",")[0] for step in call.steps if step.signal == "page"] == ["Shizuoka"] * 3 + ["Tokyo"]
    assert call.held == {2: 0}


@pytest.mark.parametrize("ends", [(driver("a"), business("")), (business("Osaka"), driver("a"))])
@pytest.mark.parametrize(("rules", "state"), [(Rules(), State.RINGING), (AS_BUILT, State.ENDED)])
def test_a_call_is_tried_again_until_the_train_is_out_of_the_tunnel(rules, state, ends):
    line = Line(rules)
    line.put("a", TANNA)
    call = line.ring(*ends, 60)
    line.put("a", 116)
    line.wait(8)
    assert call.state is state


@pytest.mark.parametrize(
    ("rules", "causes"), [(Rules(), [None, Cause.PRE_EMPTED, None]), (AS_BUILT, [None, None, Cause.BUSY])]
)
def test_a_higher_call_takes_the_channel_of_the_lowest(rules, causes):
    line = Line(rules, a=0, b=1, c=1)
    calls = line.talk(conductor("a"), business("")), line.talk(attendant("b"), public("")), line.ring(driver("c"))
    assert [call.cause for call in calls] == causes


def test_the_dispatcher_gets_through_to_an_engaged_driver_but_the_switchboard_does_not():
    line = Line(Rules(), a=0)
    lesser = line.talk(driver("a"), conductor("a"))
    assert line.ring(business("Tokyo"), driver("a")).cause is Cause.ENGAGED
    assert (line.ring(dispatcher(), driver("a")).state, lesser.cause) == (State.RINGING, Cause.PRE_EMPTED)


def test_an_emergency_call_reaches_the_trains_nearby_and_later_arrivals_join():
    line = Line(Rules(), a=5, b=6, c=7)
    call = line.emergency(driver("a"))
    line.wait(1)
    assert ({party.train for party in call.members}, set(call.held)) == ({key("a"), key("b")}, {4, 5, 6})
    line.move("c", 6)
    line.move("b", 7)
    assert {party.train for party in call.members} == {key("a"), key("c")}
    line.answer(call, dispatcher())
    with pytest.raises(InputError, match="only the caller or a dispatcher"):
        line.hang_up(call, driver("c"))
    line.hang_up(call, dispatcher())
    assert line.calls == {}


def test_a_second_emergency_in_the_same_place_joins_the_first():
    line = Line(Rules(), a=5, b=6, c=7)
    first = line.emergency(driver("a"))
    line.wait(1)
    second = line.emergency(driver("b"))
    line.wait(1)
    assert (second.cause, first.raised_by) == (Cause.MERGED, [key("a"), key("b")])
    assert {driver("b"), driver("c")} < set(first.members)


def test_a_call_goes_on_under_the_new_number_after_a_turnaround():
    line = Line(Rules(), a=0)
    call = line.talk(driver("a"))
    line.track({key("b"): line.seen[key("a")]}, {key("a"): key("b")})
    assert (call.state, call.caller) == (State.TALKING, driver("b"))
    line.track({})
    assert (call.cause, line.calls) == (Cause.TRAIN_GONE, {})


def test_a_number_follows_its_set_through_a_turnaround():
    plan = Plan.of_day(brook().timetable)
    first, link = next(iter(plan.links.items()))
    names = [plan.by_key[each].train.name for each in (first, link.leaving)]
    arrives = plan.times[2 * plan.by_key[first].last]
    running = Directory.of(plan, arrives - 60, {first: (1, 0.5)}, {first})
    assert [running.find(name) for name in names] == [first, first]
    turned = Directory.of(plan, arrives + 1, {}, {first})
    assert [*(turned.find(name) for name in names), turned.onward(first)] == [link.leaving] * 3


@pytest.mark.parametrize(
    ("dialled", "cause"), [("", "give a train"), ("999", "no train 999"), ("１０８", "Express 108 is not running")]
)
def test_a_wrong_number_is_told_why(dialled, cause):
    with pytest.raises(InputError, match=cause):
        Directory.of(Plan.of_day(timetable()), 7 * 3600, {}, ()).find(dialled)


def test_two_digits_dial_a_train_of_the_original():
    plan = Plan.of_day(timetable())
    directory, run = Directory.of(plan, 0, {each.key: (0, 0) for each in plan.runs}, ()), plan.runs[4]
    directory.codes = tone_numbers(plan)
    assert directory.find("05") == directory.find(f" {run.train.name} ") == run.key
    directory.codes = {"Kodama 1": 61}
    with pytest.raises(InputError, match="say which: Kodama 1, Tsubame 61"):
        directory.find("61")


def test_a_train_in_a_tunnel_is_counted_among_those_near_an_emergency_though_it_cannot_hear():
    line = Line(Rules(), a=3)
    line.put("b", TANNA)
    call = line.emergency(dispatcher(), key("a"))
    assert (call.inside, call.members) == ([key("a"), key("b")], [dispatcher(), driver("a"), conductor("a")])


def test_an_emergency_that_two_have_raised_goes_on_until_both_hang_up_and_a_dispatcher_can_step_out():
    line = Line(Rules(), a=5, b=6, c=12)
    call = line.emergency(driver("a"))
    line.wait(1)
    line.emergency(driver("b"))
    line.wait(1)
    line.answer(call, dispatcher())
    line.leave(call, dispatcher())
    assert line.ring(dispatcher(), driver("c")).state is State.RINGING
    line.hang_up(call, driver("a"))
    assert call.state is State.TALKING
    line.hang_up(call, driver("b"))
    assert call.cause is Cause.HUNG_UP


def test_a_dispatcher_warns_the_neighbours_of_a_train_whose_own_emergency_call_has_no_signal():
    line = Line(Rules(), b=3)
    line.put("a", TANNA)
    call = line.emergency(driver("a"))
    line.wait(5)
    assert (call.state, set(call.inside)) == (State.SEIZING, {key("a"), key("b")})
    assert line.emergency(dispatcher(), key("a")) is call
    assert (call.state, {dispatcher(), driver("b")} <= set(call.members)) == (State.TALKING, True)


def test_a_late_set_does_not_switch_on_the_radio_of_the_train_after_next():
    plan = Plan.of_day(brook().timetable)
    first, second = next((key, link.leaving) for key, link in plan.links.items() if link.leaving in plan.links)
    third = plan.by_key[plan.links[second].leaving]
    directory = Directory.of(plan, plan.times[2 * third.first + 1], {first: (1, 0.5)}, {first})
    assert (third.key in directory.progress, directory.find(second)) == (False, first)
