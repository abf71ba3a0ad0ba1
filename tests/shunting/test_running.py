"""Shunts in the day's plan: published, forecast, and carried out by route setting and the simulator."""

import json
from dataclasses import replace
from datetime import date
from itertools import combinations
from random import Random

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.formats.stored import from_document, to_document
from dispatch.domain.planning.differences import differences
from dispatch.domain.planning.notices import new_faults, with_notice
from dispatch.domain.railway import changes as dispatch
from dispatch.domain.railway.clock import short_time
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import ANY_DAY, Plan, run_key
from dispatch.domain.railway.timetable import Stabling
from dispatch.domain.rescheduling.outlook import Outlook
from dispatch.domain.signalling.findings import findings
from dispatch.domain.signalling.link import Event
from dispatch.domain.simulator.operation import Logbook, Operation, arrival_delays
from shunting.domain import changes as kinds
from shunting.domain.changes import apply_changes
from shunting.domain.disruption import late_shunts, repair_day
from shunting.domain.editing import Grip, Hold, dragged
from shunting.domain.fitting import fit, trains_for
from shunting.domain.notices import day_plan, notice_changes, parts_in
from shunting.domain.plan import Link, with_extras
from tests.disrupted import Day
from tests.railways import DAY, at, brook, closure, hold, situation
from tests.safety import check_safety
from tests.shunting import patent
from tests.shunting.alder import busy_day, wanted, yard_of

BROOK = brook().timetable
KEYS = run_key(ANY_DAY, "Slow 213"), At("Alder"), run_key(ANY_DAY, "Slow 210")
SHUNT = dispatch.Shunt(*KEYS, "S1", at("10:44"), at("11:10"), "1")


@pytest.fixture(scope="module")
def day():
    return busy_day()


def run(plan, restrictions=(), seed=None, resume=False):
    """Second by second while a set is being shunted. Returns the reports, and who was seen in each siding when."""
    operation, reports, seen = Operation(plan, seed), [], {}
    while not operation.finished:
        assert operation.time < at("20:00"), f"deadlock: {operation.describer.places}"
        line = operation.line
        busy = line.sidings.moving or line.signals.spurs
        reports += operation.run_until(operation.time + (1 if busy else 20), restrictions)
        moving = {key for key, _ in line.sidings.moving}
        for (one, ours), (other, theirs) in combinations(line.signals.pieces.items(), 2):
            assert one[0] == other[0] or ours.isdisjoint(theirs)
        assert all(move in line.signals.pieces for move in line.sidings.moving)
        assert len(set(line.sidings.sets.values())) == len(line.sidings.sets)
        for key, spur in line.sidings.sets.items():
            if key not in moving:
                seen.setdefault((plan.by_key[key].train.name, spur.siding), operation.time)
        assert restrictions or findings(operation.control, operation.time) == []
        if resume and busy and operation.time % 20 == 0:
            operation = Operation(plan, seed, json.loads(json.dumps(operation.state())))
    check_safety(plan, reports, restrictions)
    return reports, seen


def test_a_shunt_is_published_stored_and_dropped_again():
    shunted = with_notice(BROOK, [SHUNT], knock_on=False).timetable
    expected = {("Slow 210", "Slow 213"): Stabling("S1", at("10:44"), at("11:10"))}
    assert shunted.shunts == from_document(json.loads(json.dumps(to_document(shunted)))).shunts == expected
    assert shunted.by_name["Slow 210"] == BROOK.by_name["Slow 210"]
    assert [each.words for each in differences(BROOK, shunted)] == [
        ("Track 1 at Alder, not 2", "Its set is shunted by S1 from 10:44 to 11:10")
    ]
    dropped = with_notice(shunted, [dispatch.Shunt(*KEYS)], knock_on=False).timetable
    assert (dropped.shunts, dropped.trains) == ({}, BROOK.trains)


def test_a_shunt_has_words_and_moves_to_another_day():
    words = "At Alder the set of Slow 210 goes to S1 at 10:44, and to track 1 as Slow 213 by 11:10"
    assert dispatch.from_json(dispatch.to_json(SHUNT)).describe(short_time) == words
    moved = dispatch.on_day(SHUNT, date(2026, 3, 10), 1000)
    assert dispatch.runs_in(moved) == {"2026-03-10/Slow 210", "2026-03-10/Slow 213"}
    assert (moved.leaves, moved.back) == (SHUNT.leaves + 1000, SHUNT.back + 1000)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"siding": "S9"}, "no siding “S9”"),
        ({"leaves": at("10:30")}, "must arrive before"),
        ({"arriving": run_key(ANY_DAY, "Slow 206")}, "does not form"),
    ],
)
def test_a_shunt_that_makes_no_sense_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        dispatch.apply_changes(Plan.of_day(BROOK), [replace(SHUNT, **fields)])


def test_the_patents_example_reaches_the_timetable_whole():
    yard = patent.YARD
    base = with_notice(yard.timetable, notice_changes(yard, patent.BASE), knock_on=False).timetable
    yard = patent.Yard(patent.STATION, base)
    assert day_plan(yard, {}) == patent.BASE
    plan = apply_changes(yard, with_extras(patent.BASE, patent.X), patent.FIGURE_6.changes)
    ways = patent.train("X", "U", "10:09", "3", "", ""), patent.train("Y", "", "", "1", "10:31", "V")
    ways = [replace(t, calls=tuple(c if c.station == "Hub" else replace(c, track="A") for c in t.calls)) for t in ways]
    outcome = with_notice(base, notice_changes(yard, plan, ways), knock_on=False)
    assert (outcome.skipped, day_plan(patent.Yard(patent.STATION, outcome.timetable), {})) == ({}, plan)


def test_of_a_split_dispatch_keeps_one_part_and_the_shunting_plan_the_other():
    yard = yard_of(BROOK)
    plan = apply_changes(yard, yard.published, [kinds.AddSplit("Slow 210", "Slow 107")])
    assert (notice_changes(yard, plan), parts_in(yard, plan)) == ([], {Link("Slow 210", "Slow 107"): None})


def test_extra_trains_get_paths_that_meet_their_times_and_break_no_rule(day):
    assert new_faults(BROOK, day) == []
    inward, outward = day.by_name["X 3"].calls, day.by_name["X 4"].calls
    assert [call.station for call in (*inward, *outward)] == ["Combe", "Beck", "Alder", "Alder", "Beck", "Combe"]
    assert (inward[-1].arrival, inward[-1].track, outward[0].departure) == (at("10:50"), "2", at("10:58"))


def test_a_train_with_no_path_is_told_why_and_offered_times_that_work():
    yard, train = yard_of(BROOK), wanted("10:50", "11:03")
    found = fit(yard, yard.published, [train])
    assert found.no_path == "X 2 has no free path to Combe that leaves at 11:03 (the nearest is at 11:00)"
    assert found.nearest
    for other in found.nearest:
        assert len(trains_for(yard, fit(yard, yard.published, [other]).result.plan, [other])) == 2


@pytest.mark.parametrize("resume", [False, True])
def test_the_simulator_carries_out_the_moves_on_time_over_no_conflicting_routes(day, resume):
    plan = Plan.of_day(day)
    reports, seen = run(plan, resume=resume)
    assert len(day.shunts) >= 3
    assert set(seen) == {(arriving, shunt.siding) for (arriving, _), shunt in day.shunts.items()}
    at_alder = {
        (r.train, r.event): r.time for r in reports if r.element and r.element[0] == "Alder" and len(r.element) == 3
    }
    for (arriving, leaving), shunt in day.shunts.items():
        assert abs(at_alder[arriving, Event.CLEARED] - shunt.leaves) <= 2
        assert abs(seen[arriving, shunt.siding] - shunt.leaves - 90) <= 2
        assert abs(at_alder[leaving, Event.OCCUPIED] - shunt.back) <= 2
    logbook = Logbook(plan)
    logbook.enter(reports, at("20:00"))
    actual = {(train, event): time for train, times in logbook.times.items() for event, time in times.items()}
    assert max(arrival_delays(day, actual)) < 30


@pytest.mark.parametrize("seed", range(3))
def test_late_trains_still_have_their_sets_shunted_and_nothing_deadlocks(day, seed):
    plan, random = Plan.of_day(day), Random(seed)
    start = at("09:20") + random.randrange(7200)
    troubles = [closure("Beck", "Alder", start, start + random.randrange(900, 3600))]
    troubles.append(hold(plan, "X 4", "Alder", at("10:55"), at("11:00") + random.randrange(2400), 2))
    assert len(run(plan, troubles, seed)[1]) == len(day.shunts)


def test_the_forecast_passes_delay_through_a_shunt_and_is_quiet_without_any(day):
    plan = Plan.of_day(day)
    quiet = make_forecast(situation(plan, at("07:00"), controlled=True), 86400)
    assert (quiet.times, late_shunts(quiet, 1)) == (plan.times, {})
    held = [hold(plan, "Slow 210", "Beck", at("10:00"), at("11:20"))]
    forecast = make_forecast(situation(plan, at("07:00"), restrictions=held, controlled=True), 86400)
    inward, outward = (plan.by_key[run_key(ANY_DAY, name)].events for name in ("Slow 210", "Slow 213"))
    arrives, leaves, back, departs = (forecast.times[event] for event in (*inward[-2:], *outward[:2]))
    assert arrives > at("11:20")
    assert leaves - arrives >= 60
    assert back - leaves >= 2 * 90 + 60
    assert departs - back >= 60


def test_a_repair_frees_a_train_that_a_late_shunt_would_hold_up():
    base = with_notice(patent.YARD.timetable, notice_changes(patent.YARD, patent.BASE), knock_on=False).timetable
    day = Day("09:50", held=("A", "U", "10:18"), timetable=base)
    outlook, yard = Outlook.of(day.rehearsal.situation()), patent.Yard(patent.STATION, base)
    assert list(late_shunts(outlook.forecast)) == ["Hub"]
    repair = repair_day(yard, patent.BASE, outlook, DAY, lead=30)
    assert "A is shunted from track 3" in " ".join(repair.broken)
    assert repair.delay_after < repair.delay_before
    repaired = outlook.instead(repair.changes)
    assert late_shunts(repaired.forecast) == {}
    day.approve(repaired)
    assert day.finish().arrived("C", "Hub") < at("10:29")


def test_an_extra_train_cannot_stop_on_a_track_with_no_platform():
    with pytest.raises(InputError, match="X cannot use track 7"):
        patent.YARD.check_extra(patent.BASE, replace(patent.X, arrival_track="7"))
    moved = patent.said(patent.YARD, kinds.ChangeTrack("Y", "7"), plan=with_extras(patent.BASE, patent.X))
    assert any(words.startswith("Y cannot use track 7") for words in moved)


@pytest.mark.parametrize(
    ("hold", "link", "seconds", "row", "expected"),
    [
        ("stay", "DD", 60, "", ["D arrives at 10:21 and leaves at 10:25"]),
        ("departure", "DD", 60, "2", ["D uses track 2", "D leaves at 10:25"]),
        ("shunt", "AB", 60, "", ["The shunt of A–B is now from 10:09 to 10:21"]),
        ("back", "AB", -60, "", ["The shunt of A–B is now from 10:08 to 10:19"]),
        ("stay", "AA", 0, patent.UP, ["The shunt of A–B now goes by Up siding"]),
        ("shunt", "AB", 0, "6", ["A uses track 6", "A–B is no longer shunted"]),
    ],
)
def test_a_drag_means_changes(hold, link, seconds, row, expected):
    assert patent.words(dragged(patent.YARD, patent.BASE, Grip(Hold(hold), Link(*link)), seconds, row)) == expected
