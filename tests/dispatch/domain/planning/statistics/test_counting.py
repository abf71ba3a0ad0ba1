from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.forecast.situation import Actuals
from dispatch.domain.planning.statistics.accuracy import sample_forecast, score_guesses
from dispatch.domain.planning.statistics.delays import hindsight, trace_delays
from dispatch.domain.planning.statistics.figures import (
    By,
    Cancellation,
    Coverage,
    Distance,
    Extent,
    Origin,
    Points,
    Score,
    Split,
)
from dispatch.domain.planning.statistics.punctuality import tally_arrivals
from dispatch.domain.planning.statistics.records import coverage, records_of
from dispatch.domain.planning.statistics.service import cancellations, distances
from dispatch.domain.railway.changes import Cancel, ChangeStop, Reorder, Retime, Slot, apply_changes
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.plan import Plan
from dispatch.services.notes import cause_note
from tests.disrupted import Day, key
from tests.railways import CROSSERS, DAY, FOLLOWERS, at, closure, hold, situation, speed_limit, timetable_of

NIGHT = at("23:00")


@cache
def followers():
    return Plan.of_day(timetable_of(**FOLLOWERS), DAY)


def ran(plan=None, **trains):
    """Each train's times from its first departure on, with a dash for one that was not reported."""
    actuals = Actuals(plan or followers())
    for train, times in trains.items():
        for event, time in enumerate(times.split(), 1):
            if time != "-":
                actuals.add(key(train), event, at(time))
    return actuals


def traced(actuals, *restrictions, reasons=None):
    return trace_delays(records_of(actuals), hindsight(actuals, restrictions), cause_note, reasons or {})


@pytest.mark.parametrize(("minutes", "punctual"), [(1, 1), (4, 1), (5, 2), (6, 3), (60, 3)])
def test_an_arrival_is_punctual_if_it_is_less_late_than_the_threshold(minutes, punctual):
    actuals = ran(slow="10:00 10:09 10:12 10:26:59", back="10:32 10:47 10:48 11:53")
    tally = tally_arrivals(records_of(actuals), NIGHT)[Points.STOPS][By.CLASS]["Slow"]
    assert (tally.measured, tally.late, tally.punctual(minutes)) == (4, 299 + 300 + 3600, punctual)


def test_stops_passes_and_destinations_are_counted_apart_and_gaps_are_not_counted_as_late():
    arrivals = tally_arrivals(records_of(ran(fast="10:10 10:17 10:17 10:26", slow="10:00 - 10:12 10:22")), NIGHT)
    due_and_measured = {
        points: {name: tally[:2] for name, tally in arrivals[points][By.STATION].items()} for points in Points
    }
    assert due_and_measured == {
        Points.ALL: {"A": (1, 0), "B": (3, 1), "C": (2, 2)},
        Points.STOPS: {"A": (1, 0), "B": (2, 0), "C": (2, 2)},
        Points.ENDS: {"A": (1, 0), "C": (2, 2)},
    }


def test_what_is_still_to_come_is_not_missing():
    records, now = records_of(ran(slow="10:00 10:10")), at("10:11")
    assert tally_arrivals(records, now)[Points.STOPS][By.HOUR]["10"][:2] == (1, 1)
    assert coverage(records, ["slow"] * 2, now) == Coverage(1, 1, 1, times=2, backwards=0, whole_minutes=2)
    assert distances(records, followers().network, now)["Slow"] == Distance(planned=10_000, run=10_000)


def test_a_time_that_runs_backwards_is_left_out_and_counted():
    records = records_of(ran(slow="10:00 10:10:30 10:12 09:22"))
    assert coverage(records, ["slow"] * 4, NIGHT)[3:] == (3, 1, 2)
    assert tally_arrivals(records, NIGHT)[Points.ENDS][By.STATION]["C"].measured == 0


def test_cancellations_are_whole_part_or_stops_only_with_what_they_lose():
    plan = followers()
    cuts = Cancel(key("fast"), At("A"), At("C")), Cancel(key("slow"), At("A"), At("B"))
    worked = apply_changes(plan, [*cuts, ChangeStop(key("back"), At("B"), False)])
    after = worked.worked_day(plan.today).timetable.by_name
    assert set(cancellations(plan.today.timetable.trains, after, plan.network)) == {
        Cancellation("fast", "Fast", Extent.WHOLE, 2, 20_000),
        Cancellation("slow", "Slow", Extent.PART, 1, 10_000),
        Cancellation("back", "Slow", Extent.STOPS, 1, 0),
    }
    records = records_of(ran(worked, slow="10:12 10:24"))
    assert distances(records, plan.network, NIGHT)["Slow"] == Distance(40_000, 10_000, 0, 10_000)
    at_stops = tally_arrivals(records, NIGHT)[Points.STOPS][By.STATION]
    assert {name: tally[:3] for name, tally in at_stops.items()} == {"C": (1, 1, 120), "A": (1, 0, 0)}


HELD = {"slow": "10:00 10:10 10:22 10:32", "fast": "10:10 10:23 10:25 10:35", "back": "10:40 10:50 10:51 11:01"}


def test_a_hold_is_charged_with_the_trains_behind_it_and_with_the_sets_next_train():
    held = hold(followers(), "slow", "B", at("10:05"), at("10:22"), 7)
    lost, (incident,) = traced(ran(**HELD), held, reasons={7: "Doors"})
    assert lost == {Origin.HOLD: Split(600, 540 + 480)}
    assert (incident.reason, incident.time, incident.trains) == ("Doors", at("10:12"), 3)


def test_a_closure_began_to_cost_time_with_the_first_train_that_it_stopped():
    plan = Plan.of_day(timetable_of(**CROSSERS), DAY)
    # The down train was stopped at A from 10:00, and then let the up train, stopped at B from 10:12, go first.
    slots = Slot(at=At("B"), leaving=True, rank=0), Slot(at=At("A"), leaving=False, rank=1)
    plan = apply_changes(plan, [Reorder(key("up"), slots, key("down"), behind=False, until="A")])
    actuals = ran(plan, up="10:00 10:10 10:20 10:30", down="10:31 10:41 10:42 10:52")
    lost, (incident,) = traced(actuals, closure("A", "B", at("09:55"), at("10:20")))
    assert (lost, incident.time) == ({Origin.CLOSURE: Split(8 * 60, 31 * 60)}, at("10:00"))


def test_with_no_restriction_the_same_running_is_the_trains_own_loss():
    lost, (incident,) = traced(ran(**HELD))
    assert lost == {Origin.STATION: Split(600, 1020)}
    assert (incident.note["train"], incident.note["station"]) == ("slow", "B")


def test_a_retimed_train_is_not_blamed_for_it():
    plan = apply_changes(followers(), [Retime(key("slow"), At("B"), at("10:22"))])
    assert traced(ran(plan, slow=HELD["slow"]))[0] == {Origin.RETIMED: Split(600, 0)}


@pytest.mark.parametrize(
    "restriction", [closure("B", "C", at("10:05"), at("10:22")), speed_limit("B", "C", at("10:05"), at("10:40"), 30)]
)
def test_time_lost_in_a_gap_in_the_reports_goes_to_a_restriction_that_lay_in_it(restriction):
    assert traced(ran(slow="10:00 - - 10:32"), restriction)[0] == {Origin(restriction.kind.value): Split(600, 0)}


@given(st.lists(st.none() | st.integers(-60, 1800), min_size=12, max_size=12))
def test_the_parts_add_up_to_the_rises_in_delay_whatever_is_reported(delays):
    plan, actuals = followers(), Actuals(followers())
    events = [(run, own) for run in plan.runs for own in range(1, 5)]
    for (run, own), delay in zip(events, delays, strict=True):
        if delay is not None:
            actuals.add(run.key, own, plan.times[2 * run.first + own] + delay)
    rises = 0
    for run in plan.runs:
        late = [max(actuals.times[e] - plan.times[e], 0) for e in run.events if e in actuals.times]
        rises += sum(max(b - a, 0) for a, b in zip([0, *late], late, strict=False))
    lost, incidents = traced(actuals, closure("B", "C", at("10:15"), at("10:30")))
    assert sum(map(sum, lost.values())) == rises >= sum(each.primary + each.knock_on for each in incidents)


@pytest.mark.parametrize("until", ["09:46", "10:30"])
def test_nearly_all_of_a_simulated_days_delay_is_traced_to_its_one_closure(until):
    day = Day("09:00")
    day.rehearsal.restrictions.append(closure("Dale", "Eyot", at("09:01"), at(until)))
    lost, incidents = traced(day.finish().rehearsal.actuals, *day.rehearsal.restrictions)
    closed = lost[Origin.CLOSURE]
    assert sum(closed) > 0.98 * sum(map(sum, lost.values()))
    assert closed.knock_on > closed.primary > 1800
    assert incidents[0][4:6] == closed


def test_the_forecast_is_scored_beside_carrying_the_delay_forward():
    plan = followers()
    now = situation(plan, at("10:11"), restrictions=[hold(plan, "slow", "B", at("10:05"), at("10:22"))])
    sample = sample_forecast(make_forecast(replace(now, controlled=True)))[DAY]
    assert sample["slow"] == [(20, 2, at("10:31"), -540)]
    scores, left = score_guesses([sample], records_of(ran(slow=HELD["slow"])))
    assert scores == [(20, Score(1, 60, 600, -60))]
    assert set(left) == {"fast", "back"}
