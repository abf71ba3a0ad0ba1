from dataclasses import replace
from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatch.bench.stock import allocation_figures
from dispatch.domain.errors import InputError
from dispatch.domain.planning.stock.allocation import Brief, Reason, allocate
from dispatch.domain.planning.stock.checking import Check, find_faults
from dispatch.domain.planning.stock.fleet import EMPTY, JOB, TRAIN, Inspection, SetType
from dispatch.domain.planning.stock.suggesting import suggest_fleet
from dispatch.domain.planning.stock.traffic import Traffic
from dispatch.domain.planning.stock.workings import chain, fewest_sets
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.network import Network, Section, Station
from dispatch.domain.railway.timetable import Train
from tests.dispatch.domain.planning.stock.shuttle import (
    CHECK,
    ORIGIN,
    STATIONS,
    allocated,
    days,
    fleet,
    lines_of,
    train,
    trains_of,
)
from tests.railways import DAY, at, brook

OUT_AND_BACK = [train("1", "Ash", "Cedar", "08:00"), train("2", "Cedar", "Ash", "10:00")]
TWO_AT_ONCE = [*OUT_AND_BACK, train("3", "Ash", "Birch", "08:10"), train("4", "Birch", "Ash", "10:10")]


def random_trains(most):
    ways = st.sampled_from([(a, b) for a in STATIONS for b in STATIONS if a != b])
    rows = st.lists(st.tuples(ways, st.integers(30, 150)), min_size=1, max_size=most)
    return rows.map(lambda rows: [train(str(n), *way, tens * 600) for n, (way, tens) in enumerate(rows)])


def by_trying_all(trains):
    def follows(a, b):
        apart = abs(STATIONS.index(a.calls[-1].station) - STATIONS.index(b.calls[0].station))
        return b.calls[0].departure - a.calls[-1].arrival >= (600 + 1800 * apart if apart else 900)

    trains = sorted(trains, key=lambda each: each.calls[0].departure)
    for count in range(1, len(trains) + 1):
        for sets in product(range(count), repeat=len(trains)):
            own = ([t for t, s in zip(trains, sets, strict=True) if s == n] for n in range(count))
            if all(follows(a, b) for each in own for a, b in pairwise(each)):
                return count
    raise AssertionError


@given(random_trains(6))
def test_the_workings_and_the_bound_are_the_fewest_that_trying_everything_finds(trains):
    traffic = Traffic.planned(days(trains)[0])
    assert len(chain(traffic.legs(), traffic.ways)) == by_trying_all(trains) == fewest_sets(fleet(), [traffic])["Unit"]


@given(random_trains(12))
def test_a_suggested_fleet_covers_any_timetable_for_a_week_and_breaks_no_rule(trains):
    week = days(trains, count=7)
    sets = suggest_fleet([Traffic.planned(day) for day in week])
    assert find_faults(sets, week, lines_of(allocated(sets, week))) == []


@given(
    random_trains(10),
    st.lists(st.tuples(st.sampled_from(STATIONS), st.integers(0, 600), st.integers(0, 4)), max_size=4),
)
def test_a_poor_fleet_leaves_trains_uncovered_and_says_so_but_breaks_no_other_rule(trains, conditions):
    week, sets = days(trains, count=5), fleet(*conditions)
    result = allocated(sets, week)
    said = {(Check.COVERED, day.day, task.name) for day in result for each in day.uncovered for task in each.trains}
    assert {(fault.check, fault.day, fault.subject) for fault in find_faults(sets, week, lines_of(result))} == said


def test_the_brook_line_runs_for_ten_weeks_with_the_fewest_sets_in_traffic():
    figures = allocation_figures(brook().timetable, days=70)
    assert (figures["broken_rules"], figures["sets_on_busiest_day"], figures["sets_lower_bound"]) == (0, 8, 8)


def test_a_turnaround_is_kept_even_where_breaking_it_would_save_a_set():
    trains = [*OUT_AND_BACK, train("5", "Cedar", "Ash", "14:00"), train("6", "Ash", "Cedar", "11:30")]
    assert trains_of(allocated(fleet("Ash", "Cedar"), days(trains))[0].lines) == {"S1": ["1", "2", "6", "5"]}
    result = allocated(fleet("Ash", "Cedar"), days(trains, [("1", "5")]))[0]
    assert trains_of(result.lines) == {"S1": ["1", "5"], "S2": ["2", "6"]}


def test_a_one_way_service_gets_its_set_back_by_an_empty_move():
    second = allocated(fleet("Ash"), days(OUT_AND_BACK[:1], count=2))[1].lines["S1"]
    assert [task[:4] for task in second] == [(EMPTY, "", "Cedar", "Ash"), (TRAIN, "1", "Ash", "Cedar")]
    assert second[0].metres == 60_000


def test_the_bound_sees_trains_that_run_into_the_next_day():
    trains = [train("1", "Ash", "Cedar", "00:30"), train("2", "Cedar", "Ash", "24:10")]
    assert fewest_sets(fleet(), [Traffic.planned(day) for day in days(trains, count=3)]) == {"Unit": 2}


@pytest.mark.parametrize(("km", "age", "inspected"), [(380, 2, False), (381, 0, True), (0, 3, True)])
def test_a_set_is_inspected_when_either_limit_would_be_passed(km, age, inspected):
    tasks = allocated(fleet(("Ash", km, age)), days(OUT_AND_BACK))[0].lines["S1"]
    assert [task.kind for task in tasks] == [JOB] * inspected + [TRAIN, TRAIN]


def test_jobs_queue_for_a_depots_one_road():
    lines = allocated(fleet(("Ash", 0, 3), ("Ash", 0, 3)), days(TWO_AT_ONCE))[0].lines
    assert sorted(tasks[0].start - ORIGIN for tasks in lines.values()) == [-3 * HOUR, -2 * HOUR]


@pytest.mark.parametrize(
    ("sets", "reason"),
    [
        (fleet("Ash"), Reason.TOO_FEW),
        (fleet("Ash", "Elsewhere"), Reason.OUT_OF_REACH),
        (fleet("Ash", ("Ash", 0, 3), depots={}), Reason.INSPECTION),
        (fleet(("Ash", 0, 3), ("Ash", 0, 3), rules=[replace(CHECK, seconds=9 * HOUR)]), Reason.INSPECTION),
        (fleet("Ash", "Ash", rules=[replace(CHECK, metres=100_000)]), Reason.TOO_LONG),
        (replace(fleet(), types=(SetType("Unit", ("Express",)),)), Reason.NO_TYPE),
    ],
)
def test_an_uncovered_working_has_its_reason(sets, reason):
    result = allocated(sets, days(TWO_AT_ONCE, [("1", "2"), ("3", "4")]))[0]
    assert {each.reason for each in result.uncovered} == {reason}


def test_a_set_that_cannot_make_the_first_train_still_takes_the_rest():
    result = allocated(fleet(("Ash", 0, 3), rules=[Inspection("long", 0, 3, 11 * HOUR)]), days(OUT_AND_BACK))[0]
    assert (trains_of(result.lines), [each.trains[0].name for each in result.uncovered]) == ({"S1": ["2"]}, ["1"])


def test_allocating_again_keeps_the_earlier_choice_but_for_a_direct_allocation():
    sets, traffic = fleet("Ash", "Ash", "Ash"), Traffic.planned(days(TWO_AT_ONCE)[0])
    trips = traffic.trips
    before = {"S3": [trips["1"], trips["2"]], "S2": [trips["3"], trips["4"]]}
    assert next(allocate(sets, [Brief(traffic, before)])).lines == before
    chosen = next(allocate(sets, [Brief(traffic, before, {"3": "S1", "4": "S1"})]))
    assert trains_of(chosen.lines) == {"S1": ["3", "4"], "S3": ["1", "2"]}


def test_what_has_begun_is_kept_when_a_set_is_withdrawn():
    sets, traffic = fleet("Ash", "Cedar"), Traffic.planned(days(OUT_AND_BACK)[0])
    now = ORIGIN + at("08:30")
    sets = replace(sets, units=(replace(sets.units[0], withdrawn=now), sets.units[1]))
    result = next(allocate(sets, [Brief(traffic, {"S1": list(traffic.trips.values())})], now))
    assert trains_of(result.lines) == {"S1": ["1"], "S2": ["2"]}


def test_a_day_with_no_trains_is_allocated_but_no_fleet_is_fitted_to_it():
    assert allocated(fleet("Ash"), days([]))[0].day == DAY
    with pytest.raises(InputError, match="no train runs"):
        suggest_fleet([Traffic.planned(days([])[0])])


def test_spares_are_put_where_their_type_works_on_a_railway_in_two_parts():
    trains = [train("1", "Ash", "Birch", "08:00", "Tram"), train("2", "Birch", "Ash", "09:00", "Tram")]
    far = [replace(call, station=name) for call, name in zip(trains[0].calls, ("Yew", "Zelkova"), strict=True)]
    plan = days([*trains, *(Train(name, "Metro", tuple(far)) for name in "XYZ")])[0]
    network = plan.timetable.network
    stations = (*network.stations, Station("Yew", 0), Station("Zelkova", 30_000))
    network = Network(stations, (*network.sections, Section("Yew", "Zelkova", 30_000)))
    sets = suggest_fleet([Traffic.planned(replace(plan, timetable=replace(plan.timetable, network=network)))])
    places = {(unit.type.name, unit.condition.station in STATIONS) for unit in sets.units}
    assert places == {("Tram", True), ("Metro", False)}
