from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from dispatch.domain.planning.differences import differences
from dispatch.domain.planning.notices import before_the_day, new_faults, with_notice
from dispatch.domain.railway.changes import (
    Cancel,
    ChangeClass,
    ChangeStop,
    ChangeTrack,
    Restrict,
    Retime,
    apply_changes,
    on_day,
)
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import ANY_DAY, Plan, PlanDay, run_key
from dispatch.domain.rescheduling.direct import ExtraTrain, GoAhead, arrange
from dispatch.domain.rescheduling.stock import swap_stock, turn_short
from dispatch.domain.simulator.operation import arrival_delays, simulate_day
from tests.railways import FOLLOWERS, at, brook, closure, run_of, speed_limit, timetable_of

BASE = timetable_of(**FOLLOWERS)


def key(train):
    return run_key(ANY_DAY, train)


def moved(train, station, time):
    return Retime(key(train), At(station), at(time), onward=True)


def times(timetable, train):
    return [time for call in timetable.by_name[train].calls for time in (call.arrival, call.departure)][1:-1]


def in_words(base, day):
    return {each.train: each.words for each in differences(base, day)}


def test_a_retimed_train_keeps_its_running_times():
    day = with_notice(BASE, [moved("fast", "A", "11:10")], False).timetable
    assert times(day, "fast") == [at(time) for time in ("11:10", "11:16", "11:16", "11:26")]
    assert new_faults(BASE, day) == []
    assert in_words(BASE, day) == {"fast": ("Up to 60 min later from A to C",)}


def test_a_clash_names_both_trains_the_place_and_the_time():
    day = with_notice(BASE, [moved("fast", "A", "10:01")], False).timetable
    assert new_faults(BASE, day)[0] == "fast is too close behind slow at A, or passes it on the line (10:01)"


def test_with_knock_on_the_other_trains_make_room():
    day = with_notice(BASE, [moved("slow", "A", "10:05")], True).timetable
    assert new_faults(BASE, day) == []
    assert set(in_words(BASE, day)) == {"slow", "fast", "back"}
    assert times(day, "back")[0] == at("10:35")


def test_a_change_to_a_train_that_does_not_run_is_skipped_and_the_rest_applies():
    changes = [ChangeClass(key("ghost"), At("A"), "Fast"), ChangeClass(key("slow"), At("A"), "Fast")]
    outcome = with_notice(BASE, changes, False)
    assert outcome.skipped == {0: "train ghost is not in the plan"}
    assert in_words(BASE, outcome.timetable) == {"slow": ("Runs as Fast",)}


def test_a_closure_is_in_conflict_until_the_trains_in_it_are_cancelled():
    shut = Restrict(closure("A", "B", at("10:05"), at("10:30")))
    assert new_faults(BASE, with_notice(BASE, [shut], False).timetable) == [
        "fast cannot keep its times (10:10): Line closed from A to B"
    ]
    day = with_notice(BASE, [shut, Cancel(key("fast"), At("A"), At("C"))], False).timetable
    assert (new_faults(BASE, day), in_words(BASE, day)) == ([], {"fast": ("Cancelled",)})


def test_a_speed_limit_is_worked_into_the_times_so_that_the_day_runs_to_them():
    slow = Restrict(speed_limit("A", "B", at("09:00"), at("11:00"), 40))
    assert len(new_faults(BASE, with_notice(BASE, [slow], False).timetable)) == 2
    day = with_notice(BASE, [slow], True).timetable
    assert (times(day, "slow")[1], new_faults(BASE, day)) == (at("10:15"), [])


def test_every_kind_of_change_gives_a_day_that_runs_on_time():
    base = brook().timetable
    plan = Plan.of_day(base)
    turning = next(run for run in plan.runs if run.key in plan.links and run.train.name.startswith("Slow 2"))
    changes = [
        *turn_short(plan, turning, 2),
        ChangeStop(key("Fast 9"), At("Combe"), True),
        ChangeTrack(key("Slow 111"), At("Alder"), "3"),
        *swap_stock(plan, run_of(plan, "Slow 109"), None),
    ]
    for request in (
        ExtraTrain("X1", key("Fast 1"), At("Alder"), At("Dale"), at("15:00")),
        GoAhead(key("Fast 5"), At("Alder"), key("Slow 105")),
    ):
        changes += arrange(before_the_day(plan, changes), request).changes
    outcome = with_notice(base, changes, False)
    day = outcome.timetable
    assert (outcome.skipped, outcome.refusal, new_faults(base, day)) == ({}, "", [])
    assert times(day, "Fast 5")[0] < times(day, "Slow 105")[0]
    words = in_words(base, day)
    assert words["X1"][0].startswith("Extra train: Alder 15:00 to Dale")
    assert words["Fast 9"][0] == "Also stops at Combe"
    assert words[turning.train.name][0].startswith("Runs only from")
    assert max(arrival_delays(day, simulate_day(Plan.of_day(day)))) <= 60

    # On a day that has begun, the same changes give the same plan as on none in particular.
    dated = apply_changes(
        Plan(PlanDay(date(2026, 5, 1), 10**9, base)), [on_day(c, date(2026, 5, 1), 10**9) for c in changes]
    )
    undated = apply_changes(plan, changes)
    assert [time - 10**9 for time in dated.earliest] == undated.earliest
    assert [round(rank - 10**9, 2) for rank in dated.order] == [round(rank, 2) for rank in undated.order]
    assert len(dated.links) == len(undated.links)


@given(st.data())
def test_making_room_either_refuses_or_leaves_no_conflict(data):
    base = brook().timetable
    train = data.draw(st.sampled_from(base.trains))
    shift = data.draw(st.integers(-20, 40)) * 60
    change = Retime(key(train.name), At(train.calls[0].station), train.calls[0].departure + shift, onward=True)
    outcome = with_notice(base, [change], True)
    assert outcome.refusal or new_faults(base, outcome.timetable) == []
    assert times(outcome.timetable, train.name)[0] == change.time
    assert outcome.timetable.by_name.keys() == base.by_name.keys()
