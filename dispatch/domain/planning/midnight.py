"""What goes wrong between two days: one's last trains and restrictions against the next one's first."""

from collections.abc import Iterator
from dataclasses import replace

from dispatch.domain.planning.notices import missing_from, restricted_trains
from dispatch.domain.planning.wording import conflict_in_words
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import PlanDay
from dispatch.domain.railway.rules import conflicts
from dispatch.domain.railway.timetable import Timetable, Train, Window

Night = tuple[PlanDay, PlanDay]
"""A day and the next. They are not 24 hours apart when the clocks change."""


def new_night_faults(before: Night, after: Night) -> list[str]:
    """In words, with each train's date, since the same numbers run on both days."""
    if all(old.timetable is new.timetable for old, new in zip(before, after, strict=True)):
        return []
    found = _faults(*after)
    known = _faults(*before) if found else []
    return [words for words in found if words not in known]


def _faults(earlier: PlanDay, later: PlanDay) -> list[str]:
    gap, ours, theirs = later.origin - earlier.origin, earlier.timetable, later.timetable
    start = gap + min((train.calls[0].arrival for train in theirs.trains), default=gap)
    start = min([start, *(gap + window.start for window in theirs.windows)])
    end = max([ours.end, *(window.end for window in ours.windows)])
    last = [_dated(t, earlier, 0) for t in ours.trains if t.calls[-1].departure + HOUR > start]
    first = [t for t in theirs.trains if t.calls[0].arrival + gap < end + HOUR]
    return [
        *_held(ours, last, _moved(theirs.windows, gap)),
        *_held(theirs, [_dated(train, later, 0) for train in first], _moved(ours.windows, -gap)),
        *_clashes(
            ours, last, [_dated(train, later, gap) for train in first if not missing_from(ours.network, train.calls)]
        ),
    ]


def _dated(train: Train, day: PlanDay, shift: int) -> Train:
    calls = (call.moved(shift) for call in train.calls)
    return replace(train, name=f"{train.name} ({day.day})", calls=tuple(calls))


def _moved(windows: tuple[Window, ...], shift: int) -> tuple[Window, ...]:
    return tuple(window.moved(shift) for window in windows)


def _held(timetable: Timetable, trains: list[Train], windows: tuple[Window, ...]) -> Iterator[str]:
    for _time, words in restricted_trains(
        replace(timetable.as_base(), trains=tuple(trains), turns=(), windows=windows)
    ):
        yield words


def _clashes(timetable: Timetable, last: list[Train], first: list[Train]) -> Iterator[str]:
    if not (last and first):
        return
    earlier, pairs = {train.name for train in last}, set()
    for each in sorted(
        conflicts(replace(timetable.as_base(), trains=(*last, *first), turns=())), key=lambda each: each.time
    ):
        pair = frozenset((each.train, each.other))
        if each.other and len(pair & earlier) == 1 and pair not in pairs:
            pairs.add(pair)
            yield conflict_in_words(each)
