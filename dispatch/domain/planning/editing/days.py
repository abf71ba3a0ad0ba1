"""The kinds of day that a timetable meets: the combinations of its trains' calendars that really occur."""

from collections import Counter
from collections.abc import Collection, Iterable
from datetime import date, timedelta

from dispatch.domain.planning.calendars import HOLIDAY, WEEKDAY, Calendars
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.text import gettext as _

Kind = frozenset[str]
"""The calendars that run on a day."""
LOOK_AHEAD = 400


def telling_dates(calendars: Calendars, starts: Iterable[date], today: date) -> list[date]:
    """The coming year, and the weeks after each later date on which something changes."""
    marks = set(starts)
    for calendar in calendars.own.values():
        marks |= {
            *calendar.days.exceptions,
            *(day for first, last, _week in calendar.days.spans for day in (first, last)),
        }
    weeks = {mark + timedelta(n) for mark in marks if today <= mark < date.max - timedelta(15) for n in range(15)}
    return sorted(weeks | {today + timedelta(n) for n in range(LOOK_AHEAD)})


def coming_kinds(calendars: Calendars, today: date) -> frozenset[Kind]:
    return frozenset(calendars.running(day) for day in telling_dates(calendars, (), today))


def supposed_kinds(names: Collection[str]) -> frozenset[Kind]:
    """With no railway to ask, any calendars may fall together, but for weekday and holiday."""
    return frozenset(frozenset({*names, kind} - {other}) for kind, other in ((WEEKDAY, HOLIDAY), (HOLIDAY, WEEKDAY)))


def kinds_for(timetable: Timetable, coming: Iterable[Kind], calendar: str = "") -> list[Kind]:
    """Those that differ in their trains; given a calendar, only those on which it runs.

    A calendar with no day to come is a kind of its own, so that its trains are still checked against the daily ones.
    """
    used = {calendar, *(train.calendar for train in timetable.trains)} - {""}
    kinds = {kind & used for kind in coming}
    kinds |= {frozenset({name}) for name in used.difference(*kinds)}
    return sorted((kind for kind in kinds if not calendar or calendar in kind), key=lambda kind: sorted(kind))


def fullest(kinds: Collection[Kind]) -> list[Kind]:
    """A day that only lacks some of another's trains has no conflict that the other has not."""
    return [kind for kind in kinds if not any(kind < other for other in kinds)]


def kind_in_words(kind: Kind) -> str:
    return " + ".join(sorted(kind)) or _("other days")


def never_running(timetable: Timetable, names: Collection[str]) -> list[str]:
    """A warning for each calendar that trains have and the railway lacks."""
    counts = Counter(train.calendar for train in timetable.trains if train.calendar not in ("", *names))
    first = {train.calendar: train.name for train in reversed(timetable.trains)}
    warning = _(
        "The railway has no calendar “{name}”, so its trains never run ({count}, the first being {train}). "
        "Add the calendar, or give them another."
    )
    return [warning.format(name=name, count=count, train=first[name]) for name, count in counts.items()]
