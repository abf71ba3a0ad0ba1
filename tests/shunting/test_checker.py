from dataclasses import replace

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.railway.network import Siding
from dispatch.domain.railway.timetable import Turn
from shunting.domain.changes import (
    CancelTrain,
    ChangeSiding,
    ChangeTrack,
    RetimeShunt,
    RetimeTrain,
    SetShunt,
    apply_changes,
)
from shunting.domain.checker import check
from shunting.domain.contradictions import Kind
from shunting.domain.diagram import Bar, diagram
from shunting.domain.plan import Link, with_extras
from shunting.domain.yard import Yard
from tests.railways import at
from tests.shunting.patent import BASE, DOWN, STATION, UP, YARD, X, said, train, yard_of


def test_the_patents_extra_train_brings_its_three_conflicts():
    assert check(YARD, BASE) == []
    found = check(YARD, with_extras(BASE, X))
    assert [(each.kind, each.trains, each.place, each.start) for each in found] == [
        (Kind.TRACK, ("A", "X"), "3", at("10:08")),
        (Kind.SIDING, ("X", "Y", "A", "B"), DOWN, at("10:12")),
        (Kind.ROUTE, ("X", "Y", "C"), "6", at("10:28")),
    ]
    assert [each.describe() for each in found] == [
        "Track 3 is not clear of A in time for X (10:08)",
        "Down siding has no room for X–Y: it holds A–B (10:12)",
        "The routes cross for the shunt of X–Y from Down siding and the arrival of C (10:28)",
    ]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            RetimeShunt("A", "B", at("10:04:30"), at("10:20")),
            ["A is shunted from track 3 30 s too soon after it arrives (10:04)"],
        ),
        (
            RetimeShunt("A", "B", at("10:08"), at("10:10")),
            ["A–B has 60 s too little to go to Down siding and come back (10:08)"],
        ),
        (
            RetimeShunt("A", "B", at("10:08"), at("10:22:15")),
            ["The set of B is back on track 6 15 s too late (10:22:15)"],
        ),
        (
            ChangeSiding("A", "B", UP),
            [
                "A–B has no route between track 3 and Up siding (10:08)",
                "A–B has no route between track 6 and Up siding (10:20)",
            ],
        ),
        (ChangeTrack("D", "7"), ["D cannot use track 7: it has no platform, or serves the other direction"]),
        (RetimeTrain("D", departure=at("10:20:30")), ["D has 30 s too little on track 1 (10:20)"]),
        (CancelTrain("B"), ["The set of A is left on track 3 with no working (10:04)"]),
        (CancelTrain("A"), ["No set forms B on track 6 (10:23)"]),
    ],
)
def test_each_contradiction_is_said_in_words(change, expected):
    assert [words for words in said(YARD, change, plan=BASE) if not words.startswith("Along")] == expected


def test_a_turnaround_between_two_tracks_needs_a_shunt():
    assert said(YARD)[0] == "A arrives on track 3 and B leaves from 6, with no shunt"


def two_sets(length, **options):
    trains = (
        train("A", "U", "10:00", "1", "", ""),
        train("B", "", "", "2", "10:40", "U"),
        train("C", "U", "10:10", "3", "", ""),
        train("D", "", "", "4", "10:50", "U"),
    )
    return yard_of(*trains, turns=("AB", "CD"), lengths=dict.fromkeys("ABCD", length), **options)


FIRST = SetShunt("A", "B", DOWN, at("10:02"), at("10:35"))
INSIDE, ACROSS = (SetShunt("C", "D", DOWN, at("10:12"), at(back)) for back in ("10:30", "10:45"))


def test_two_short_sets_share_a_dead_end_if_the_last_in_is_first_out():
    assert said(two_sets(120), FIRST, INSIDE) == []
    assert said(two_sets(120), FIRST, ACROSS) == ["A–B is blocked in on Down siding by C–D (10:35)"]
    assert said(two_sets(120, station=replace(STATION, sidings=(Siding(DOWN, 250, False),))), FIRST, ACROSS) == []


@pytest.mark.parametrize("length", [0, 130])
def test_long_sets_and_those_of_unknown_length_share_no_siding(length):
    assert said(two_sets(length), FIRST, INSIDE) == ["Down siding has no room for C–D: it holds A–B (10:12)"]


def test_a_set_may_be_too_long_for_a_track_and_a_siding():
    assert said(two_sets(260), FIRST)[:2] == [
        "A is 10 m too long for 1 (10:00)",
        "A–B is 10 m too long for Down siding (10:02)",
    ]


def test_coupled_sets_share_a_track_but_need_time_and_room():
    def coupling(arrival, length):
        trains = train("A", "U", "10:00", "1", "", ""), train("C", "V", arrival, "1", "", "")
        links, lengths = [Link("A", "B"), Link("C", "B")], dict.fromkeys("AC", length)
        return said(yard_of(*trains, train("B", "", "", "1", "10:20", "U"), links=links, lengths=lengths))

    assert coupling("10:15", 120) == []
    assert coupling("10:18", 120) == ["B has 60 s too little to couple on track 1 (10:18)"]
    assert coupling("10:15", 130) == ["B is 10 m too long for 1 (10:20)"]


def test_trains_as_published_are_asked_for_no_more_than_they_have():
    yard = yard_of(train("A", "V", "10:00", "1", "10:01", "U"), train("B", "V", "10:01:30", "1", "10:03", "U"))
    assert said(yard) == []
    closer = said(yard, RetimeTrain("B", arrival=at("10:01:15")))
    assert "Track 1 is not clear of A in time for B (10:01)" in closer
    assert "B is too close behind A on the line to or from V (10:00)" in closer


def test_a_retimed_train_is_checked_on_the_single_line():
    yard = yard_of(train("in", "W", "10:00", "1", "", ""), train("out", "", "", "2", "10:03", "W"))
    assert said(yard, RetimeTrain("in", arrival=at("10:02"))) == []
    assert said(yard, RetimeTrain("in", arrival=at("10:04"))) == [
        "Along the line, out leaves Hub before in is clear of the single line (10:03)"
    ]
    assert said(yard, RetimeTrain("in", arrival=at("10:04")), RetimeTrain("out", departure=at("10:05"))) == []


def test_a_cancelled_train_must_not_leave_another_without_a_set_elsewhere():
    trains = [train("A", "U", "10:00", "1", "", ""), train("B", "", "", "1", "10:10", "U")]
    plain = yard_of(*trains, train("C", "U", "11:00", "1", "", ""))
    yard = Yard(STATION, replace(plain.timetable, turns=(Turn("B", "C", 300),)))
    assert said(yard, CancelTrain("B")) == ["Along the line, without B, C has no set at U"]
    assert said(yard, CancelTrain("B"), CancelTrain("A")) == []


def test_a_train_that_calls_twice_has_two_visits():
    first, second = train("L", "U", "10:00", "1", "10:01", "V"), train("L", "V", "10:21", "2", "", "")
    yard = yard_of(replace(first, calls=(*first.calls, second.calls[1])))
    assert [(name, yard.sources[name].at.again) for name in yard.published.visits] == [("L", 0), ("L (2)", 1)]
    assert said(yard) == []


def test_a_link_to_a_train_that_does_not_leave_is_refused():
    with pytest.raises(InputError, match="train C does not leave from here"):
        Yard(STATION, YARD.timetable, links=[Link("A", "C")])


def test_the_diagram_has_a_bar_for_each_stand_and_a_move_between_them():
    drawn, link = diagram(YARD, BASE), Link("A", "B")
    assert drawn.rows == (*"01234567", UP, DOWN)
    assert drawn.bars[:3] == (
        Bar("3", at("10:04"), at("10:08"), ("A",), link),
        Bar(DOWN, at("10:09"), at("10:19"), ("A", "B"), link),
        Bar("6", at("10:20"), at("10:23"), ("B",), link),
    )
    assert [(move.origin, move.destination, move.start) for move in drawn.moves[:3]] == [
        ("U", "3", at("10:04")),
        ("3", DOWN, at("10:08")),
        (DOWN, "6", at("10:19")),
    ]


def test_a_set_between_two_others_cannot_leave_even_a_siding_that_is_open_at_both_ends():
    trains = [train(name, "U", f"10:{n}0", str(n + 1), "", "") for n, name in enumerate("ACE")]
    trains += [train(name, "", "", str(n + 4), f"11:{n}0", "U") for n, name in enumerate("DBF")]
    station = replace(STATION, sidings=(Siding(DOWN, 250, False),))
    yard = yard_of(*trains, turns=("AB", "CD", "EF"), lengths=dict.fromkeys("ABCDEF", 80), station=station)
    shunts = ("AB", "10:02", "11:05"), ("CD", "10:12", "10:55"), ("EF", "10:22", "11:15")
    assert said(yard, *(SetShunt(*link, DOWN, at(leaves), at(back)) for link, leaves, back in shunts)) == [
        "C–D is blocked in on Down siding by E–F (10:55)"
    ]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("leaves", "found"), [("10:08", []), ("10:08:01", [Kind.TRACK])])
def test_a_track_is_taken_again_only_after_the_whole_margin(order, leaves, found):
    trains = train("A", "U", "10:00", "1", leaves, "V"), train("B", "U", "10:10", "2", "10:15", "V")
    yard = yard_of(*trains[::order])
    assert [each.kind for each in check(yard, apply_changes(yard, yard.published, [ChangeTrack("B", "1")]))] == found
