"""What people did to a day, in the order in which they did it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum

from django.db.models import Prefetch, Q

from comtrac.accounts.models import User
from dispatch.domain.railway.changes import Restrict, runs_in
from dispatch.models import Decision, LoggedChange, Railway


class Act(StrEnum):
    MADE = "made"
    REVERSED = "reversed"
    LIFTED = "lifted"


@dataclass(frozen=True, slots=True)
class Entry:
    at: datetime
    act: Act
    user: User | None
    decision: Decision
    changes: list[LoggedChange]

    @property
    def runs(self) -> list[str]:
        return sorted({key for row in self.changes for key in runs_in(row.change)})


def history_of(railway: Railway, day: date) -> list[Entry]:
    """Decisions about the day's trains, those taken during it, and those whose restrictions reached into it."""
    start, end = (railway.local(railway.origin(day + timedelta(days=n))) for n in (0, 1))
    rows = LoggedChange.objects.filter(decision__railway=railway)
    during = Q(at__gte=start, at__lt=end) | Q(reversed_at__gte=start, reversed_at__lt=end)
    about = Q(pk__in=rows.filter(day=day).values("decision"))
    reaching = Q(pk__in=rows.filter(restriction__start__lt=end, restriction__end__gt=start).values("decision"))
    changes = Prefetch("changes", LoggedChange.objects.select_related("restriction").order_by("pk"))
    decisions = railway.decisions.filter(during | about | reaching).select_related("user", "reversed_by")
    entries = [entry for each in decisions.prefetch_related(changes).order_by("pk") for entry in _entries(each)]
    return sorted(entries, key=lambda entry: entry.at.timestamp())


def _entries(decision: Decision) -> Iterator[Entry]:
    rows = list(decision.changes.all())
    yield Entry(decision.at, Act.MADE, decision.user, decision, rows)
    for row in rows:
        if row.restriction and isinstance(row.change, Restrict):
            end = row.restriction.end
            if end.timestamp() < row.change.restriction.end and end != decision.reversed_at:
                yield Entry(end, Act.LIFTED, None, decision, [row])
    if decision.reversed_at:
        yield Entry(decision.reversed_at, Act.REVERSED, decision.reversed_by, decision, rows)
