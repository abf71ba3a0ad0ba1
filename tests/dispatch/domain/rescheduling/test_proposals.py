from dataclasses import replace

import pytest

from dispatch.bench.rescheduling import lateness_after, random_disruption
from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import ChangeTrack, Reorder, Retime
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.rules import conflicts
from dispatch.domain.rescheduling.direct import GoAhead, arrange
from dispatch.domain.rescheduling.local import Adjustment, find_adjustment
from dispatch.domain.rescheduling.offline import reschedule
from dispatch.domain.rescheduling.outlook import Options, Outlook, what_matters
from dispatch.domain.rescheduling.proposals import Aim, Effort, propose
from dispatch.domain.solver.search import Limits
from tests.disrupted import Day, key, words
from tests.railways import FOLLOWERS, at, brook, closure, departure, hold, situation, speed_limit, timetable_of

EFFORT = Effort(1, lead=60, iterations=1500)
HELD = ("Slow 103", "Combe", "10:05")


def proposals(outlook, effort=EFFORT):
    return {aim: found for aim, found, _ in propose(outlook, effort)}


def test_a_day_with_no_delay_gets_no_proposal():
    assert proposals(Day().outlook(Options(swap_stock=True, cancel=True, short_turn=True))) == {}


def test_a_proposal_cuts_the_delay_repeats_and_has_no_train_changed_for_nothing():
    day = Day(held=HELD)
    best = proposals(day.outlook())[Aim.LEAST_DELAY]
    assert best.figures.total < day.outlook().figures.total / 2
    assert best.changes == proposals(day.outlook())[Aim.LEAST_DELAY].changes
    decisions = [change for change in best.changes if not isinstance(change, Retime)]
    for run in {change.run for change in decisions}:
        try:
            cost = best.instead([change for change in decisions if change.run != run]).cost
        except InputError:
            continue
        assert cost > best.cost


def test_the_proposals_really_differ():
    day = Day("09:00")
    day.rehearsal.restrictions.append(closure("Alder", "Beck", at("09:01"), at("09:50")))
    found = proposals(day.outlook(Options(swap_stock=True, cancel=True, short_turn=True, lost_stop_cost=300)))
    least, fewest, drastic = (found[aim] for aim in Aim)
    assert len(fewest.changes) < len(least.changes)
    assert drastic.figures.total < least.figures.total < fewest.figures.total < day.outlook().figures.total
    assert (least.figures.lost_stops, least.charge) == (0, 0)
    assert drastic.charge >= 300 * drastic.figures.lost_stops > 0
    day.approve(drastic)
    day.finish()


@pytest.mark.parametrize(("allowed", "kinds"), [("short_turn", {"stock", "cancel"}), ("cancel", {"cancel"})])
def test_trains_are_turned_short_or_cancelled_only_where_allowed(allowed, kinds):
    day = Day("09:00", held=("Slow 205", "Alder", "10:00"))
    drastic = proposals(day.outlook(Options(**{allowed: True}, lost_stop_cost=60)))[Aim.WITH_STOCK]
    assert kinds <= {change.kind for change in drastic.changes}
    assert Aim.WITH_STOCK not in proposals(day.outlook())


def test_stock_is_swapped_where_that_is_allowed_and_worth_its_cost():
    times = """
        train,station,arrival,departure
        west in,W,,09:50
        west in,T,10:10,
        west out,T,,10:25
        west out,W,10:45,
        east in,E,,09:55
        east in,T,10:15,
        east out,T,,10:55
        east out,E,11:15,
    """
    day = Day("09:45", held=("west in", "W", "10:20"), timetable=timetable_of(times=times))
    swapped = proposals(day.outlook(Options(swap_stock=True)))[Aim.WITH_STOCK]
    assert words(swapped.changes) == [
        "The set of east in forms west out at T",
        "The set of west in forms east out at T",
    ]
    assert (swapped.figures.trains, swapped.charge) == (1, 120)
    assert Aim.WITH_STOCK not in proposals(day.outlook(Options(swap_stock=True, swap_cost=3600)))


def test_a_heavier_class_is_favoured():
    day = Day("09:00")
    day.rehearsal.restrictions.append(closure("Dale", "Eyot", at("09:01"), at("09:50")))
    late = {}
    for kind in ("Fast", "Slow"):
        best = proposals(day.outlook(Options({kind: 50})))[Aim.LEAST_DELAY]
        late[kind] = sum(delay for run, delay in best.worst_by_run.items() if "Fast" in run)
    assert late["Fast"] < late["Slow"]


def test_a_struck_change_does_not_come_back_and_a_pinned_one_stays():
    day = Day(held=HELD)
    start = day.outlook()
    struck = next(c for c in proposals(start)[Aim.LEAST_DELAY].changes if isinstance(c, Reorder) and c.slots[0].leaving)
    again = proposals(start, replace(EFFORT, struck=[struck])).get(Aim.LEAST_DELAY, start)
    names = [each.partition("/")[2] for each in (struck.run, struck.other)]
    ours, theirs = (again.plan.order[departure(again.plan, name, struck.at.station)] for name in names)
    assert (ours > theirs) != struck.behind

    # The solver would undo both of these, since each only costs time.
    pinned = arrange(start, GoAhead(key("Slow 105"), At("Combe"), key("Fast 5"), "Dale"))
    pinned = pinned.instead([*pinned.changes, ChangeTrack(key("Slow 207"), At("Combe"), "2")])
    plan = proposals(pinned)[Aim.LEAST_DELAY].plan
    assert plan.order[departure(plan, "Slow 105", "Combe")] < plan.order[departure(plan, "Fast 5", "Combe")]
    assert plan.calls[departure(plan, "Slow 207", "Combe") // 2].track == "2"


def test_a_partial_prediction_changes_tracks_and_counts_delay_only_in_its_range():
    day = Day(held=HELD)
    start = day.outlook(Options(stations=["Dale", "Eyot", "Ford"]))
    best = proposals(start)[Aim.LEAST_DELAY]
    assert start.figures.total < day.outlook().figures.total
    assert {change.at.station for change in best.changes if isinstance(change, ChangeTrack)} <= {"Dale", "Eyot", "Ford"}


def test_a_train_waits_at_the_platform_rather_than_on_the_line():
    day = Day(
        "10:05",
        held=("slow", "B", "10:40"),
        timetable=timetable_of(**FOLLOWERS | {"tracks": "station,track,direction\nB,1,down\nB,2,up\n"}),
    )
    assert words(proposals(day.outlook())[Aim.LEAST_DELAY].changes) == ["fast leaves A at 10:34:15"]


def test_a_live_railway_that_has_left_its_order_gets_a_proposal_that_holds_once_approved():
    plan = Plan.of_day(brook().timetable)
    held = hold(plan, "Slow 103", "Alder", at("09:00"), at("09:50"))
    start = Outlook.of(what_matters(situation(plan, at("09:15"), restrictions=[held], silent=["Slow 103"])))
    best = proposals(start)[Aim.LEAST_DELAY]
    assert best.figures.total < start.figures.total
    assert best.plan.reordered_at == at("09:15")


def test_in_the_simulator_approving_beats_leaving_alone():
    plan = Plan.of_day(brook().timetable)
    approved, alone = (
        [lateness_after(plan, random_disruption(plan, n), n, effort) for n in range(6)] for effort in (EFFORT, None)
    )
    assert all(ours <= theirs for ours, theirs in zip(approved, alone, strict=True))
    assert sum(approved) < 0.8 * sum(alone)


def test_a_rescheduled_day_keeps_every_rule_and_every_incident():
    plan = Plan.of_day(brook().timetable)
    incidents = [
        hold(plan, "Slow 103", "Beck", at("09:00"), at("09:40")),
        closure("Eyot", "Dale", at("10:00"), at("10:30"), 2),
        speed_limit("Combe", "Beck", at("09:00"), at("11:00"), 40, 3),
    ]
    result = reschedule(plan, incidents, Limits(iterations=1500))
    assert result.lateness < result.keeping_order
    assert conflicts(result.timetable) == []
    new = Plan.of_day(result.timetable)
    assert new.times[departure(new, "Slow 103", "Beck")] >= at("09:40")
    for visit in new.lanes:
        leaves, arrives, planned = new.times[2 * visit + 1], new.times[2 * visit + 2], plan.times[2 * visit + 1]
        assert leaves == planned if planned < at("09:00") else leaves >= planned
        assert set(new.way(visit)) != {"Dale", "Eyot"} or not at("10:00") <= leaves < at("10:30")
        assert new.way(visit) != ("Combe", "Beck") or not at("09:00") <= leaves < at("11:00") or arrives - leaves >= 990


@pytest.mark.parametrize(
    ("adjustment", "station", "now", "held", "expected"),
    [
        (
            Adjustment.ORIGIN_SPACING,
            "Alder",
            "09:01",
            ("Slow 103", "Alder", "09:18"),
            "Fast 3 goes before Slow 103 from Alder",
        ),
        (Adjustment.ARRIVAL_TRACK, "Dale", "09:18", ("Fast 4", "Ford", "09:50"), "uses track"),
        (
            Adjustment.OVERTAKING,
            "Combe",
            "09:10",
            ("Fast 3", "Alder", "09:35"),
            "Slow 103 goes before Fast 3 from Combe",
        ),
        (
            Adjustment.ARRIVAL_OR_DEPARTURE,
            "Dale",
            "09:18",
            ("Fast 4", "Ford", "09:50"),
            "Fast 3 goes before Fast 4 from Dale",
        ),
        (
            Adjustment.DEPARTURE_ORDER,
            "Combe",
            "09:24",
            ("Slow 103", "Combe", "10:05"),
            "Slow 205 goes before Slow 103 from Combe",
        ),
    ],
)
def test_each_local_adjustment_is_found_where_it_is_switched_on(adjustment, station, now, held, expected):
    day = Day("08:58", held)
    day.run_until(at(now))
    outlook = day.outlook()
    others = {station: set(Adjustment) - {adjustment}}
    assert getattr(find_adjustment(outlook, others, 0, set()), "adjustment", None) is not adjustment
    finding = find_adjustment(outlook, {station: [adjustment]}, 0, set())
    assert any(expected in line for line in words(finding.outlook.changes))
    assert finding.outlook.figures.total == outlook.figures.total - finding.gain
