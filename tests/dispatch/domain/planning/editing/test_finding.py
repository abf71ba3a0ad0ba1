from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatch.bench.paths import path_figures
from dispatch.domain.errors import InputError
from dispatch.domain.planning.calendars import trains_of
from dispatch.domain.planning.editing.checking import Surroundings
from dispatch.domain.planning.editing.days import supposed_kinds
from dispatch.domain.planning.editing.edits import without
from dispatch.domain.planning.editing.finding import Request, find_paths, take_path
from dispatch.domain.planning.editing.gaps import Gaps, Sweep
from dispatch.domain.planning.editing.running import Running
from dispatch.domain.planning.editing.trains import shifted
from dispatch.domain.railway.paths import PathFinder
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.rules import conflicts
from dispatch.domain.railway.timetable import Train, Window
from dispatch.domain.simulator.operation import arrival_delays, simulate_day
from tests.railways import at, brook, timetable_of

DAYS = supposed_kinds(())
STATIONS = ["Alder", "Beck", "Combe", "Dale", "Eyot", "Ford"]


def joined(timetable, train):
    return replace(timetable, trains=(*timetable.trains, replace(train, name="new")))


@given(
    st.permutations(STATIONS),
    st.integers(at("07:30"), at("14:00")),
    st.sampled_from(["Fast", "Slow", "Freight"]),
    st.none() | st.frozensets(st.sampled_from(STATIONS)),
)
def test_no_offer_adds_a_conflict_and_they_all_differ(stations, time, kind, stops):
    timetable = brook().timetable
    offers = find_paths(timetable, DAYS, Request(*stations[:2], time, kind, stops=stops, earlier=1800, later=3600))
    for offer in offers:
        calls = offer.train.calls
        assert conflicts(joined(timetable, offer.train)) == []
        assert (calls[0].station, calls[-1].station) == tuple(stations[:2])
        assert -1800 <= calls[0].departure - time <= 3600
        assert stops is None or all(call.stop == (call.station in stops) for call in calls[1:-1])
    for one, other in combinations(offers, 2):
        assert abs(one.train.calls[0].departure - other.train.calls[0].departure) >= 120


@pytest.mark.parametrize("blocks", [1, 2, 9])
def test_the_sweep_keeps_the_rules_without_being_checked(blocks):
    whole = brook().timetable
    network = replace(whole.network, sections=tuple(replace(s, blocks=blocks) for s in whole.network.sections))
    timetable = replace(whole, network=network, trains=tuple(t for t in whole.trains if t.kind == "Fast"), turns=())
    wishes = Running(whole, "Slow").wishes(STATIONS, {"Dale"})
    sweep = Sweep(Gaps(timetable, [frozenset()]), wishes, at("09:00"), 7200, halts=True)
    paths = [sweep.path(step) for step in range(0, 240, 6) if sweep.costs[step] < float("inf")]
    assert len(paths) > 10
    assert not any(conflicts(joined(timetable, Train("", "Slow", tuple(calls)))) for calls in paths)


def test_a_train_that_is_taken_out_can_have_its_path_again():
    whole = brook().timetable
    for train in whole.trains[::4]:
        first, stops = train.calls[0], frozenset(call.station for call in train.calls if call.stop)
        request = Request(
            first.station, train.calls[-1].station, first.departure, train.kind, stops=stops, earlier=0, later=0
        )
        (offer,) = find_paths(without(whole, [train.name]), DAYS, request)
        assert offer.train.calls[-1].arrival <= train.calls[-1].arrival + 60


def test_a_train_can_end_where_no_platform_was_inferred_but_not_where_none_is_listed():
    times = "train,station,arrival,departure,stop\n1,A,,9:00,yes\n1,B,9:10,9:10,no\n1,C,9:20,,yes\n"
    request = Request("A", "B", at("12:00"))
    assert find_paths(timetable_of(times=times), DAYS, request)
    with pytest.raises(InputError, match="B has no platform"):
        find_paths(timetable_of(times=times, tracks="station,track,platform\nB,1,no\n"), DAYS, request)


def test_an_empty_line_offers_the_wished_time_and_nothing_else():
    (offer,) = find_paths(brook().timetable, DAYS, Request("Ford", "Alder", at("20:00"), like="Fast 2"))
    assert (offer.train.calls[0].departure, offer.waiting, offer.train.kind) == (at("20:00"), 0, "Fast")
    assert [call.station for call in offer.train.calls if call.stop] == ["Ford", "Dale", "Alder"]


def test_a_train_without_stops_waits_for_a_crossing_and_runs_to_time():
    request = Request("Alder", "Ford", at("09:45"), "Fast", stops=frozenset(), earlier=0, later=0)
    with pytest.raises(InputError, match=r"no path leaves between 09:45 and 09:45.*best nearby leaves at"):
        find_paths(brook().timetable, DAYS, replace(request, halts=False))
    (offer,) = find_paths(brook().timetable, DAYS, request)
    assert offer.waits_at
    timetable = joined(brook().timetable, offer.train)
    assert max(arrival_delays(timetable, simulate_day(Plan.of_day(timetable)))) <= 30


def test_trains_of_other_days_are_not_in_the_way():
    timetable = brook().timetable
    timetable = replace(timetable, trains=tuple(replace(t, calendar="weekday") for t in timetable.trains))
    request = Request("Alder", "Ford", at("09:00"), like="Slow 103", earlier=0, later=0, calendar="holiday")
    (offer,) = find_paths(timetable, DAYS, request)
    assert conflicts(trains_of(joined(timetable, offer.train), {"holiday"})) == []
    with pytest.raises(InputError, match="stuck at Alder"):
        find_paths(timetable, DAYS, replace(request, calendar=""))


def test_maintenance_windows_and_the_next_mornings_trains_are_avoided():
    closed = replace(brook().timetable, windows=(Window("Alder", "Beck", at("20:00"), at("20:20")),))
    assert find_paths(closed, DAYS, Request("Alder", "Beck", at("20:15"), "Slow"))[0].train.calls[0].departure == at(
        "20:20"
    )
    taken = closed.by_name["Slow 201"].calls[0].departure + at("24:00")
    best = find_paths(closed, DAYS, Request("Alder", "Beck", taken, "Slow"))[0]
    assert abs(best.train.calls[0].departure - taken) >= 120


def test_a_train_changes_from_up_to_down_at_a_junction():
    timetable = timetable_of(
        times="train,station,arrival,departure\n1,A,,9:00\n1,J,9:10,9:11\n1,B,9:20,\n2,C,,9:00\n2,J,9:10,9:11\n2,A,9:20,\n",
        stations="station,km\nA,0\nJ,10\nB,20\nC,21\n",
        sections="from,to,tracks,km\nA,J,2,10\nJ,B,2,10\nJ,C,2,10\n",
        tracks="station,track,direction\nC,u,up\nC,d,down\nJ,u,up\nJ,d,down\nJ,x,both\nB,u,up\nB,d,down\n",
    )
    (offer,) = find_paths(timetable, DAYS, Request("C", "B", at("12:00")))
    assert [call.track for call in offer.train.calls] == ["u", "x", "d"]
    wishes = Running(timetable, "").wishes(["C", "J", "B"], {"J"})
    assert [c.track for c in PathFinder(timetable.network, timetable.margins).find(wishes, at("12:00"))] == [
        "u",
        "x",
        "d",
    ]


def test_a_path_cannot_be_taken_twice():
    train = find_paths(brook().timetable, DAYS, Request("Alder", "Dale", at("10:00"), "Slow"))[0].train
    taken = take_path(brook().timetable, DAYS, replace(train, name="a"))
    with pytest.raises(InputError, match="no longer free"):
        take_path(taken, DAYS, replace(train, name="b"))


@given(st.sampled_from(brook().timetable.trains), st.integers(-120, 120))
def test_the_surroundings_tell_what_the_whole_timetable_would(model, halves):
    timetable, train = brook().timetable, replace(shifted(model, 30 * halves), name="new")
    added = Surroundings(timetable, [frozenset()], [train]).added_by(train)
    assert bool(added) == bool(conflicts(joined(timetable, train)))


def test_the_benchmark_counts_the_requests_that_found_a_path():
    figures = path_figures(brook().timetable)
    assert figures["path_requests"] // 2 < figures["paths_found"] <= figures["path_requests"]
