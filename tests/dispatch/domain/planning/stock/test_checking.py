from dataclasses import replace

import pytest

from dispatch.domain.planning.stock.checking import Check, find_faults
from dispatch.domain.planning.stock.fleet import EMPTY, JOB, SetType, Task
from dispatch.domain.planning.stock.traffic import Traffic
from dispatch.domain.railway.clock import HOUR
from tests.dispatch.domain.planning.stock.shuttle import ORIGIN, days, fleet, train
from tests.railways import DAY

PLANS = days([train("1", "Ash", "Cedar", "08:00"), train("2", "Cedar", "Ash", "09:10")], [("1", "2")])
ONE, TWO = Traffic.planned(PLANS[0]).trips.values()
SOUND, SETS = {"S1": [ONE, TWO]}, fleet("Ash", "Ash")


def job(start=0, hours=1.0, depot="Ash"):
    return Task(JOB, "check", depot, depot, ORIGIN + start, ORIGIN + start + int(hours * HOUR))


def move(minutes=30, metres=30_000):
    return Task(EMPTY, "", "Ash", "Birch", ORIGIN, ORIGIN + minutes * 60, metres)


def with_first(**changes):
    return replace(SETS, units=(replace(SETS.units[0], **changes), SETS.units[1]))


BREACHES = [
    (Check.COVERED, SETS, {"S1": [ONE]}),
    (Check.ONCE, SETS, SOUND | {"S2": [ONE, TWO]}),
    (Check.AS_TIMETABLED, SETS, {"S1": [ONE._replace(metres=1), TWO]}),
    (Check.TURNAROUND, fleet("Ash", "Cedar"), {"S1": [ONE], "S2": [TWO]}),
    (Check.TYPE, with_first(type=SetType("Other", ("Express",))), SOUND),
    (Check.IN_SERVICE, with_first(withdrawn=TWO.start), SOUND),
    (Check.IN_SERVICE, SETS, {"unknown": [ONE, TWO]}),
    (Check.PLACE, fleet("Birch"), SOUND),
    (Check.TIME, SETS, {"S1": [job(7 * HOUR), ONE, TWO]}),
    (Check.EMPTY_MOVE, SETS, SOUND | {"S2": [move(minutes=29)]}),
    (Check.EMPTY_MOVE, SETS, SOUND | {"S2": [move(metres=29_000)]}),
    (Check.MILEAGE, fleet(("Ash", 381, 0)), SOUND),
    (Check.MILEAGE, fleet("Ash", ("Ash", 471, 0)), SOUND | {"S2": [move()]}),
    (Check.DAYS, fleet(("Ash", 0, 3)), SOUND),
    (Check.JOB, SETS, SOUND | {"S2": [job(hours=0.9)]}),
    (Check.JOB, fleet("Ash", "Birch"), SOUND | {"S2": [job(depot="Birch")]}),
    (Check.ROADS, SETS, {"S1": [job(), ONE, TWO], "S2": [job(HOUR - 1)]}),
]


def checks(sets, lines, direct=None):
    return {fault.check for fault in find_faults(sets, PLANS, {DAY: lines}, direct)}


def test_an_allocation_at_every_limit_is_sound():
    assert checks(fleet(("Ash", 380, 2), ("Ash", 470, 9)), SOUND | {"S2": [move()]}) == set()
    assert checks(fleet(("Ash", 999, 9), "Ash"), {"S1": [job(), ONE, TWO], "S2": [job(HOUR)]}) == set()


@pytest.mark.parametrize(("check", "sets", "lines"), BREACHES, ids=[row[0] for row in BREACHES])
def test_each_rule_can_fail_alone(check, sets, lines):
    assert checks(sets, lines) == {check}


def test_a_direct_allocation_that_is_not_kept_is_the_only_other_fault():
    assert checks(SETS, SOUND, {DAY: {"1": "S2"}}) == {Check.DIRECT} == set(Check) - {row[0] for row in BREACHES}
