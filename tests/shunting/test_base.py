from dataclasses import replace

from shunting.domain.base import base_plan, repair, slack, under_way
from shunting.domain.changes import CancelTrain, SetShunt, apply_changes
from shunting.domain.checker import Board, check
from shunting.domain.moves import SHUNTS_ONLY, Freedom
from shunting.domain.pert import Network
from shunting.domain.plan import Link
from shunting.domain.uses import Event, Phase
from tests.railways import at
from tests.shunting.patent import BASE, DOWN, STATION, YARD, train, words, yard_of

AB, CD = Link("A", "B"), Link("C", "D")


def test_only_the_sets_that_must_move_are_shunted():
    yard = yard_of(
        train("A", "U", "10:00", "1", "", ""),
        train("T", "U", "10:15", "1", "10:16", "V"),
        train("B", "", "", "1", "10:30", "U"),
        train("C", "U", "10:05", "2", "", ""),
        train("D", "", "", "2", "10:40", "U"),
        turns=(AB, CD),
    )
    made = base_plan(yard)
    assert (list(made.plan.shunts), made.contradictions) == ([AB], ())
    assert apply_changes(yard, yard.published, made.changes) == made.plan
    shunt = made.plan.links[AB]
    assert at("10:01") < shunt.leaves < at("10:13") < at("10:18") < shunt.back < at("10:29")


def test_couplings_and_splits_get_their_shunts_and_their_time():
    yard = yard_of(
        train("A", "U", "10:00", "1", "", ""),
        train("B", "", "", "1", "10:10", "U"),
        train("C", "U", "10:15", "2", "", ""),
        train("D", "", "", "2", "10:30", "V"),
        links=[AB, Link("A", "D"), CD],
    )
    made = base_plan(yard)
    assert (list(made.plan.shunts), made.contradictions) == ([("A", "D")], ())
    assert made.plan.links["A", "D"].leaves >= at("10:03")
    assert made.plan.links["A", "D"].back <= at("10:27")


def test_what_no_shunt_can_mend_is_reported_or_mended_by_a_change_of_track():
    trains = train("A", "U", "10:00", "1", "", ""), train("B", "", "", "2", "10:30", "U")
    yard = yard_of(*trains, turns=[AB], station=replace(STATION, sidings=()))
    assert words(base_plan(yard).contradictions) == ["A arrives on track 1 and B leaves from 2, with no shunt"]
    freer = base_plan(yard, freedom=Freedom(times=False))
    assert ([change.kind for change in freer.changes], freer.contradictions) == (["change_track"], ())


def test_the_pert_network_gives_slack_and_the_critical_path():
    yard = yard_of(
        train("A", "U", "10:00", "1", "", ""),
        train("B", "", "", "2", "10:30", "U"),
        train("C", "U", "10:05", "3", "", ""),
        train("T", "U", "10:12", "3", "10:13", "V"),
        train("D", "", "", "4", "10:40", "U"),
        turns=(AB, CD),
    )
    shunts = SetShunt(*AB, DOWN, at("10:01"), at("10:04")), SetShunt(*CD, DOWN, at("10:08"), at("10:30"))
    plan = apply_changes(yard, yard.published, shunts)
    assert check(yard, plan) == []
    assert slack(yard, plan) == {AB: 240, CD: 240}
    assert Network(Board(yard, plan), plan.shunts).critical_path(AB) == [
        Event(Phase.LEAVE, AB),
        Event(Phase.BACK, AB),
        Event(Phase.LEAVE, CD),
        Event(Phase.ARRIVE, Link("T", "T")),
    ]


def test_a_late_arrival_breaks_its_shunt_and_the_repair_retimes_only_that():
    yard, plan = under_way(YARD, BASE, {"A": (at("10:12"), at("10:12"))}, now=at("10:10"))
    assert words(check(yard, plan)) == ["A is shunted from track 3 300 s too soon after it arrives (10:08)"]
    mended = repair(yard, plan)
    assert (words(mended.changes), mended.contradictions) == (["The shunt of A–B is now from 10:13 to 10:20"], ())


def test_a_repair_leaves_what_has_happened_alone():
    early = {"C": (at("10:20"), at("10:20"))}
    mended = repair(*under_way(YARD, BASE, early, now=at("10:10")))
    assert mended.contradictions == ()
    assert mended.plan.links[AB].leaves == at("10:08")
    assert mended.plan.links[AB].back >= at("10:11")
    assert mended.plan.visits["A"] == BASE.visits["A"]
    moving = repair(*under_way(YARD, BASE, early, now=at("10:19:30")), freedom=SHUNTS_ONLY)
    assert moving.plan.links[AB] == BASE.links[AB]
    assert {each.kind for each in moving.contradictions} == {"track", "route"}


def test_a_set_left_with_no_working_is_coupled_to_a_later_train():
    trains = [train(name, "U", time, "1", "", "") for name, time in (("A", "10:00"), ("C", "10:20"))]
    trains += [train(name, "", "", "1", time, "U") for name, time in (("B", "10:10"), ("D", "10:30"))]
    yard = yard_of(*trains, turns=(AB, CD))
    mended = repair(yard, apply_changes(yard, yard.published, [CancelTrain("B")]))
    assert (words(mended.changes), mended.contradictions) == (["The set of A is coupled to leave as D"], ())
