from dataclasses import replace
from itertools import combinations

import pytest

from dispatch.domain.planning.calendars import with_only
from dispatch.domain.planning.editing.gaps import Gaps, Sweep
from dispatch.domain.planning.notices import new_faults, with_notice
from dispatch.domain.railway.changes import Retime
from dispatch.domain.railway.editor import At
from dispatch.domain.railway.network import Passage
from dispatch.domain.railway.paths import PathFinder, Wish
from dispatch.domain.railway.plan import ANY_DAY, run_key
from dispatch.domain.railway.rules import Rule, conflicts
from tests.junction import given, junction
from tests.railways import at, brook, timetable_of

AT_ONCE = ("09:54", "09:51:20"), ("10:04,10:05", "10:01:20,10:05")
DIAMOND = {"out 1 South", "in 2 East"}
TERMINUS = {
    "times": """
        train,station,track,arrival,departure
        in 1,A,1,,10:00
        in 1,B,1,10:10,
        out 1,B,1,,10:20
        out 1,A,1,10:30,
        in 2,A,2,,11:00
        in 2,B,2,11:10,
        out 2,B,2,,11:20
        out 2,A,2,11:30,
    """
}


def crossings(timetable, station):
    pairs = combinations(timetable.layouts.ways(station).items(), 2)
    return [{" ".join(one), " ".join(other)} for (one, ours), (other, theirs) in pairs if ours.crosses(theirs)]


def test_a_branch_crosses_the_opposite_main_line_on_the_flat_and_plain_line_crosses_nothing():
    assert crossings(junction(), "Fork") == [DIAMOND]
    assert crossings(junction(), "East") == []
    assert crossings(brook().timetable, "Beck") == []


def test_at_a_terminus_the_way_in_to_the_far_track_crosses_the_way_out_of_the_near_one():
    assert crossings(timetable_of(**TERMINUS), "B") == [{"in 2 A", "out 1 A"}]


def test_where_trains_end_there_is_a_siding_with_a_shunt_from_each_track():
    station = timetable_of(**TERMINUS).layouts.station("B")
    assert [siding.name for siding in station.sidings] == ["S1"]
    assert [(r.track, r.other) for r in station.routes if r.passage is Passage.SHUNT] == [("1", "S1"), ("2", "S1")]
    assert junction().layouts.station("Fork").sidings == ()


@pytest.mark.parametrize(
    "edits", [AT_ONCE, (("10:54", "33:51:20"), ("11:04,11:05", "34:01:20,34:05"), ("11:15", "34:15"))]
)
def test_published_trains_that_move_at_once_get_a_parallel_way_even_across_midnight(edits):
    timetable = junction(*edits)
    assert crossings(timetable, "Fork") == []
    assert [each for each in conflicts(timetable) if each.rule is Rule.ROUTE] == []


def test_the_layout_is_the_same_on_a_day_with_other_trains():
    timetable = junction(*AT_ONCE)
    assert crossings(with_only(timetable, {"branch", "later"}), "Fork") == []
    assert crossings(replace(timetable, trains=timetable.trains[::2]), "Fork") == [DIAMOND]


def test_a_notice_does_not_get_a_parallel_way_but_is_told_of_the_crossing_or_makes_room():
    timetable, retime = junction(), [Retime(run_key(ANY_DAY, "branch"), At("Fork"), at("10:03:40"))]
    alone = with_notice(timetable, retime, knock_on=False).timetable
    assert new_faults(timetable, alone) == ["main crosses the route of branch at Fork too soon after it (10:04)"]
    sooner = [Retime(run_key(ANY_DAY, "main"), At("East"), at("09:50:40"), onward=True)]
    fitted = with_notice(timetable, sooner, knock_on=True).timetable
    assert fitted.by_name["branch"].calls[1].departure == at("10:01:40")
    assert new_faults(timetable, fitted) == []


WISHES = [Wish("West", True, 0, 0, 0, 0), Wish("Fork", True, 600, 600, 60, 60), Wish("South", True, 600, 600, 0, 0)]


def test_a_new_path_keeps_clear_of_the_moves_that_cross_it():
    timetable = junction()

    def leaves_fork(layouts):
        finder = PathFinder(timetable.network, timetable.margins, layouts)
        for train in timetable.trains:
            finder.reserve(train.calls)
        return finder.find(WISHES, at("10:53"))[1].departure

    assert (leaves_fork(None), leaves_fork(timetable.layouts)) == (at("11:04"), at("11:05"))


@pytest.mark.parametrize(("flat", "leaves"), [(True, "11:05"), (False, "11:04")])
def test_the_editors_paths_keep_clear_of_given_routes(flat, leaves):
    timetable = given(junction(), flat)
    sweep = Sweep(Gaps(timetable, [frozenset()]), WISHES, at("10:53"), 600, halts=False)
    assert sweep.path(0)[1].departure == at(leaves)
