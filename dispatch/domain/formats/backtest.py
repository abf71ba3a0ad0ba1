"""Running records through the forecaster, a moment at a time, into the table of its predictions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from datetime import date

from dispatch.domain.forecast.graph import HORIZON
from dispatch.domain.forecast.learning.forecaster import Prospect, foresee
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
    tables = records.other_tables()
    for day in reversed(records.days):
        if day < first and (past := lay_out_day(day, records.sheet(day), tables).past):
            known = (first - day).days * DAY + INSTANTS[0]
            yield PastDay(past.plan, [report for report in past.reports if report[0] <= known])


def replay_day(tables: Mapping[str, Sheet], model: Model | None, day: date, sheet: Sheet) -> Replayed:
    laid_out, tally = lay_out_day(day, sheet, tables), Tally()
    rows = _rows(day.isoformat(), laid_out, model, tally)
    return Replayed(write_table(COLUMNS, rows).partition("\n")[2], tally, laid_out.notes)


@dataclass(frozen=True, slots=True)
class _Train:
    number: str
    events: Sequence[RecordedEvent]
    begins: int
    """When a train of its number is first reported."""
    ends: float
    """From then on it has nothing left to predict."""


def _trains(day: LaidOutDay) -> Iterator[_Train]:
    reported = defaultdict(list)
    for train, events in day.trains:
        reported[train.number] += [each.actual for each in events if each.actual is not None]
    for train, events in day.trains:
        times = [float("inf") if each.actual is None else each.actual for each in events if each.planned is not None]
        if reported[train.number] and times:
            yield _Train(train.number or train.name, events, min(reported[train.number]), max(times))


def _rows(label: str, day: LaidOutDay, model: Model | None, tally: Tally) -> Iterator[list[str]]:
    trains, clock = list(_trains(day)), _Clock()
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
                low, high = (clock[span[0]], clock[span[1]]) if span else ("", "")
                yield [label, clock[now], train.number, station, kind.value, clock[time], low, high]


class _Clock(dict[int, str]):
    def __missing__(self, time: int) -> str:
        self[time] = format_time(time)
        return self[time]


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
