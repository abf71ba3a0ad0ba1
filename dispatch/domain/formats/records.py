"""Running records: a day's planned and actual times side by side."""

from collections.abc import Mapping

from dispatch.domain.formats.table import write_table
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.timetable import Basis, Timetable

COLUMNS = (
    "train",
    "kind",
    "station",
    "track",
    "planned_arrival",
    "planned_departure",
    "actual_arrival",
    "actual_departure",
)


def records_table(timetable: Timetable, actual: Mapping[tuple[str, int], int]) -> str:
    """A row for every call. `actual` is keyed by train and event: `2n` arrives at call `n`, and `2n + 1` leaves."""

    def cell(time: int | None) -> str | None:
        return None if time is None else format_time(time)

    return write_table(
        COLUMNS,
        (
            (
                train.name,
                train.kind,
                call.station,
                call.track,
                cell(None if call.arrival_basis is Basis.NONE else call.arrival),
                cell(None if call.departure_basis is Basis.NONE else call.departure),
                cell(actual.get((train.name, 2 * index))),
                cell(actual.get((train.name, 2 * index + 1))),
            )
            for train in timetable.trains
            for index, call in enumerate(train.calls)
        ),
    )
