"""Finding the train, the day and the calls that each trip update is about, and counting what has none."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from dispatch.domain.feeds.ids import FeedIds, offset_in
from dispatch.domain.feeds.updates import Estimate, Snapshot, StopStatus, StopUpdate, TripStatus, TripUpdate
from dispatch.domain.railway.clock import DAY
from dispatch.domain.railway.plan import PlanDay, run_key
from dispatch.domain.railway.timetable import Basis, Train
from dispatch.domain.signalling.matching import misfit

EXAMPLES = 5
FURTHEST_OFF = DAY // 2


class Reason(StrEnum):
    """What became of a trip update, of one of its stops, or of one of their times."""

    MATCHED = "matched"
    CANCELLED = "cancelled"
    ADDED = "added"
    UNKNOWN_TRIP = "unknown_trip"
    NOT_RUNNING = "not_running"
    WRONG_TIME = "wrong_time"
    TWICE = "twice"
    OTHER_ENTITY = "other_entity"

    STOP_MATCHED = "stop_matched"
    SKIPPED = "skipped"
    NO_DATA = "no_data"
    UNKNOWN_STOP = "unknown_stop"
    OFF_ROUTE = "off_route"

    HAPPENED = "happened"
    PREDICTED = "predicted"
    UNCONFIRMED = "unconfirmed"
    DROPPED = "dropped"
    DROPPED_UNTIMED = "dropped_untimed"
    WITHDRAWN = "withdrawn"
    CONFLICTING = "conflicting"
    CHANGE_REFUSED = "change_refused"


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def add(self, reason: Reason, example: str | None = None) -> None:
        self.counts[reason] += 1
        if example is not None and len(self.examples[reason]) < EXAMPLES and example not in self.examples[reason]:
            self.examples[reason].append(example[:200])


class FeedDay(NamedTuple):
    worked: PlanDay
    """With its trains as they are to run."""
    ids: FeedIds
    """Of its base timetable, which a feed's delays count from."""


class Timing(NamedTuple):
    time: int
    uncertainty: int | None


@dataclass
class Placed:
    """Calls and events are numbered along the scheduled train, so a part cancellation does not move them."""

    day: date
    origin: int
    scheduled: Train
    worked: Train | None
    update: TripUpdate
    times: dict[int, Timing] = field(default_factory=dict)
    listed: list[int] = field(default_factory=list)
    skipped: set[int] = field(default_factory=set)

    @property
    def key(self) -> str:
        return run_key(self.day, self.scheduled.name)


class _Candidate(NamedTuple):
    day: FeedDay
    train: Train
    stops: Sequence[tuple[int, str]]


def place_trips(snapshot: Snapshot, days: Sequence[FeedDay], tally: Tally) -> list[Placed]:
    placed: dict[str, Placed] = {}
    if snapshot.others:
        tally.counts[Reason.OTHER_ENTITY] = snapshot.others
    for update in snapshot.trips:
        found = _choose(update, days, snapshot.time)
        if isinstance(found, Reason):
            tally.add(found, update.trip_id)
            continue
        day = found.day.worked
        trip = Placed(day.day, day.origin, found.train, day.timetable.by_name.get(found.train.name), update)
        if trip.key in placed:
            tally.add(Reason.TWICE, update.trip_id)
        elif update.status is TripStatus.CANCELLED:
            placed[trip.key] = trip
            tally.add(Reason.CANCELLED, found.train.name)
        elif trip.worked and offset_in(found.train, trip.worked) is not None:
            placed[trip.key] = trip
            tally.add(Reason.MATCHED)
            _place_stops(trip, found, snapshot.time, tally)
        else:
            # It is kept, since the feed may be taking back a cancellation.
            trip.worked, placed[trip.key] = None, trip
            tally.add(Reason.NOT_RUNNING, update.trip_id)
    return list(placed.values())


def _candidates(update: TripUpdate, days: Sequence[FeedDay]) -> Iterator[_Candidate]:
    for day in days:
        base = day.ids.timetable.by_name
        if update.status is not TripStatus.ADDED:
            yield from (_Candidate(day, base[trip.train], trip.stops) for trip in day.ids.trips(update.trip_id))
        # An extra train is followed once it has been put into the plan under the feed's name for it.
        if update.trip_id not in base and (extra := day.worked.timetable.by_name.get(update.trip_id)):
            yield _Candidate(day, extra, ())


def _choose(update: TripUpdate, days: Sequence[FeedDay], now: int) -> _Candidate | Reason:
    candidates = list(_candidates(update, days))
    if not candidates:
        return Reason.ADDED if update.status is TripStatus.ADDED else Reason.UNKNOWN_TRIP
    if (start := update.start_time) is not None:
        apart = [abs(each.train.calls[0].departure - start) % DAY for each in candidates]
        nearest = min(apart)
        candidates = [each for each, seconds in zip(candidates, apart, strict=True) if seconds == nearest]
    offs = [(_off_by(update, each), each) for each in candidates]
    dated = [(off, each) for off, each in offs if each.day.worked.day == update.start_date]
    # Some feeds date a train that starts after midnight by the calendar. Its times then give it away.
    if any(off is None or abs(off) < FURTHEST_OFF for off, _each in dated):
        offs = dated
    elif update.start_date:
        offs = [(off, each) for off, each in offs if off is not None]
    fits = [(_under_way(update, each, now) if off is None else off, each) for off, each in offs]
    fits = [(off, each) for off, each in fits if abs(off) < FURTHEST_OFF or each.day.worked.day == update.start_date]
    best = min(fits, key=lambda fit: misfit(fit[0]), default=None)
    if best is None or abs(_off_by(update, best[1]) or 0) >= FURTHEST_OFF:
        return Reason.WRONG_TIME
    return best[1]


def _given_time(stop: StopUpdate) -> int | None:
    return next((each.time for each in (stop.departure, stop.arrival) if each and each.time), None)


def _off_by(update: TripUpdate, candidate: _Candidate) -> int | None:
    """How late its first absolute time would make it."""
    origin = candidate.day.worked.origin
    for stop in update.stops:
        if time := _given_time(stop):
            station = _station(stop, candidate)
            offs = [time - origin - call.departure for call in candidate.train.calls if call.station == station]
            if offs:
                return min(offs, key=abs)
    return None


def _under_way(update: TripUpdate, candidate: _Candidate, now: int) -> int:
    """How long ago it would have ended, or, below 0, how long before it would start."""
    delays = (each.delay for stop in update.stops for each in (stop.arrival, stop.departure) if each)
    time, calls = now - candidate.day.worked.origin - (next(delays, 0) or 0), candidate.train.calls
    # Feeds announce trains long before they start, and forget them soon after they end.
    return max(time - calls[-1].arrival, 0) + min(time - calls[0].departure, 0) // 4


def _station(stop: StopUpdate, candidate: _Candidate) -> str | None:
    """The stop's id comes first, since some feeds number their stops unlike their own timetable."""
    stop_id = stop.stop_id or next((key for number, key in candidate.stops if number == stop.sequence), "")
    return candidate.day.ids.station(stop_id)


def _place_stops(trip: Placed, candidate: _Candidate, now: int, tally: Tally) -> None:
    calls = trip.scheduled.calls
    for stop in trip.update.stops:
        station = _station(stop, candidate)
        visits = [index for index, call in enumerate(calls) if call.station == station]
        if not visits:
            name = f"{trip.scheduled.name}: {station or stop.stop_id or stop.sequence}"
            tally.add(Reason.OFF_ROUTE if station else Reason.UNKNOWN_STOP, name)
            continue
        index = visits[0] if len(visits) == 1 else _which_visit(stop, visits, trip, candidate, now)
        trip.listed.append(index)
        if stop.status is StopStatus.SKIPPED:
            trip.skipped.add(index)
            tally.add(Reason.SKIPPED, f"{trip.scheduled.name}: {station}")
        elif stop.status is StopStatus.NO_DATA:
            tally.add(Reason.NO_DATA)
        else:
            tally.add(Reason.STOP_MATCHED)
            call = calls[index]
            sides = (
                (stop.arrival, call.arrival, call.arrival_basis),
                (stop.departure, call.departure, call.departure_basis),
            )
            for event, (estimate, planned, basis) in enumerate(sides, 2 * index):
                if basis is not Basis.NONE and (timing := _timing(estimate, trip.origin + planned)):
                    trip.times[event] = timing


def _timing(estimate: Estimate | None, planned: int) -> Timing | None:
    if estimate is None or not (estimate.time or estimate.delay is not None):
        return None
    time = estimate.time or planned + (estimate.delay or 0)
    return Timing(time, estimate.uncertainty) if abs(time - planned) < FURTHEST_OFF else None


def _which_visit(stop: StopUpdate, visits: list[int], trip: Placed, candidate: _Candidate, now: int) -> int:
    """By `stop_sequence` if it agrees with the stop; else the best fit in time that keeps the stops in order."""
    calls = trip.scheduled.calls
    numbers = [n for n, key in candidate.stops if candidate.day.ids.station(key) == calls[visits[0]].station]
    served = visits if len(numbers) == len(visits) else [index for index in visits if calls[index].stop]
    if stop.sequence in numbers and len(numbers) == len(served):
        return served[numbers.index(stop.sequence)]
    onward = [index for index in served or visits if index > max(trip.listed, default=-1)] or visits
    if (time := _given_time(stop)) is None and trip.listed:
        return onward[0]
    return min(onward, key=lambda index: misfit((time or now) - trip.origin - calls[index].departure))
