import json

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.planning.notices import with_notice
from shunting.domain import changes as kinds
from shunting.domain.cases import case_from_json, case_to_json
from shunting.domain.changes import apply_changes, changes_between, from_json, to_json
from shunting.domain.notices import notice_changes
from shunting.domain.plan import Link, Shunt
from shunting.domain.yard import Yard
from tests.railways import at
from tests.shunting.patent import BASE, DOWN, FIGURE_6, STATION, UP, YARD

AB = Link("A", "B")
COUPLED = apply_changes(YARD, BASE, [kinds.AddCoupling("C", "F")])
SPLIT = apply_changes(YARD, BASE, [kinds.AddSplit("A", "F")])
ELEVEN = [
    (BASE, kinds.CancelTrain("C"), "C is cancelled", lambda plan: "C" not in plan.visits),
    (BASE, kinds.CancelShunt(*AB), "A–B is no longer shunted", lambda plan: plan.links[AB] is None),
    (
        YARD.published,
        kinds.SetShunt(*AB, DOWN, 36600, 37200),
        "A–B is shunted by Down siding from 10:10 to 10:20",
        lambda plan: plan.links[AB] == Shunt(DOWN, 36600, 37200),
    ),
    (
        BASE,
        kinds.RetimeShunt(*AB, 36600, 37260),
        "The shunt of A–B is now from 10:10 to 10:21",
        lambda plan: plan.links[AB] == Shunt(DOWN, 36600, 37260),
    ),
    (
        BASE,
        kinds.ChangeSiding(*AB, UP),
        "The shunt of A–B now goes by Up siding",
        lambda plan: plan.links[AB].siding == UP,
    ),
    (BASE, kinds.ChangeTrack("A", "6"), "A uses track 6", lambda plan: plan.visits["A"].track == "6"),
    (BASE, kinds.RetimeTrain("C", 37800), "C arrives at 10:30", lambda plan: plan.visits["C"].departure == 37800),
    (BASE, kinds.AddCoupling("C", "F"), "The set of C is coupled to leave as F", lambda plan: ("C", "F") in plan.links),
    (BASE, kinds.AddSplit("A", "F"), "A is split, and a part leaves as F", lambda plan: ("A", "F") in plan.links),
    (COUPLED, kinds.CancelCoupling("C", "F"), "The set of C is no longer coupled to leave as F", BASE.__eq__),
    (SPLIT, kinds.CancelSplit("A", "F"), "A is no longer split to form F", BASE.__eq__),
]


@pytest.mark.parametrize(("before", "change", "words", "is_done"), ELEVEN, ids=[each[1].kind for each in ELEVEN])
def test_each_kind_applies_is_described_is_stored_and_is_found_again(before, change, words, is_done):
    after = apply_changes(YARD, before, [change])
    assert is_done(after)
    assert not is_done(before)
    assert change.describe() == words
    assert from_json(json.loads(json.dumps(to_json(change)))) == change
    assert changes_between(before, after) == (change,)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (kinds.CancelTrain("Z"), "train Z is not in the plan"),
        (kinds.CancelShunt("A", "F"), "the set of A does not form F"),
        (kinds.SetShunt("D", "D", DOWN, 0, 0), "the set of D does not form D"),
        (kinds.ChangeSiding(*AB, "Shed"), "Hub has no siding “Shed”"),
        (kinds.ChangeTrack("A", "9"), "Hub has no track “9”"),
        (kinds.RetimeTrain("A", departure=0), "has no such time"),
        (kinds.RetimeTrain("D", departure=0), "would leave before it arrives"),
        (kinds.AddCoupling(*AB), "already forms"),
        (kinds.AddSplit("B", "F"), "train B does not arrive here"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        apply_changes(YARD, BASE, [change])


def test_a_case_is_plain_json():
    assert case_from_json(json.loads(json.dumps(case_to_json(FIGURE_6)))) == FIGURE_6


@pytest.mark.parametrize(
    ("damage", "where"),
    [({"version": 2}, "version"), ({"condition": "wet"}, "condition"), ({"changes": [{"kind": "paint"}]}, "changes.0")],
)
def test_a_damaged_case_is_refused_by_its_field(damage, where):
    with pytest.raises(InputError) as refused:
        case_from_json(case_to_json(FIGURE_6) | damage)
    assert refused.value.where == where


def test_changes_to_trains_become_a_notice_that_gives_the_same_trains():
    changes = [
        kinds.CancelTrain("N"),
        kinds.ChangeTrack("A", "6"),
        kinds.RetimeTrain("C", arrival=at("10:30")),
        kinds.RetimeTrain("B", departure=at("10:22")),
        kinds.RetimeTrain("D", arrival=at("10:22")),
        kinds.RetimeTrain("I", at("11:18"), at("11:22")),
        kinds.RetimeTrain("J", departure=at("12:26")),
    ]
    plan = apply_changes(YARD, BASE, changes)
    outcome = with_notice(YARD.timetable, notice_changes(YARD, plan), knock_on=False)
    assert outcome.skipped == {}
    assert Yard(STATION, outcome.timetable).published.visits == plan.visits
