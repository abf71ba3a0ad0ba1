from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatch.bench.crews import duty_figures
from dispatch.domain.planning.crews.bound import fewest_duties
from dispatch.domain.planning.crews.building import build_duties
from dispatch.domain.planning.crews.checking import Check, Entry, Sheet, find_faults
from dispatch.domain.planning.crews.duties import Leg, Mode, Why, pieces_of
from dispatch.domain.planning.crews.outline import suggest_rules
from dispatch.domain.planning.crews.rules import Rules
from tests.railways import DAY, FOLLOWERS, at, brook, timetable_of

ONE_WAY = "train,station,arrival,departure\n1,A,,22:00\n1,B,25:00,25:02\n1,C,28:00,\n"


def minutes(least, most):
    return st.integers(least, most).map(lambda count: 60 * count)


STATIONS = st.sampled_from(["Alder", "Beck", "Combe", "Dale", "Eyot", "Ford"])


@settings(max_examples=20)
@given(
    st.builds(
        Rules,
        bases=st.lists(STATIONS, min_size=1, max_size=3, unique=True).map(tuple),
        relief=st.lists(STATIONS, max_size=2).map(tuple),
        longest_spell=minutes(30, 200),
        break_length=minutes(5, 45),
        longest_duty=minutes(200, 500),
        change=minutes(0, 20),
        slack=minutes(0, 10),
        longest_road=minutes(0, 60),
    )
)
def test_under_any_rules_the_only_faults_are_the_pieces_named_as_uncovered(rules):
    timetable = brook().timetable
    built = build_duties(timetable, rules)
    entries = [Entry("", duty, None) for duty in built.duties]
    faults = find_faults([Sheet(DAY, 0, rules, timetable, timetable, entries)], {})
    assert {fault.check for fault in faults} <= {Check.STAFFED, Check.COVERED}
    assert {f.subject for f in faults if f.check is Check.COVERED} == {piece.train for piece, _ in built.uncovered}
    assert len(built.duties) >= fewest_duties([leg for d in built.duties for leg in d.legs if leg.driven], rules)


def test_trains_are_cut_only_where_they_stand_at_a_relief_point():
    pieces = pieces_of(timetable_of(**FOLLOWERS), Rules(bases=("A",), relief=("B",)))
    assert sorted(piece.train for piece in pieces) == ["back", "back", "fast", "slow", "slow"]


def test_a_crew_with_no_train_to_drive_back_rides_home():
    built = build_duties(timetable_of(**FOLLOWERS), Rules(bases=("A",), change=60))
    assert sorted([leg.mode for leg in duty.legs] for duty in built.duties) == [["drive", "drive"], ["drive", "ride"]]


def test_where_no_train_goes_a_crew_has_an_allowance_for_the_road():
    built = build_duties(timetable_of(**FOLLOWERS), Rules(bases=("A",), change=900))
    assert Leg(Mode.ROAD, "C", "A", at("10:26"), at("10:50")) in [duty.legs[-1] for duty in built.duties]


@pytest.mark.parametrize(
    ("rules", "why"),
    [
        (Rules(bases=("A",)), Why.SPELL),
        (Rules(bases=("A",), longest_spell=at("6:00")), Why.NO_WAY_BACK),
        (Rules(bases=("C",), longest_spell=at("6:00")), Why.NO_WAY_THERE),
        (Rules(bases=("A",), longest_spell=at("6:00"), longest_road=at("5:00")), Why.TOO_LONG),
    ],
)
def test_a_piece_that_no_duty_can_hold_is_named_with_the_reason(rules, why):
    built = build_duties(timetable_of(times=ONE_WAY, stations="station,km\nA,0\nB,100\nC,200\n"), rules)
    assert [(piece.train, reason) for piece, reason in built.uncovered] == [("1", why)]


def test_suggested_rules_add_the_relief_points_that_a_long_night_train_needs():
    timetable = timetable_of(times=ONE_WAY, stations="station,km\nA,0\nB,70\nC,140\n")
    rules = suggest_rules([timetable])
    assert "B" in rules.relief_points
    assert not build_duties(timetable, rules).uncovered


def test_a_shuttle_that_one_crew_can_work_gets_one_duty():
    rows = (f"{n},{'AB'[n % 2]},,{8 + n}:00\n{n},{'BA'[n % 2]},{8 + n}:20," for n in range(8))
    timetable = timetable_of(times="train,station,arrival,departure\n" + "\n".join(rows))
    assert len(build_duties(timetable, Rules(bases=("A",))).duties) == 1


def test_the_bound_adds_up_peaks_that_no_duty_can_span():
    pieces = [Leg(Mode.DRIVE, "A", "B", at(time), at(time) + 600) for time in ("6:00", "6:05", "12:00", "20:00")]
    assert fewest_duties(pieces, Rules()) == 3


def test_a_day_with_no_trains_has_no_duties():
    empty = replace(brook().timetable, trains=(), turns=())
    assert duty_figures(empty)["duties"] == 0


def test_five_weeks_of_the_suggested_staff_break_no_rule():
    figures = duty_figures(brook().timetable, days=35)
    assert figures["broken_rules"] == 0
    assert 0 < figures["duties_lower_bound"] <= figures["duties"] <= 2 * figures["duties_lower_bound"]


def test_suggested_rules_allow_longer_by_road_where_nothing_else_brings_a_crew_back():
    timetable = timetable_of(times=ONE_WAY, stations="station,km\nA,0\nB,140\nC,280\n")
    rules = suggest_rules([timetable])
    assert rules.longest_road == at("3:00")
    assert not build_duties(timetable, rules).uncovered
