"""Arrivals against the published plan, kept so that any threshold can be applied later."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from dispatch.domain.planning.statistics.figures import LONGEST_THRESHOLD, By, Points, Tally
from dispatch.domain.planning.statistics.records import Record
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.timetable import Basis, Call


def tally_arrivals(records: Iterable[Record], now: int) -> dict[Points, dict[By, dict[str, Tally]]]:
    """`now` counts from the start of the day. An arrival planned after it is not yet missing."""
    delays: dict[Points, dict[By, dict[str, list[int | None]]]] = {
        points: {by: defaultdict(list) for by in By} for points in Points
    }
    for record in records:
        for points, call, delay in _arrivals(record, now):
            groups = delays[points]
            groups[By.CLASS][record.kind].append(delay)
            groups[By.STATION][call.station].append(delay)
            groups[By.HOUR][f"{call.arrival // HOUR % 24:02}"].append(delay)
    return {
        points: {by: {name: _tally(each) for name, each in named.items()} for by, named in groups.items()}
        for points, groups in delays.items()
    }


def _arrivals(record: Record, now: int) -> Iterator[tuple[Points, Call, int | None]]:
    """Each with its delay, or None if it went unreported."""
    for index, call in enumerate(record.train.calls):
        worked, time = record.worked(index), record.times.get(2 * index)
        if worked is None or call.arrival_basis is Basis.NONE:
            continue
        arrives = worked.arrival_basis is not Basis.NONE
        if time is None and (call.arrival > now or not arrives):
            continue
        delay = None if time is None else max(time - call.arrival, 0)
        yield Points.ALL, call, delay
        if call.stop and worked.stop and arrives:
            yield Points.STOPS, call, delay
        if index == len(record.train.calls) - 1:
            yield Points.ENDS, call, delay


def _tally(delays: Sequence[int | None]) -> Tally:
    measured = [delay for delay in delays if delay is not None]
    minutes = Counter(delay // 60 for delay in measured if delay < 60 * LONGEST_THRESHOLD)
    within = accumulate(minutes[minute] for minute in range(max(minutes, default=-1) + 1))
    return Tally(len(delays), len(measured), sum(measured), tuple(within))
