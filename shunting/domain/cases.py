"""Cases: what was done for an extra train before. They are found by eight keys, and adapted to the new one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum
from typing import Any, Literal, NamedTuple

from pydantic import TypeAdapter, ValidationError

from dispatch.domain.text import gettext as _
from shunting.domain.changes import Change, OfSet, RetimeShunt, RetimeTrain, SetShunt, refusal, trains_in
from shunting.domain.plan import Extra
from shunting.domain.relations import InTheWay, Patterns


class Condition(StrEnum):
    WEEKDAY = "weekday"
    HOLIDAY = "holiday"


@dataclass(frozen=True, slots=True)
class Case:
    event: Extra
    condition: Condition
    changes: tuple[Change, ...]
    name: str = ""
    """The library's own name or number for it."""
    version: Literal[1] = 1


_JSON = TypeAdapter(Case)


def case_to_json(case: Case) -> Any:
    return _JSON.dump_python(case, mode="json")


def case_from_json(data: Any) -> Case:
    try:
        return _JSON.validate_python(data)
    except ValidationError as error:
        raise refusal(error) from None


class Key(IntEnum):
    ARRIVING_NUMBER = 1
    LEAVING_NUMBER = 2
    ARRIVAL_CONFLICT = 3
    DEPARTURE_CONFLICT = 4
    ARRIVAL_PATTERN = 5
    DEPARTURE_PATTERN = 6
    ARRIVAL_CONFLICT_PATTERN = 7
    DEPARTURE_CONFLICT_PATTERN = 8

    @property
    def of_arrival(self) -> bool:
        return self % 2 == 1

    def describe(self) -> str:
        return (
            _("the arriving number"),
            _("the departing number"),
            _("the train on the arrival's track"),
            _("the train on the departure's track"),
            _("a pattern train of the arrival"),
            _("a pattern train of the departure"),
            _("a pattern train of the train on the arrival's track"),
            _("a pattern train of the train on the departure's track"),
        )[self - 1]


class Match(NamedTuple):
    case: Case
    key: Key
    train: str
    """The train in the case that the key found."""
    shift: int
    """How much later than in the case everything happens now."""


def retrieve(
    cases: Sequence[Case],
    extra: Extra,
    in_the_way: tuple[InTheWay, InTheWay],
    patterns: Patterns,
    keys: Iterable[Key],
) -> Iterator[Match]:
    """Key by key; under one key the most alike first, and of those the last in `cases`. Nothing is offered twice."""
    seen = set()
    for key in keys:
        blocking = in_the_way[not key.of_arrival].track
        wanted = dict.fromkeys(blocking, 0)
        if key >= Key.ARRIVAL_CONFLICT_PATTERN:
            wanted = {other: shift for name in blocking for other, shift in patterns.of(name).items()}
        matches = (
            Match(case, key, *hit) for case in reversed(cases) for hit in _hits(case, key, extra, wanted, patterns)
        )
        for match in sorted(matches, key=lambda match: unlikeness(match, extra)):
            if (same := (match.case.event, match.case.changes, match.shift)) not in seen:
                seen.add(same)
                yield match


def _hits(
    case: Case, key: Key, extra: Extra, wanted: Mapping[str, int], patterns: Patterns
) -> Iterator[tuple[str, int]]:
    (name, time, line), (own_name, own_time, own_line) = (
        (each.arriving, each.arrival, each.origin)
        if key.of_arrival
        else (each.leaving, each.departure, each.destination)
        for each in (case.event, extra)
    )
    if key in (Key.ARRIVING_NUMBER, Key.LEAVING_NUMBER):
        if name == own_name:
            yield name, patterns.whole_cycles(own_time - time)
    elif key in (Key.ARRIVAL_PATTERN, Key.DEPARTURE_PATTERN):
        if line == own_line and patterns.apart(own_time - time):
            yield name, patterns.whole_cycles(own_time - time)
    else:
        yield from ((train, wanted[train]) for change in case.changes for train in trains_in(change) if train in wanted)


def unlikeness(match: Match, extra: Extra) -> tuple[int, int]:
    """Tracks and lines that differ, then seconds."""
    old = match.case.event.shifted(match.shift)
    places = ("arrival_track", "departure_track", "origin", "destination")
    differing = sum(getattr(old, place) != getattr(extra, place) for place in places)
    return differing, abs(old.arrival - extra.arrival) + abs(old.departure - extra.departure)


def adapted(match: Match, extra: Extra, patterns: Patterns) -> Iterator[Change]:
    """The case's changes for today's trains and times. One about a train that has no counterpart is left out."""
    old, shift = match.case.event, match.shift
    own = {old.arriving: extra.arriving, old.leaving: extra.leaving}
    for change in match.case.changes:
        names = [own.get(name) or patterns.later(name, shift) or "" for name in trains_in(change)]
        if not all(names):
            continue
        if isinstance(change, SetShunt | RetimeShunt):
            inward = extra.arrival - old.arrival if change.arriving in own else shift
            outward = extra.departure - old.departure if change.leaving in own else shift
            change = replace(change, leaves=change.leaves + inward, back=change.back + outward)
        elif isinstance(change, RetimeTrain):
            arrival, departure = (None if time is None else time + shift for time in (change.arrival, change.departure))
            change = replace(change, arrival=arrival, departure=departure)
        if isinstance(change, OfSet):
            if not (extra.shunt and names == list(extra.link)):
                yield replace(change, arriving=names[0], leaving=names[1])
        elif change.train not in own:
            yield replace(change, train=names[0])


class Attempt(NamedTuple):
    """One case, tried."""

    match: Match
    solved: bool
    repaired: bool = False


class KeyRecord(NamedTuple):
    tries: int
    solved: int
    repaired: int
    """Of those solved."""


def record_by_key(attempts: Iterable[Attempt]) -> dict[Key, KeyRecord]:
    record = dict.fromkeys(Key, KeyRecord(0, 0, 0))
    for match, solved, repaired in attempts:
        old = record[match.key]
        record[match.key] = KeyRecord(old.tries + 1, old.solved + solved, old.repaired + repaired)
    return record
