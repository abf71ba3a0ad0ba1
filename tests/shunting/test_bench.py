from dataclasses import replace
from functools import cache
from random import Random

import pytest

from shunting.bench.measure import figures_for
from shunting.bench.referee import Referee
from shunting.bench.stations import around, busy_station, random_shunt
from shunting.bench.stream import requests
from shunting.domain import changes as kinds
from shunting.domain.changes import apply_changes
from shunting.domain.checker import Board, Patch, check
from shunting.domain.plan import with_extras
from tests.railways import at
from tests.shunting.patent import BASE, FIGURE_6, STATION, UP, YARD, X, train, yard_of
from tests.shunting.test_checker import ACROSS, FIRST, INSIDE, two_sets

busy = cache(busy_station)


def fouls(yard, plan, *changes):
    referee = Referee(STATION, yard.timetable, yard.rules)
    plan = apply_changes(yard, plan, changes)
    return {foul.rule for foul in (*referee.at_station(plan), *referee.along_line(plan))}


def test_the_referee_finds_the_patents_conflicts_and_accepts_its_case():
    assert fouls(YARD, with_extras(BASE, X)) == {"track", "siding", "blocked", "crossing"}
    assert fouls(YARD, with_extras(BASE, X), *FIGURE_6.changes) == set()


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (kinds.CancelTrain("B"), "working"),
        (kinds.CancelShunt("A", "B"), "no route"),
        (kinds.ChangeSiding("A", "B", UP), "no route"),
        (kinds.RetimeShunt("A", "B", at("10:08"), at("10:10")), "time"),
        (kinds.RetimeTrain("D", arrival=at("10:06")), "headway"),
    ],
)
def test_the_referee_can_fail_a_plan(change, rule):
    assert rule in fouls(YARD, BASE, change)


def test_the_referee_knows_lengths_dead_ends_and_the_line():
    short, long = two_sets(120), two_sets(260)
    assert fouls(short, short.published, FIRST, INSIDE) == set()
    assert fouls(short, short.published, FIRST, ACROSS) == {"blocked"}
    assert fouls(long, long.published, FIRST, INSIDE) == {"length", "siding"}
    single = yard_of(train("in", "W", "10:00", "1", "", ""), train("out", "", "", "2", "10:03", "W"))
    assert fouls(single, single.published, kinds.RetimeTrain("in", arrival=at("10:04"))) == {"line"}


@pytest.mark.parametrize(
    "change",
    [kinds.CancelTrain("N"), kinds.ChangeTrack("Y", "0"), kinds.RetimeShunt("X", "Y", at("10:13"), at("10:28"))],
)
def test_the_referee_refuses_an_answer_to_another_question(change):
    referee, plan = (
        Referee(STATION, YARD.timetable, YARD.rules),
        apply_changes(YARD, with_extras(BASE, X), FIGURE_6.changes),
    )
    assert referee.of_answer(BASE, [X], plan) == []
    assert [foul.rule for foul in referee.of_answer(BASE, [X], apply_changes(YARD, plan, [change]))] == ["request"]


def test_the_checker_agrees_with_the_referee_and_with_itself_after_random_changes():
    day, random, verdicts = busy(), Random(1), []
    yard, plan = day.yard(), around(day.witness, at("10:00"), at("13:00"))
    board, turns = Board(yard, plan), [link for link in plan.links if link.arriving != link.leaving]
    for _ in range(150):
        visit, link = random.choice(list(plan.visits.values())), random.choice(turns)
        shunt = random_shunt(
            random, day.station, plan.visits[link.arriving].arrival, plan.visits[link.leaving].departure
        )
        patch = random.choice(
            [
                Patch({visit.name: replace(visit, track=random.choice(day.station.tracks).name)}),
                Patch({visit.name: visit.shifted(30 * random.randint(-10, 10))}),
                Patch(links={link: shunt}),
            ]
        )
        undo = board.apply(patch)
        assert set(board.faults) == set(Board(yard, board.plan()).faults)
        assert bool(board.faults) == bool(day.referee.at_station(board.plan())), patch
        verdicts.append(bool(board.faults))
        board.undo(undo)
    assert (board.plan(), board.faults) == (plan, [])
    assert 25 < sum(verdicts) < 125


def test_a_short_stream_at_the_busy_station_is_solved():
    day = busy()
    assert (len(day.station.tracks), len(day.station.sidings), len(day.timetable.trains)) == (8, 2, 300)
    assert check(day.yard(), day.witness) == []
    figures = figures_for(day, requests(day, 6, seed=1, regulars=(3, 1)), seed=1)
    assert (figures["solved_share"], figures["invalid_plans"]) == (1, 0)
    assert 0 < figures["solved_by_case_share"] < 1
