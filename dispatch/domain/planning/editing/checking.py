"""A draft's conflicts, each with its place on the graph, and told apart from those that its source had."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from dispatch.domain.planning.calendars import trains_of, with_only
from dispatch.domain.planning.editing.days import Kind
from dispatch.domain.planning.wording import conflict_in_words
from dispatch.domain.railway.clock import DAY, HOUR, short_time
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import hindered
from dispatch.domain.railway.rules import Conflict, Rule, conflicts
from dispatch.domain.railway.timetable import Timetable, Train
from dispatch.domain.text import gettext as _


class Mark(NamedTuple):
    """What makes two conflicts the same one. Renumbering a train does not change it, and moving one does."""

    rule: Rule | None
    """None for a train that enters a section closed for maintenance."""
    station: str
    times: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Finding:
    mark: Mark
    train: str
    other: str
    time: int

    @property
    def words(self) -> str:
        rule, station = self.mark.rule, self.mark.station
        if rule is None:
            sentence = _("{train} leaves {station} for a section that is closed for maintenance ({time})")
            return sentence.format(train=self.train, station=station, time=short_time(self.time))
        return conflict_in_words(Conflict(rule, self.train, station, self.other, self.time))


def findings(day: Timetable) -> list[Finding]:
    """For trains that all run on one day."""
    found = []
    # A derived layout is fitted anew to the trains of each version, so only given routes can be in conflict.
    for conflict in dict.fromkeys(conflicts(day, derived_routes=False)):
        trains = (day.by_name[name] for name in (conflict.train, conflict.other) if name)
        times = tuple(time for train in trains for time in _times_around(train, conflict.station))
        mark = Mark(conflict.rule, conflict.station, times)
        found.append(Finding(mark, conflict.train, conflict.other, conflict.time))
    return [*found, *_in_windows(day)]


def _times_around(train: Train, station: str) -> Iterator[int]:
    for index, call in enumerate(train.calls):
        if call.station == station:
            yield from (train.calls[max(index - 1, 0)].departure, call.arrival, call.departure)


def _in_windows(day: Timetable) -> Iterator[Finding]:
    """Its windows come round every day, so those of the day before and the days after count too."""
    if not day.windows:
        return
    last = max((train.calls[-1].arrival for train in day.trains), default=0)
    windows = tuple(window.moved(shift) for window in day.windows for shift in range(-DAY, last + 1, DAY))
    plan = Plan.of_day(replace(day.as_base(), windows=windows))
    for visit in sorted(visit for visit, _cause in hindered(plan)):
        call = plan.calls[visit]
        yield Finding(Mark(None, call.station, (call.departure,)), plan.run_of[visit].train.name, "", call.departure)


def marks(timetable: Timetable, kinds: Iterable[Kind]) -> set[Mark]:
    return {finding.mark for kind in kinds for finding in findings(trains_of(timetable, kind))}


class Surroundings:
    """The trains near some new ones, to tell by the rules themselves whether those would add a conflict."""

    def __init__(self, timetable: Timetable, kinds: Collection[Kind], newcomers: Sequence[Train]) -> None:
        spans: dict[str, tuple[int, int]] = {}
        for train in newcomers:
            start, end = train.calls[0].arrival, train.calls[-1].departure
            for index, call in enumerate(train.calls):
                low, high = spans.get(call.station, (end, start))
                before, after = train.calls[max(index - 1, 0)], train.calls[min(index + 1, len(train.calls) - 1)]
                spans[call.station] = min(low, before.departure - HOUR // 2), max(high, after.arrival + HOUR // 2)
        ends = {turn.arriving: timetable.by_name[turn.leaving].calls[0].departure for turn in timetable.turns}

        def is_near(train: Train) -> bool:
            leaving = [*(call.arrival for call in train.calls[1:]), ends.get(train.name, train.calls[-1].departure)]
            return any(
                (span := spans.get(call.station)) and call.arrival <= span[1] and until >= span[0]
                for call, until in zip(train.calls, leaving, strict=True)
            )

        near = {train.name for train in timetable.trains if is_near(train)}
        near |= {turn.leaving for turn in timetable.turns if turn.arriving in near}
        self._near, self._kinds = with_only(timetable, near), kinds
        self._known: set[Mark] | None = None

    def added_by(self, train: Train) -> list[Finding]:
        together = replace(self._near, trains=(*self._near.trains, train))
        found = [finding for kind in self._kinds for finding in findings(trains_of(together, kind))]
        if found and self._known is None:
            self._known = marks(self._near, self._kinds)
        return [f for f in found if f.mark not in (self._known or ()) or train.name in (f.train, f.other)]
