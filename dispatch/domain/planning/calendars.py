"""The days on which a timetable, a train or a notice runs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from dispatch.domain.railway.timetable import Timetable

WEEKDAY, HOLIDAY = "weekday", "holiday"
"""Every railway has these two calendars, and each day is in exactly one of them."""
WEEKEND = frozenset({5, 6})


@dataclass
class Days:
    spans: list[tuple[date, date, frozenset[int]]] = field(default_factory=list)
    """From, to, and the days of the week; Monday is 0."""
    exceptions: dict[date, bool] = field(default_factory=dict)

    def include(self, day: date) -> bool:
        return self.exceptions.get(day, any(a <= day <= b and day.weekday() in week for a, b, week in self.spans))


@dataclass(frozen=True)
class Calendar:
    """A season is a span of dates. A scheduled extra has no span, and runs only on the dates that are added."""

    days: Days
    only: str = ""
    """`WEEKDAY` or `HOLIDAY`, to keep the spans to those days."""


@dataclass(frozen=True)
class Calendars:
    """A railway's own, by name. One named `HOLIDAY` takes the place of the plain weekend."""

    own: Mapping[str, Calendar] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [WEEKDAY, HOLIDAY, *sorted(self.own.keys() - {HOLIDAY})]

    def kind_of(self, day: date) -> str:
        holidays = self.own.get(HOLIDAY)
        return HOLIDAY if (holidays.days.include(day) if holidays else day.weekday() in WEEKEND) else WEEKDAY

    def running(self, day: date) -> frozenset[str]:
        kind = self.kind_of(day)
        others = (
            name
            for name, calendar in self.own.items()
            if calendar.days.include(day) and (calendar.only in ("", kind) or day in calendar.days.exceptions)
        )
        return frozenset({kind, *others})


def trains_of(timetable: Timetable, running: Collection[str]) -> Timetable:
    """Only the trains that run on a day of these calendars."""
    return with_only(timetable, {t.name for t in timetable.trains if not t.calendar or t.calendar in running})


def with_only(timetable: Timetable, names: Collection[str]) -> Timetable:
    if len(names) == len(timetable.trains):
        return timetable
    return replace(
        timetable.as_base(),
        trains=tuple(train for train in timetable.trains if train.name in names),
        turns=tuple(turn for turn in timetable.turns if turn.arriving in names and turn.leaving in names),
    )
