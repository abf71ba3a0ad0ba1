from dataclasses import replace
from datetime import timedelta
from functools import cache

import pytest

from dispatch.domain.planning.crews.checking import Check, Entry, Sheet, check_names, find_faults
from dispatch.domain.planning.crews.duties import Duty, Leg, Mode, leg_on
from dispatch.domain.planning.crews.roster import Diary
from dispatch.domain.planning.crews.rules import Rules
from tests.railways import DAY, FOLLOWERS, at, timetable_of

RULES = Rules(bases=("A",), change=300)


@cache
def line():
    return timetable_of(**FOLLOWERS)


def drive(train, first=0, last=2):
    return leg_on(line().by_name[train], first, last)


def entry(person, *legs):
    return Entry(f"D{person}", Duty.of_legs(RULES, "A", legs), person)


def out_and_back():
    return entry(1, drive("slow"), drive("back"))


def out_and_by_road(minutes=24):
    return entry(2, drive("fast"), Leg(Mode.ROAD, "C", "A", at("10:26"), at("10:26") + 60 * minutes))


def broken(entries=None, days=1, second=None, timetable=None, **rules):
    timetable, entries = timetable or line(), entries or [out_and_back(), out_and_by_road()]
    sheets = [
        Sheet(DAY + timedelta(days=n), n * 86400, replace(RULES, **rules), timetable, timetable, entries)
        for n in range(days)
    ]
    return {
        fault.check
        for fault in find_faults(sheets, {1: Diary("A 1", "A"), 2: second or Diary("A 2", "A"), 3: Diary("A 3", "A")})
    }


def without_turns():
    return replace(line(), turns=())


def relieved_at_b():
    home = Leg(Mode.ROAD, "B", "A", at("10:10"), at("10:22"))
    out = Leg(Mode.ROAD, "A", "B", at("09:40"), at("09:52"))
    return [entry(3, drive("slow", 0, 1), home), entry(1, out, drive("slow", 1, 2), drive("back")), out_and_by_road()]


BREACHES = {
    Check.COVERED: lambda: broken([out_and_back()]),
    Check.ONCE: lambda: broken([out_and_back(), out_and_by_road(), replace(out_and_back(), person=3)]),
    Check.RUNS: lambda: broken(
        [entry(1, drive("slow")._replace(leaves=at("09:59")), drive("back")), out_and_by_road()]
    ),
    Check.RELIEF: lambda: broken(relieved_at_b()),
    Check.PLACE: lambda: broken([out_and_back(), entry(2, drive("fast"))]),
    Check.ROAD: lambda: broken([out_and_back(), out_and_by_road(23)]) & broken(longest_road=23 * 60),
    Check.CHANGE: lambda: broken(timetable=without_turns(), change=601),
    Check.SPELL: lambda: broken(longest_spell=53 * 60 - 1),
    Check.LENGTH: lambda: broken(longest_duty=83 * 60 - 1),
    Check.SIGNING: lambda: broken(sign_on=RULES.sign_on + 1) & broken(sign_off=RULES.sign_off + 1),
    Check.STAFFED: lambda: broken([out_and_back(), replace(out_and_by_road(), person=None)]),
    Check.BASE: lambda: broken(second=Diary("C 1", "C")),
    Check.PRESENT: lambda: broken(second=Diary("A 2", "A", [(at("10:55"), at("24:00"))])),
    Check.REST: lambda: broken(days=2, rest=23 * 3600),
    Check.IN_ROW: lambda: broken(days=7),
    Check.WEEKLY: lambda: broken(days=3, weekly=3 * 83 * 60 - 1),
}


@pytest.mark.parametrize("check", Check)
def test_each_rule_can_be_broken_on_its_own(check):
    assert BREACHES[check]() == {check}
    assert check_names()[check]


def test_duties_that_just_meet_every_limit_pass():
    assert not broken(days=6, longest_spell=53 * 60, longest_duty=83 * 60, weekly=6 * 83 * 60, longest_road=24 * 60)
    assert not broken(timetable=without_turns(), change=600)
    assert not broken(relieved_at_b(), relief=("B",))


def test_a_break_ends_a_spell_and_staying_with_the_set_needs_no_time_to_change():
    assert not broken(longest_spell=22 * 60, break_length=600, change=601)


def test_one_person_cannot_have_two_duties_at_once():
    assert broken([out_and_back(), replace(out_and_by_road(), person=1)]) == {Check.REST}
