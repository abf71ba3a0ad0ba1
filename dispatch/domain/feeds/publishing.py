"""The forecast as trip updates to our own GTFS export."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date

from dispatch.domain.feeds.ids import ExportIds
from dispatch.domain.feeds.progress import Expected, Progress
from dispatch.domain.feeds.updates import Estimate, Snapshot, StopStatus, StopUpdate, TripStatus, TripUpdate
from dispatch.domain.forecast.graph import HORIZON
from dispatch.domain.railway.plan import Run
from dispatch.domain.railway.timetable import Train

KEPT = 1800
"""Seconds that a trip stays after its end, both as scheduled and as run, so that readers get its last times."""
ROUGH = 60
"""The uncertainty of a past time that nobody reported."""


def trip_updates(trains: Iterable[Progress], ids: Mapping[date, ExportIds], now: int) -> Snapshot:
    updates = (_update(train, ids[train.day], now) for train in trains)
    return Snapshot(now, tuple(update for update in updates if update))


def _update(train: Progress, ids: ExportIds, now: int) -> TripUpdate | None:
    run, known = train.run, train.scheduled or (train.run.train if train.run else None)
    assert known is not None
    start, end = known.calls[0].departure, train.origin + known.calls[-1].departure
    if max([end, *(each.time for each in train.times[-1:])]) < now - KEPT:
        return None
    route = ids.routes.get(known.kind) or next(iter(ids.routes.values()), "")
    trip = TripUpdate(known.name, start_date=train.day, start_time=start, route_id=route)
    near = train.origin + start <= now + HORIZON
    if run is None:
        return replace(trip, status=TripStatus.CANCELLED) if near else None
    # With no forecast there are no times to give, but passengers must still hear of a change.
    if not train.times and not (near and _served(run.train) != _served(known)):
        return None
    if train.scheduled is None:
        if len(train.times) < len(run.events):
            return None
        # An extra train may have the number of one that it replaces, or that runs on other days.
        name = f"{known.name} (extra)" if known.name in ids.timetable.by_name else known.name
        trip = replace(trip, trip_id=name, status=TripStatus.ADDED)
    measured = max((each.time for each in train.times if each.reported), default=None)
    return replace(trip, stops=tuple(_stops(train, run, ids, now)), measured=measured and min(measured, now))


def _served(train: Train) -> list[tuple[str, str]]:
    return [(call.station, call.track) for call in train.calls if call.stop]


def _stops(train: Progress, run: Run, ids: ExportIds, now: int) -> Iterator[StopUpdate]:
    added, latest = train.scheduled is None, 0
    for index, scheduled in enumerate((train.scheduled or run.train).calls):
        own = index - train.offset
        call = run.train.calls[own] if 0 <= own < len(run.train.calls) else None
        stop = StopUpdate(ids.stop(scheduled), index + 1)
        if call is None or (scheduled.stop and not call.stop):
            yield replace(stop, status=StopStatus.SKIPPED)
            continue
        if added and not call.stop:
            continue
        stop = replace(
            stop,
            stop_id=ids.stop(call),
            reassigned=call.track != scheduled.track,
            opened=call.stop and not scheduled.stop,
        )
        arrival, departure = train.expected(2 * own), train.expected(2 * own + 1)
        if arrival is None:
            yield replace(stop, status=StopStatus.NO_DATA)
            continue
        # A train that the feed has lost at this station has no departure to give.
        departure = departure or Expected(max(arrival.time, now), False, False)
        # A time that was only worked out gives way to one that was reported.
        ceiling = next((each.time - n for n, each in enumerate(train.times[2 * own + 2 :], 1) if each.reported), None)
        if ceiling is not None and not departure.reported:
            departure = departure._replace(time=min(departure.time, ceiling))
        if not arrival.reported:
            arrival = arrival._replace(time=min(arrival.time, departure.time))
        comes = max(arrival.time, latest + 1)
        latest = max(departure.time, comes)
        yield replace(
            stop,
            arrival=_estimate(arrival, comes, train.origin + scheduled.arrival, added, now),
            departure=_estimate(departure, latest, train.origin + scheduled.departure, added, now),
        )


def _estimate(expected: Expected, time: int, scheduled: int, added: bool, now: int) -> Estimate:
    """Only a reported time is certain, and not even that if it had to be moved to keep the times rising."""
    uncertainty = time - expected.time if expected.reported else ROUGH if time <= now else None
    return Estimate(time, None if added else time - scheduled, uncertainty, scheduled if added else None)
