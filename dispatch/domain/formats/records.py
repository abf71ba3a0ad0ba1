"""Running records: a day's planned and actual times side by side."""

from collections.abc import Iterable, Iterator, Mapping

from dispatch.domain.formats.table import write_table
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.plan import Run
from dispatch.domain.railway.timetable import Basis, Call, Timetable, Train

COLUMNS = (
    "train",
    "kind",
    "station",
    "track",
    "planned_arrival",
    "planned_departure",
    "actual_arrival",
    "actual_departure",
    "stop",
)


def records_table(timetable: Timetable, runs: Iterable[Run], actual: Mapping[tuple[str, int], int]) -> str:
    """A row for every call of the timetable, cancelled or not, and of any train added to it.

    `runs` are the trains as they were worked. `actual` is keyed by train and its run's own event.
    """
    worked = {run.train.name: run for run in runs}
    added = [run.train for name, run in worked.items() if name not in timetable.by_name]
    rows = (row for train in (*timetable.trains, *added) for row in _rows(train, worked.get(train.name), actual))
    return write_table(COLUMNS, rows)


def _rows(train: Train, run: Run | None, actual: Mapping[tuple[str, int], int]) -> Iterator[list[str | None]]:
    as_run: dict[int, Call] = dict(enumerate(run.train.calls, run.skipped)) if run else {}
    for index, call in enumerate(train.calls):
        times = [
            None if call.arrival_basis is Basis.NONE else call.arrival,
            None if call.departure_basis is Basis.NONE else call.departure,
            *(actual.get((train.name, 2 * (index - run.skipped) + leaves)) if run else None for leaves in (0, 1)),
        ]
        cells = [None if time is None else format_time(time) for time in times]
        kind, stop = (run.train if run else train).kind, "yes" if call.stop else "no"
        yield [train.name, kind, call.station, as_run.get(index, call).track, *cells, stop]
