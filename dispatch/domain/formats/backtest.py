"""Running records through the forecaster, a moment at a time, into the table of its predictions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from datetime import date
from functools import cache
from itertools import pairwise

from dispatch.domain.forecast.graph import HORIZON
from dispatch.domain.forecast.learning.forecaster import Prospect, foresee
from dispatch.domain.forecast.learning.habits import Habits
from dispatch.domain.forecast.learning.history import PastDay
from dispatch.domain.forecast.learning.model import Model
from dispatch.domain.formats.recorded_days import LaidOutDay, RecordedEvent, lay_out_day
from dispatch.domain.formats.records_reader import Records
from dispatch.domain.formats.table import Sheet, write_table
from dispatch.domain.railway.clock import DAY, HOUR, format_time

COLUMNS = ("date", "at", "train", "station", "event", "predicted", "earliest", "latest")
INSTANTS = range(6 * HOUR, 22 * HOUR + 1, 600)


@dataclass(slots=True)
class Tally:
    """Over the predictions whose events did then happen. Errors are summed in seconds."""

    events: int = 0
    error: int = 0
    carried_error: int = 0
    ranges: int = 0
    within: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*map(sum, zip(astuple(self), astuple(other), strict=True)))


@dataclass(frozen=True, slots=True)
class Replayed:
    lines: str
    """Rows of the table, without its header."""
    tally: Tally
    notes: list[str]


def days_before(records: Records, first: date) -> Iterator[PastDay]:
    """Newest first, as they were known when the first prediction is made."""
    for day in reversed(records.days):
        if day < first and (past := _known_on(first, records, day)):
            yield past


def _known_on(morning: date, records: Records, day: date) -> PastDay | None:
    past, known = lay_out_day(day, records.sheet(day), records.other_tables()).past, (morning - day).days * DAY
    return past and PastDay(past.plan, [report for report in past.reports if report[0] <= known + INSTANTS[0]])


def daily_models(records: Records, days: Sequence[date], model: Model | None) -> Iterator[Model | None]:
    """The model of each morning. Its trees stay, but its habits take in the day before, as after a changeover."""
    yield model
    for day, following in pairwise(days):
        if model and model.corrections and (past := _known_on(following, records, day)):
            model = replace(model, habits=model.habits.then(Habits.of_day(past.outcome)))
        yield model


def replay_day(tables: Mapping[str, Sheet], model: Model | None, day: date, sheet: Sheet) -> Replayed:
    laid_out, tally = lay_out_day(day, sheet, tables), Tally()
    return Replayed("".join(_lines(day.isoformat(), laid_out, model, tally)), tally, laid_out.notes)


@dataclass(frozen=True, slots=True)
class _Train:
    number: str
    events: Sequence[RecordedEvent]
    begins: int
    """When a train of its number is first reported."""
    ends: float
    """From then on it has nothing left to predict."""


def _trains(day: LaidOutDay) -> Iterator[_Train]:
    reported: dict[str, list[int]] = defaultdict(list)
    for train, events in day.trains:
        reported[train.number] += [each.actual for each in events if each.actual is not None]
    for train, events in day.trains:
        times = [float("inf") if each.actual is None else each.actual for each in events if each.planned is not None]
        if reported[train.number] and times:
            yield _Train(train.number or train.name, events, min(reported[train.number]), max(times))


def _lines(label: str, day: LaidOutDay, model: Model | None, tally: Tally) -> Iterator[str]:
    trains, clock, names = list(_trains(day)), cache(format_time), cache(_cells)
    situations = day.past.situations(INSTANTS) if day.past else None
    for now in INSTANTS:
        situation = next(situations) if situations else None
        running = [train for train in trains if train.begins <= now < train.ends]
        prospect = foresee(situation, model) if situation and running else None
        for train in running:
            delay = _last_delay(train.events, now)
            for station, kind, planned, actual, event in train.events:
                if planned is None or planned > now + HORIZON or (actual is not None and actual <= now):
                    continue
                time, span = _predicted(prospect, event, planned + delay, now)
                if actual is not None:
                    tally.events += 1
                    tally.error += abs(time - actual)
                    tally.carried_error += abs(planned + delay - actual)
                    tally.ranges += span is not None
                    tally.within += span is not None and span[0] <= actual <= span[1]
                likely = f"{clock(span[0])},{clock(span[1])}" if span else ","
                yield f"{label},{clock(now)},{names(train.number, station, kind)},{clock(time)},{likely}\n"


def _cells(*texts: str) -> str:
    """As a table has them. A day has the same few names in tens of thousands of rows."""
    return write_table([], [texts])[1:-1]


def _last_delay(events: Sequence[RecordedEvent], now: int) -> int:
    for each in reversed(events):
        if each.actual is not None and each.planned is not None and each.actual <= now:
            return each.actual - each.planned
    return 0


def _predicted(
    prospect: Prospect | None, event: int | None, carried: int, now: int
) -> tuple[int, tuple[int, int] | None]:
    """A train that the forecaster does not know, or has given up, has its delay carried forward.

    An event that the forecaster takes to have been skipped can only still come from now on.
    """
    if prospect is None or event is None:
        return max(carried, now), None
    forecast = prospect.expected
    if forecast.situation.plan.run_of[event // 2].key not in forecast.pending:
        return max(carried, now), None
    return max(forecast.times[event], now), prospect.ranges.get(event)
