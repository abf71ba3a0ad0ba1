from dataclasses import replace

import pytest

from dispatch.domain.errors import InputError
from shunting.domain.cases import Case, Condition, Key, KeyRecord, record_by_key
from shunting.domain.changes import AddCoupling, ChangeTrack, RetimeTrain, SetShunt, apply_changes
from shunting.domain.checker import check
from shunting.domain.extras import cases_from, plan_extras
from shunting.domain.moves import SHUNTS_ONLY, Freedom
from shunting.domain.plan import Extra, Shunt, with_extras
from shunting.domain.relations import InTheWay, Patterns
from shunting.domain.search import Cancelled
from tests.railways import at
from tests.shunting.patent import BASE, DOWN, FIGURE_6, HOUR, YARD, X, renamed, train, words, yard_of

LATE = Extra("R", at("10:12"), "2", "U", "S", at("10:22"), "2", "W")
ONTO_D = replace(LATE, arrival=at("10:30") - HOUR // 2, arrival_track="1", departure=at("10:19"), departure_track="1")
MOVES_D = Case(ONTO_D, Condition.HOLIDAY, (ChangeTrack("D", "0"),), "moves D")


def planned(*extras, cases=(FIGURE_6, MOVES_D), **options):
    result = plan_extras(YARD, BASE, extras, cases, Condition.HOLIDAY, **options)
    assert apply_changes(YARD, with_extras(BASE, *extras, shunts=False), result.changes) == result.plan
    assert check(YARD, result.plan) == []
    return result


def test_the_trains_in_the_way_and_the_pattern_trains_are_worked_out():
    later = [Case(renamed(X, f"X{n}", f"Y{n}", n * HOUR), Condition.HOLIDAY, ()) for n in (1, 2)]
    fitting = planned(X, cases=later).fittings[0]
    assert (fitting.arrival, fitting.departure) == (InTheWay(("A",), ()), InTheWay((), ("C",)))
    assert set(fitting.pattern_trains) == {"X1", "X2", "Y1", "Y2"}
    assert [list(Patterns(YARD).of(name)) for name in "ABC"] == [["E", "G"], ["F", "H"], ["M", "N"]]


def test_the_patents_case_gives_its_own_changes_back():
    result = planned(X)
    assert set(result.changes) == set(FIGURE_6.changes)
    assert len(result.conflicts) == 3
    assert set(cases_from(BASE, [X], result.plan, Condition.HOLIDAY)[0].changes) == set(FIGURE_6.changes)


def test_the_patents_case_carries_over_to_the_pattern_train_an_hour_later():
    result = planned(renamed(X, "X1", "Y1", HOUR, shunt=None))
    assert words(result.changes) == [
        "E uses track 6",
        "M arrives at 11:30",
        "E–F is no longer shunted",
        "X1–Y1 is shunted by Down siding from 11:12 to 11:28",
    ]
    assert result.fittings[0].match == (FIGURE_6, Key.ARRIVAL_PATTERN, "X", HOUR)
    assert result.fittings[0].added == ()


@pytest.mark.parametrize(
    ("key", "extra", "change"),
    [
        (Key.ARRIVING_NUMBER, renamed(X, arriving="X"), ChangeTrack("A", "6")),
        (Key.LEAVING_NUMBER, renamed(X, leaving="Y"), ChangeTrack("A", "6")),
        (Key.ARRIVAL_CONFLICT, renamed(X), ChangeTrack("A", "6")),
        (Key.DEPARTURE_CONFLICT, renamed(ONTO_D), ChangeTrack("D", "0")),
        (Key.ARRIVAL_PATTERN, renamed(X, later=2 * HOUR), ChangeTrack("G", "6")),
        (Key.DEPARTURE_PATTERN, renamed(X, later=HOUR, arrival=at("11:07")), RetimeTrain("M", at("11:30"))),
        (
            Key.ARRIVAL_CONFLICT_PATTERN,
            renamed(X, later=HOUR, arrival=at("11:07"), departure=at("11:35")),
            RetimeTrain("M", at("11:30")),
        ),
        (
            Key.DEPARTURE_CONFLICT_PATTERN,
            renamed(ONTO_D, later=HOUR - 300, departure=at("11:21")),
            ChangeTrack("I", "0"),
        ),
    ],
)
def test_each_key_finds_a_case_that_the_earlier_keys_do_not(key, extra, change):
    result = planned(extra)
    assert [(attempt.match.key, attempt.solved) for attempt in result.fittings[0].attempts] == [(key, True)]
    assert change in result.changes


def test_the_order_of_the_keys_can_be_chosen():
    assert planned(X, keys=(Key.ARRIVAL_CONFLICT, Key.ARRIVING_NUMBER)).fittings[0].match.key is Key.ARRIVAL_CONFLICT
    assert planned(X, keys=()).fittings[0].match is None


def test_a_holiday_case_is_not_used_on_a_weekday():
    assert plan_extras(YARD, BASE, [X], [FIGURE_6], Condition.WEEKDAY).fittings[0].attempts == ()


def test_a_case_is_repaired_and_says_what_the_repair_added():
    fitting = planned(replace(ONTO_D, arrival_track="2")).fittings[0]
    assert fitting.match.key is Key.ARRIVING_NUMBER
    assert [(type(change), change.link) for change in fitting.added] == [(SetShunt, ("R", "S"))]
    assert record_by_key(fitting.attempts)[Key.ARRIVING_NUMBER] == KeyRecord(1, 1, 1)


def test_a_case_that_cannot_be_repaired_gives_way_to_the_next():
    useless = Case(X, Condition.HOLIDAY, (ChangeTrack("D", "0"),), "newer")
    attempts = planned(X, cases=(FIGURE_6, useless)).fittings[0].attempts
    assert [(attempt.match.case.name, attempt.solved) for attempt in attempts] == [("newer", False), ("figure 6", True)]
    assert record_by_key(attempts)[Key.ARRIVING_NUMBER] == KeyRecord(2, 1, 0)


def test_a_coupling_in_a_case_is_kept_for_the_same_train_and_its_pattern_train():
    case = replace(
        MOVES_D, changes=(*MOVES_D.changes, AddCoupling("C", "F"), SetShunt("C", "F", DOWN, at("10:31"), at("10:40")))
    )
    case = replace(
        case, changes=(*case.changes, *(replace(FIGURE_6.changes[0], arriving="E", leaving="F"), ChangeTrack("E", "6")))
    )
    assert AddCoupling("C", "F") in planned(ONTO_D, cases=[case]).changes
    assert AddCoupling("M", "H") in planned(renamed(ONTO_D, later=HOUR), cases=[case]).changes


def test_with_no_case_shunts_change_before_passengers_notice_anything():
    result = planned(replace(X, shunt=None, arrival_track="2"), cases=())
    assert {change.kind for change in result.changes} <= {"set_shunt", "retime_shunt"}
    assert planned(LATE, cases=()).changes == ()


def test_with_no_case_the_search_spares_the_passengers_of_a_their_change_of_track():
    assert words(planned(X, cases=()).changes) == [
        "C arrives at 10:30",
        "The shunt of A–B is now from 10:06 to 10:09",
        "X–Y is shunted by Down siding from 10:12 to 10:28",
    ]


def test_several_extra_trains_are_planned_together():
    """The case would move D onto the track that the second extra train needs."""
    second = Extra("T", at("10:15"), "0", "W", "T", at("10:26"), "0", "U")
    result = planned(ONTO_D, second)
    assert result.plan.visits["D"].track not in "01"
    assert [len(case.changes) for case in cases_from(BASE, [ONTO_D, second], result.plan, Condition.HOLIDAY)] == [1, 0]


def test_when_nothing_fits_the_clash_and_the_nearest_times_are_named():
    yard = yard_of(train("A", "U", "10:00", "1", "10:20", "V"))
    extra = Extra("X", at("10:10"), "1", "W", "Y", at("10:15"), "1", "W")
    result = plan_extras(yard, yard.published, [extra], freedom=Freedom(tracks=False, times=False), seconds=600)
    assert (result.plan, result.changes) == (None, ())
    assert words(result.clashes) == ["Track 1 is not clear of A in time for X–Y (10:10)"]
    assert [each.arrival for each in result.fittings[0].nearest] == [at("09:53"), at("10:22")]
    cancelling = plan_extras(yard, yard.published, [extra], freedom=Freedom(tracks=False, times=False, cancel=True))
    assert words(cancelling.changes) == ["A is cancelled"]


def test_no_step_is_taken_against_a_clash_that_no_shunt_could_mend():
    yard, steps = yard_of(train("A", "U", "10:00", "1", "10:20", "V")), []
    options = {"freedom": SHUNTS_ONLY, "explain": False, "cancelled": lambda: steps.append(1)}
    during = Extra("X", at("10:10"), "1", "W", "Y", at("10:15"), "1", "W")
    assert (plan_extras(yard, yard.published, [during], **options).plan, steps) == (None, [])
    around = replace(during, arrival=at("09:45"), departure=at("10:35"))
    assert plan_extras(yard, yard.published, [around], **options).plan.links[around.link].siding == DOWN


def test_two_extra_trains_that_clash_with_each_other_are_each_given_other_times():
    rival = renamed(ONTO_D, later=60, arrival_track="2", departure_track="2", destination="V", departure=at("10:10"))
    result = plan_extras(YARD, BASE, [ONTO_D, rival], seconds=600)
    assert words(result.clashes) == ["P is too close behind R on the line to or from U (10:00)"]
    for fitting, other in zip(result.fittings, (rival, ONTO_D), strict=True):
        assert len(fitting.nearest) == 2
        assert all(plan_extras(YARD, BASE, [moved, other]).plan for moved in fitting.nearest)


def test_contradictions_of_the_base_plan_are_left_alone():
    result = plan_extras(YARD, YARD.published, [ONTO_D])
    assert [change.kind for change in result.changes] == ["change_track"]


def test_a_search_is_seeded_keeps_its_deadline_and_can_be_cancelled():
    extra = replace(X, shunt=None)
    assert planned(extra, cases=(), seed=4).changes == planned(extra, cases=(), seed=4).changes
    assert plan_extras(YARD, BASE, [extra], seconds=0).plan is None
    with pytest.raises(Cancelled):
        plan_extras(YARD, BASE, [extra], cancelled=lambda: True)


@pytest.mark.parametrize(
    ("fields", "where"),
    [
        ({"arriving": "A"}, "arriving"),
        ({"leaving": " "}, "leaving"),
        ({"leaving": "X"}, "leaving"),
        ({"arrival_track": "9"}, "arrival_track"),
        ({"destination": "Z"}, "destination"),
        ({"departure": 0}, "departure"),
        ({"shunt": Shunt("Shed", 0, 0)}, "siding"),
    ],
)
def test_an_extra_train_that_could_fit_no_plan_is_refused_by_its_field(fields, where):
    with pytest.raises(InputError) as refused:
        plan_extras(YARD, BASE, [replace(X, **fields)])
    assert refused.value.where == where
