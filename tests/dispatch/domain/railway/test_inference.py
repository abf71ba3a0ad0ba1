from itertools import pairwise

import pytest

from dispatch.bench.engine import overtaken_on_the_line
from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Basis
from tests.railways import at, brook, built_in, source_of, timetable_of

STATIONS = "station,km\nA,0\nB,10\nC,20\nD,30\n"


def stops_only(timetable, seconds=60):
    """What a public timetable shows."""
    rows = [
        f"{train.name},{train.kind},{call.station},"
        + ",".join(
            "" if basis is Basis.NONE else format_time(time // seconds * seconds)
            for time, basis in ((call.arrival, call.arrival_basis), (call.departure, call.departure_basis))
        )
        for train in timetable.trains
        for call in train.calls
        if call.stop
    ]
    return "\n".join(["train,kind,station,arrival,departure", *rows])


def kilometres(timetable):
    return "\n".join(["station,km", *(f"{s.name},{s.position / 1000}" for s in timetable.network.stations)])


def test_a_fast_train_overtakes_where_the_slow_one_waits():
    # By distance alone it would reach C at 10:28, well before the slow train, and pass it between B and C.
    timetable = timetable_of(
        stations=STATIONS,
        times="""
            train,station,arrival,departure
            slow,A,,10:10
            slow,B,10:19,10:20
            slow,C,10:28,10:32
            slow,D,10:41,
            fast,A,,10:16
            fast,D,10:35,
        """,
    )
    slow, fast = (train.calls[2] for train in timetable.trains)
    assert slow.arrival < fast.arrival == fast.departure < slow.departure
    assert (fast.stop, fast.arrival_basis) == (False, Basis.ESTIMATED)
    assert fast.track != slow.track
    assert not overtaken_on_the_line(timetable)


def test_a_train_with_no_time_at_the_crossing_place_crosses_there():
    timetable = timetable_of(
        stations=STATIONS,
        sections="from,to,tracks\nA,B,1\nB,C,1\nC,D,1\n",
        times="""
            train,station,arrival,departure
            local,D,,10:02
            local,C,10:11,10:12
            local,B,10:21,10:22
            local,A,10:31,
            express,A,,10:00
            express,D,10:34,
        """,
    )
    assert all(lane.copy == 0 for lane in Plan.of_day(timetable).lanes.values())
    waits = timetable.by_name["express"].calls[1]
    assert waits.arrival <= at("10:21") <= waits.departure


def test_the_built_in_day_can_be_rebuilt_from_its_stops_in_whole_minutes():
    original = built_in().timetable
    timetable = timetable_of(times=stops_only(original), stations=kilometres(original))
    assert not overtaken_on_the_line(timetable)
    for before, after in zip(original.trains, timetable.trains, strict=True):
        assert [(c.station, c.stop) for c in after.calls] == [(c.station, c.stop) for c in before.calls]
        given = [(c.arrival // 60 * 60, c.departure // 60 * 60) for c in before.calls if c.stop]
        assert [(c.arrival, c.departure) for c in after.calls if c.stop] == given
        assert all(0 < b.min_run <= b.arrival - a.departure for a, b in pairwise(after.calls))
    assert not any(section.single for section in timetable.network.sections)


def test_times_alone_give_the_order_of_the_stations():
    timetable = timetable_of(times=stops_only(brook().timetable))
    names = [station.name for station in timetable.network.stations]
    assert names in (
        ["Alder", "Beck", "Combe", "Dale", "Eyot", "Ford"],
        ["Ford", "Eyot", "Dale", "Combe", "Beck", "Alder"],
    )
    assert len(timetable.network.sections) == 5
    assert all(station.estimated for station in timetable.network.stations)


def test_a_branch_gets_its_own_corridor():
    timetable = timetable_of(
        times="""
            train,station,arrival,departure
            main,A,,10:00
            main,B,10:05,10:06
            main,C,10:11,10:12
            main,D,10:17,10:18
            main,E,10:23,
            branch,A,,11:00
            branch,C,11:09,11:10
            branch,X,11:15,
        """
    )
    assert [c.stations for c in timetable.network.corridors] == [("A", "B", "C", "D", "E"), ("C", "X")]
    assert [call.station for call in timetable.by_name["branch"].calls] == ["A", "B", "C", "X"]


def test_a_loop_train_visits_a_station_twice():
    timetable = timetable_of(
        times="train,station,arrival,departure\n"
        + "".join(f"1,{name},10:{5 * n:02},10:{5 * n + 1:02}\n" for n, name in enumerate("ABCDEFA"))
    )
    assert [call.station for call in timetable.trains[0].calls] == list("ABCDEFA")
    assert len(timetable.network.sections) == 6


def test_single_track_is_inferred_where_trains_meet_only_at_stations():
    rows = ["train,station,arrival,departure"]
    for hour in (8, 9, 10):
        for name, way in ((f"d{hour}", "ABC"), (f"u{hour}", "CBA")):
            rows += [f"{name},{way[0]},,{hour}:00", f"{name},B,{hour}:10,{hour}:12", f"{name},{way[2]},{hour}:22,"]
    source = source_of(times="\n".join(rows))
    assert [section.single for section in source.timetable.network.sections] == [True, True]
    assert any("single track" in note for note in source.notes)

    meeting = [*rows, "x,A,,12:00", "x,B,12:10,", "y,B,,12:02", "y,A,12:12,"]
    assert not any(section.single for section in timetable_of(times="\n".join(meeting)).network.sections)


def test_one_meeting_among_many_crossings_is_a_slip_but_two_are_double_track():
    rows = ["train,station,arrival,departure"]
    for hour in range(22):
        for name, way in ((f"d{hour}", "ABC"), (f"u{hour}", "CBA")):
            rows += [f"{name},{way[0]},,{hour}:00", f"{name},B,{hour}:10,{hour}:12", f"{name},{way[2]},{hour}:22,"]
    for hour, single in ((22, True), (23, False)):
        rows += [f"x{hour},A,,{hour}:00", f"x{hour},B,{hour}:10,", f"y{hour},B,,{hour}:02", f"y{hour},A,{hour}:12,"]
        assert timetable_of(times="\n".join(rows)).network.sections[0].single is single


def test_a_turnaround_is_inferred_and_keeps_its_track():
    timetable = timetable_of(
        times="""
            train,station,arrival,departure
            out,A,,10:00
            out,B,10:30,
            too soon,B,,10:31
            too soon,A,11:01,
            home,B,,10:40
            home,A,11:10,
        """
    )
    assert [(turn.arriving, turn.leaving, turn.estimated) for turn in timetable.turns] == [("out", "home", True)]
    out, soon, home = timetable.trains
    assert out.calls[-1].track == home.calls[0].track != soon.calls[0].track


def test_a_stop_with_a_departure_only_gets_an_estimated_arrival():
    timetable = timetable_of(times="train,station,arrival,departure\n1,A,,10:00\n1,B,,10:10\n1,C,10:20,\n")
    call = timetable.trains[0].calls[1]
    assert (call.arrival, call.arrival_basis) == (at("10:09:30"), Basis.ESTIMATED)
    assert (call.departure, call.departure_basis) == (at("10:10"), Basis.GIVEN)


def test_times_that_wrap_at_midnight_go_on_past_24():
    timetable = timetable_of(times="train,station,arrival,departure\n1,A,,23:50\n1,B,23:59,0:01\n1,C,0:10,\n")
    assert [format_time(call.departure) for call in timetable.trains[0].calls] == ["23:50:00", "24:01:00", "24:10:00"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,A,,10:00\n1,B,9:50,", r"row 3: train 1 goes back in time"),
        ("1,A,,10:00", r"row 2: train 1 needs at least two stations"),
        ("1,A,,10:00\n1,B,,", r"row 3: train 1 needs a time at its first and last"),
        ("1,A,,10:00\n1,Z,10:10,", r"row 3: station “Z” is not in the list"),
    ],
)
def test_an_impossible_train_is_refused_with_its_row(rows, message):
    with pytest.raises(InputError, match=message):
        timetable_of(times=f"train,station,arrival,departure\n{rows}\n", stations=STATIONS)


@pytest.mark.parametrize("way", ["ABCA", "ABCDA", "ABCDEBA"])
def test_a_small_loop_is_not_taken_for_a_line(way):
    rows = "".join(f"1,{name},10:{8 * n:02},10:{8 * n + 1:02}\n" for n, name in enumerate(way))
    assert [
        call.station for call in timetable_of(times="train,station,arrival,departure\n" + rows).trains[0].calls
    ] == list(way)


def test_doubtful_names_and_trains_that_share_a_track_are_pointed_out():
    rows = "1,A,,10:00\n1,Beck,10:20,\n2,A,,10:05\n2,Beck,10:15,\n3,A,,11:00\n3,beck,11:20,\n"
    notes = " ".join(source_of(times="train,station,arrival,departure\n" + rows).notes)
    assert "different stations: Beck, beck" in notes
    assert "two trains on one track, so another was assumed. The first: 2 (A)" in notes
