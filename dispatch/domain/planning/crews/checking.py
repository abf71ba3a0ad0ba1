"""Checking duties and a roster against the rules. It shares no logic with what builds them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from itertools import groupby, pairwise

from dispatch.domain.planning.crews.duties import Duty, Leg, Mode
from dispatch.domain.planning.crews.roster import Diary
from dispatch.domain.planning.crews.rules import Rules
from dispatch.domain.railway.network import shortest_way
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.text import gettext as _


class Check(StrEnum):
    COVERED = "covered"
    ONCE = "once"
    RUNS = "runs"
    RELIEF = "relief"
    PLACE = "place"
    ROAD = "road"
    CHANGE = "change"
    SPELL = "spell"
    LENGTH = "length"
    SIGNING = "signing"
    STAFFED = "staffed"
    BASE = "base"
    PRESENT = "present"
    REST = "rest"
    IN_ROW = "in_row"
    WEEKLY = "weekly"


def check_names() -> dict[Check, str]:
    return {
        Check.COVERED: _("Every train is in a duty all the way"),
        Check.ONCE: _("No train is driven twice"),
        Check.RUNS: _("Duties agree with the day's plan"),
        Check.RELIEF: _("Crews change only at relief points"),
        Check.PLACE: _("Duties lead from base back to base, with no jump"),
        Check.ROAD: _("Road travel keeps to its allowance"),
        Check.CHANGE: _("There is time to change trains"),
        Check.SPELL: _("No spell is too long"),
        Check.LENGTH: _("No duty is too long"),
        Check.SIGNING: _("There is time to sign on and off"),
        Check.STAFFED: _("Every duty has someone"),
        Check.BASE: _("People work from their own base"),
        Check.PRESENT: _("Nobody is rostered while absent"),
        Check.REST: _("There is rest between duties"),
        Check.IN_ROW: _("Nobody works too many days in a row"),
        Check.WEEKLY: _("Nobody works too many hours in seven days"),
    }


@dataclass(frozen=True, slots=True)
class Entry:
    name: str
    duty: Duty
    person: int | None
    amended: bool = False
    """The control room has changed it, so its times are those forecast then."""


@dataclass(frozen=True, slots=True)
class Sheet:
    """One day, as it is to be checked."""

    day: date
    origin: int
    rules: Rules
    planned: Timetable
    worked: Timetable
    """With trains as the dispatcher has added and cancelled them."""
    entries: Sequence[Entry]


@dataclass(frozen=True, slots=True)
class Fault:
    check: Check
    day: date
    subject: str
    """The duty, the train or the person."""
    detail: str = ""


def find_faults(sheets: Sequence[Sheet], people: Mapping[int, Diary]) -> list[Fault]:
    """Of the diaries it reads only names, bases and absences."""
    faults: list[Fault] = []
    work = defaultdict(list)
    for sheet in sorted(sheets, key=lambda sheet: sheet.day):
        faults += _coverage(sheet)
        turns = {(turn.arriving, turn.leaving) for turn in sheet.planned.turns}
        for entry in sheet.entries:
            found = [*_whole(sheet.rules, entry.duty), *_changes(sheet, entry.duty, turns)]
            found += [fault for leg in entry.duty.legs for fault in _leg(sheet, leg, entry.amended)]
            if entry.person is None:
                found.append((Check.STAFFED, ""))
            else:
                work[entry.person].append((sheet, entry))
            faults += [Fault(check, sheet.day, entry.name, detail) for check, detail in found]
    for person, own in work.items():
        faults += _person(people[person], own)
    return faults


def _minutes(seconds: int) -> str:
    return _("{count} min").format(count=round(seconds / 60))


def _coverage(sheet: Sheet) -> Iterator[Fault]:
    driven: Counter[tuple[str, str, int]] = Counter()
    for leg in (leg for entry in sheet.entries for leg in entry.duty.legs if leg.mode is Mode.DRIVE):
        if train := sheet.planned.by_name.get(leg.train) or sheet.worked.by_name.get(leg.train):
            driven.update((train.name, call.station, call.departure) for call in train.calls[leg.first : leg.last])
    for train in sheet.worked.trains:
        counts = [driven[train.name, call.station, call.departure] for call in train.calls[:-1]]
        for crews, group in groupby(range(len(counts)), counts.__getitem__):
            if crews != 1:
                calls = list(group)
                way = f"{train.calls[calls[0]].station} → {train.calls[calls[-1] + 1].station}"
                yield Fault(Check.ONCE if crews else Check.COVERED, sheet.day, train.name, way)


def _leg(sheet: Sheet, leg: Leg, amended: bool) -> Iterator[tuple[Check, str]]:
    rules = sheet.rules
    if leg.mode is Mode.ROAD:
        way, time = shortest_way(sheet.planned.network.neighbours, leg.start, leg.end), leg.arrives - leg.leaves
        if way is None or time > rules.longest_road or time * rules.road_speed * 10 < way[0] * 36:
            yield Check.ROAD, f"{leg.start} → {leg.end}"
        return
    worked = sheet.worked.by_name.get(leg.train)
    train = sheet.planned.by_name.get(leg.train, worked)
    if train is None or not 0 <= leg.first < leg.last < len(train.calls):
        yield Check.RUNS, leg.train
        return
    here, there = train.calls[leg.first], train.calls[leg.last]
    on_time = amended or (here.departure, there.arrival) == (leg.leaves, leg.arrives)
    if not on_time or (here.station, there.station) != (leg.start, leg.end):
        yield Check.RUNS, leg.train
    termini = {worked.calls[0].station, worked.calls[-1].station} if worked and amended else set()
    for index, call in ((leg.first, here), (leg.last, there)):
        if index in (0, len(train.calls) - 1) or call.station in termini:
            continue
        if not (call.stop or call.departure > call.arrival):
            yield Check.RUNS, leg.train
        elif leg.mode is Mode.DRIVE and call.station not in (*rules.bases, *rules.relief):
            yield Check.RELIEF, f"{leg.train}, {call.station}"


def _whole(rules: Rules, duty: Duty) -> Iterator[tuple[Check, str]]:
    ends = [duty.base, *(name for leg in duty.legs for name in (leg.start, leg.end)), duty.base]
    for left, needed in zip(ends[::2], ends[1::2], strict=True):
        if left != needed:
            yield Check.PLACE, f"{left} → {needed}"
    if duty.base not in rules.bases:
        yield Check.PLACE, duty.base
    if duty.end - duty.start > rules.longest_duty:
        yield Check.LENGTH, _minutes(duty.end - duty.start)
    if (
        duty.legs
        and min(duty.legs[0].leaves - duty.start - rules.sign_on, duty.end - duty.legs[-1].arrives - rules.sign_off) < 0
    ):
        yield Check.SIGNING, ""
    spells: list[list[Leg]] = [list(duty.legs[:1])]
    for before, after in pairwise(duty.legs):
        if after.leaves - before.arrives >= rules.break_length:
            spells.append([])
        spells[-1].append(after)
    for spell in spells:
        drives = [leg for leg in spell if leg.mode is Mode.DRIVE]
        if drives and drives[-1].arrives - drives[0].leaves > rules.longest_spell:
            yield Check.SPELL, _minutes(drives[-1].arrives - drives[0].leaves)


def _changes(sheet: Sheet, duty: Duty, turns: set[tuple[str, str]]) -> Iterator[tuple[Check, str]]:
    for before, after in pairwise(duty.legs):
        stays = before.train == after.train or ((before.train, after.train) in turns and after.first == 0)
        if after.leaves - before.arrives < (0 if stays or after.mode is Mode.ROAD else sheet.rules.change):
            yield Check.CHANGE, f"{after.train}, {after.start}"


def _person(person: Diary, own: Sequence[tuple[Sheet, Entry]]) -> Iterator[Fault]:
    days, signed_off = {sheet.day.toordinal() for sheet, _entry in own}, None
    for sheet, entry in own:
        rules, today, found = sheet.rules, sheet.day.toordinal(), []
        start, end = sheet.origin + entry.duty.start, sheet.origin + entry.duty.end
        if entry.duty.base != person.base:
            found.append((Check.BASE, entry.name))
        if any(max(start, first) < min(end, last) for first, last in person.absences):
            found.append((Check.PRESENT, entry.name))
        if signed_off is not None and start - signed_off < rules.rest:
            found.append((Check.REST, _minutes(start - signed_off)))
        if days.issuperset(range(today - rules.days_in_row, today)):
            found.append((Check.IN_ROW, entry.name))
        week = sum(other.duty.end - other.duty.start for at, other in own if 0 <= today - at.day.toordinal() < 7)
        if week > rules.weekly:
            found.append((Check.WEEKLY, _("{hours:.1f} h").format(hours=week / 3600)))
        signed_off = end
        yield from (Fault(check, sheet.day, person.name, detail) for check, detail in found)
