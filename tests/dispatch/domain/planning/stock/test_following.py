from dataclasses import replace

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Trouble
from dispatch.domain.planning.stock.exchanges import Exchange, curing, find_cure, handed_over
from dispatch.domain.planning.stock.fleet import EMPTY, JOB, Task
from dispatch.domain.planning.stock.following import follow_days
from dispatch.domain.planning.stock.outlook import SetOutlook
from dispatch.domain.planning.stock.traffic import Traffic
from dispatch.domain.railway.clock import HOUR
from tests.dispatch.domain.planning.stock.shuttle import ORIGIN, days, fleet, train, trains_of
from tests.railways import DAY, at

TRAINS = [
    train("1", "Ash", "Cedar", "08:00"),
    train("2", "Cedar", "Ash", "09:30"),
    train("3", "Ash", "Cedar", "12:00"),
    train("11", "Birch", "Cedar", "08:40"),
    train("12", "Cedar", "Birch", "09:40"),
]
TURNS = [("1", "2"), ("11", "12")]
SWAPPED = [("1", "12"), ("11", "2")]
WORKINGS = {"S1": ["1", "2", "3"], "S2": ["11", "12"]}
TOMORROW = ORIGIN + 24 * HOUR


def outlook(sets, trains=TRAINS, turns=TURNS, planned=TURNS, next_day=None, late=None, now="07:00"):
    trips = Traffic.planned(days(TRAINS, planned)[0]).trips
    given = {name: [trips[each] for each in names] for name, names in WORKINGS.items()}
    followed = list(follow_days(sets, [(Traffic.planned(days(trains, turns)[0]), given)]))

    def times(_, task):
        return task.start, task.end + 60 * (late or {}).get(task.name, 0)

    return SetOutlook(sets, followed, next_day or {}, ORIGIN + at(now), times)


def told(view):
    return [(each.trouble, each.subject, each.station, each.other) for each in view.concerns()]


def cure(view):
    return find_cure(view, view.concerns()[0], lambda exchange: True)


def starts(origin, hour=8):
    return Task("train", "next", origin, origin, TOMORROW + hour * HOUR, TOMORROW + (hour + 1) * HOUR)


def test_an_undisturbed_day_has_no_concerns():
    view = outlook(fleet("Ash", "Birch"), next_day={"S1": [starts("Cedar")], "S2": [starts("Birch")]})
    assert (trains_of(view.days[0].lines), view.concerns()) == (WORKINGS, [])


def test_after_a_swap_each_set_goes_on_with_the_others_working():
    followed = outlook(fleet("Ash", "Birch"), turns=SWAPPED).days[0]
    assert trains_of(followed.lines) == {"S1": ["1", "12"], "S2": ["11", "2", "3"]}
    assert (followed.closing["S2"].station, followed.closing["S2"].odometer) == ("Cedar", 150_000)


def test_a_set_waits_out_a_cancelled_round_trip():
    followed = outlook(fleet("Ash", "Birch"), TRAINS[2:], TURNS[1:]).days[0]
    assert (trains_of(followed.lines)["S1"], followed.setless) == (["3"], [])


def test_a_set_never_jumps_over_a_cancelled_train():
    view = outlook(fleet("Ash", "Birch"), [TRAINS[0], *TRAINS[2:]], TURNS[1:])
    assert told(view) == [(Trouble.NO_SET, "", "Ash", "")]
    lines = curing(view, view.concerns()[0], cure(view))
    assert [task[:4] for task in lines["S2"][2:]] == [(EMPTY, "", "Birch", "Ash"), ("train", "3", "Ash", "Cedar")]


def test_calling_for_a_spare_releases_the_set_and_a_spare_takes_all_its_trains():
    view = outlook(fleet("Ash", "Birch", "Cedar"), turns=TURNS[1:])
    assert trains_of(view.days[0].lines)["S1"] == ["1"]
    assert cure(view) == Exchange(DAY, "", "S3", ("2", "3"))


def test_an_extra_train_takes_the_set_that_forms_it_and_otherwise_has_none():
    trains = [*TRAINS, train("X", "Birch", "Ash", "10:30")]
    assert told(outlook(fleet("Ash", "Birch"), trains)) == [(Trouble.NO_SET, "", "Birch", "")]
    assert outlook(fleet("Ash", "Birch"), trains, [*TURNS, ("12", "X")]).days[0].set_of["X"] == "S2"


def test_a_swap_that_takes_a_set_past_its_mileage_is_cured_by_handing_on_a_train():
    view = outlook(fleet("Ash", ("Birch", 400, 0), "Ash"), turns=SWAPPED)
    assert [(c.trouble, c.subject, c.run, c.amount) for c in view.concerns()] == [
        (Trouble.SET_MILEAGE, "S2", "2026-03-10/3", 50_000)
    ]
    assert cure(view) == Exchange(DAY, "S2", "S3", ("3",))


def test_no_cure_is_offered_that_would_take_another_set_past_its_limit():
    worn = ("Ash", 490, 0)
    assert cure(outlook(fleet(("Ash", 410, 0), ("Birch", 400, 0), worn), turns=SWAPPED)) is None


def test_sets_that_end_at_each_others_depots_are_cured_by_swapping_back():
    inspection = Task(JOB, "check", "Birch", "Birch", ORIGIN + at("13:20"), ORIGIN + at("14:20"))
    next_day = {"S1": [starts("Cedar", -10)], "S2": [inspection]}
    view = outlook(fleet("Ash", "Birch"), turns=SWAPPED, next_day=next_day)
    assert told(view) == [
        (Trouble.SET_DEPOT, "S1", "Birch", "Cedar"),
        (Trouble.SET_DEPOT, "S2", "Cedar", "Birch"),
        (Trouble.SET_INSPECTION, "S2", "Birch", "check"),
    ]
    concern = view.concerns()[2]
    assert find_cure(view, concern, lambda _: True) == Exchange(DAY, "S2", "S1", ("2", "3"), ("12",), ("2", "1"))
    assert not getattr(find_cure(view, concern, lambda _: False), "swap", None)


def test_a_set_that_ends_in_the_wrong_place_can_run_home_empty():
    view = outlook(fleet("Ash", "Birch"), next_day={"S2": [starts("Ash")]}, now="12:30")
    assert cure(view) == Exchange(DAY, "S2", "")
    assert curing(view, view.concerns()[0], cure(view))["S2"][-1][:4] == (EMPTY, "", "Birch", "Ash")


@pytest.mark.parametrize(("minutes", "concerns"), [(87, []), (88, [(Trouble.NO_SET, "S1", "Ash", "")])])
def test_a_set_can_be_too_late_for_a_train_that_does_not_wait_for_it(minutes, concerns):
    view = outlook(fleet("Ash", "Birch", "Ash"), late={"2": minutes})
    assert told(view) == concerns
    assert not concerns or cure(view) == Exchange(DAY, "S1", "S3", ("3",))


def test_a_late_set_can_lose_the_time_for_its_inspection():
    job = Task(JOB, "check", "Cedar", "Cedar", ORIGIN + at("14:00"), ORIGIN + at("15:00"))
    next_day = {"S1": [job, starts("Cedar", -8)]}
    assert told(outlook(fleet("Ash", "Birch"), next_day=next_day, late={"3": 110})) == []
    late = outlook(fleet("Ash", "Birch"), next_day=next_day, late={"3": 120})
    assert told(late) == [(Trouble.SET_INSPECTION, "S1", "Cedar", "check")]


def test_a_withdrawn_set_finishes_its_train_and_no_more():
    sets = fleet("Ash", "Birch", "Cedar")
    sets = replace(sets, units=(replace(sets.units[0], withdrawn=ORIGIN + at("08:30")), *sets.units[1:]))
    view = outlook(sets, now="08:30")
    assert cure(view) == Exchange(DAY, "", "S3", ("2", "3"), swap=("2", None))
    lines = view.days[0].lines | curing(view, view.concerns()[0], cure(view))
    again = next(follow_days(sets, [(view.days[0].traffic, lines)]))
    assert trains_of(again.lines) == WORKINGS | {"S1": ["1"], "S3": ["2", "3"]}


def test_handing_over_a_whole_working_exchanges_it_and_plans_the_empty_moves():
    lines = handed_over(outlook(fleet("Ash", "Birch"), now="05:00"), DAY, "1", "S2")
    assert trains_of(lines) == {"S1": ["11", "12"], "S2": ["1", "2", "3"]}
    assert [lines[name][0][:4] for name in lines] == [(EMPTY, "", "Ash", "Birch"), (EMPTY, "", "Birch", "Ash")]


@pytest.mark.parametrize(
    ("name", "taker", "now", "cause"),
    [
        ("1", "S2", "08:01", "already left"),
        ("2", "S2", "07:00", "turnaround on the platform"),
        ("3", "S1", "07:00", "choose another set"),
        ("3", "S2", "11:40", "cannot get to 3 in time"),
        ("99", "S2", "07:00", "no set to take it from"),
    ],
)
def test_a_hand_over_that_cannot_be_is_refused_with_the_cause(name, taker, now, cause):
    with pytest.raises(InputError, match=cause):
        handed_over(outlook(fleet("Ash", "Birch"), now=now), DAY, name, taker)
