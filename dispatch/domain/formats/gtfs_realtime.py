"""Reading and writing GTFS-Realtime trip updates."""

from datetime import date

from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as pb

from dispatch.domain.errors import InputError
from dispatch.domain.feeds.updates import Estimate, Snapshot, StopStatus, StopUpdate, TripStatus, TripUpdate
from dispatch.domain.formats.table import as_text
from dispatch.domain.railway.clock import format_time, parse_time
from dispatch.domain.text import gettext as _

_Trip = pb.TripDescriptor
_Stop = pb.TripUpdate.StopTimeUpdate
_Event = pb.TripUpdate.StopTimeEvent
_TRIPS_OUT = {TripStatus.SCHEDULED: _Trip.SCHEDULED, TripStatus.ADDED: _Trip.NEW, TripStatus.CANCELLED: _Trip.CANCELED}
_TRIPS_IN = {
    **dict.fromkeys((_Trip.ADDED, _Trip.NEW, _Trip.DUPLICATED), TripStatus.ADDED),
    **dict.fromkeys((_Trip.CANCELED, _Trip.DELETED), TripStatus.CANCELLED),
}
_STOPS_OUT = {
    StopStatus.SCHEDULED: _Stop.SCHEDULED,
    StopStatus.SKIPPED: _Stop.SKIPPED,
    StopStatus.NO_DATA: _Stop.NO_DATA,
}
_STOPS_IN = {value: status for status, value in _STOPS_OUT.items()}


def read_trip_updates(data: bytes, received: int) -> Snapshot:
    """A message with no time of its own is dated when it was `received`."""
    message = pb.FeedMessage()
    try:
        message.ParseFromString(data)
    except DecodeError:
        message.Clear()
    if not message.header.gtfs_realtime_version:
        text = data.lstrip()[:1] in (b"<", b"{")
        raise InputError(
            _("the answer is a web page, XML or JSON; the address must give protocol buffers")
            if text
            else _("the answer is not GTFS-Realtime")
        )
    if message.header.incrementality == pb.FeedHeader.DIFFERENTIAL:
        raise InputError(_("the feed is differential, which the specification leaves undefined; use a full one"))
    trips = tuple(_trip(e.trip_update) for e in message.entity if e.HasField("trip_update") and not e.is_deleted)
    return Snapshot(message.header.timestamp or received, trips, len(message.entity) - len(trips))


def _text(value: str | bytes) -> str:
    """The bindings give bytes for a string that is not UTF-8."""
    return (value.decode(errors="replace") if isinstance(value, bytes) else value).replace("\0", "").strip()


def _trip(update: pb.TripUpdate) -> TripUpdate:
    trip = update.trip
    status = _TRIPS_IN.get(trip.schedule_relationship, TripStatus.SCHEDULED)
    # A duplicated trip's descriptor names the trip that it copies.
    instance = update.trip_properties if trip.schedule_relationship == _Trip.DUPLICATED else trip
    try:
        day = date.fromisoformat(_text(instance.start_date))
    except ValueError:
        day = None
    try:
        start = parse_time(_text(instance.start_time))
    except InputError:
        start = None
    stops = tuple(map(_stop, update.stop_time_update))
    return TripUpdate(
        _text(instance.trip_id), stops, status, day, start, _text(trip.route_id), update.timestamp or None
    )


def _stop(stop: _Stop) -> StopUpdate:
    assigned = _text(stop.stop_time_properties.assigned_stop_id)
    return StopUpdate(
        _text(stop.stop_id) or assigned,
        stop.stop_sequence if stop.HasField("stop_sequence") else None,
        _estimate(stop.arrival) if stop.HasField("arrival") else None,
        _estimate(stop.departure) if stop.HasField("departure") else None,
        _STOPS_IN.get(stop.schedule_relationship, StopStatus.SCHEDULED),
        bool(assigned),
    )


def _estimate(event: _Event) -> Estimate:
    delay = event.delay if event.HasField("delay") else None
    return Estimate(event.time or None, delay, event.uncertainty if event.HasField("uncertainty") else None)


def write_trip_updates(snapshot: Snapshot) -> bytes:
    message = pb.FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = pb.FeedHeader.FULL_DATASET
    message.header.timestamp = snapshot.time
    for trip in snapshot.trips:
        day = trip.start_date.strftime("%Y%m%d") if trip.start_date else None
        descriptor = _Trip(
            # As the export's tables spell it.
            trip_id=as_text(trip.trip_id),
            route_id=trip.route_id or None,
            start_date=day,
            start_time=None if trip.start_time is None else format_time(trip.start_time),
            schedule_relationship=_TRIPS_OUT[trip.status],
        )
        update = pb.TripUpdate(trip=descriptor, stop_time_update=map(_written, trip.stops), timestamp=trip.measured)
        message.entity.add(id=f"{day}/{trip.trip_id}", trip_update=update)
    return bytes(message.SerializeToString())


def _written(stop: StopUpdate) -> _Stop:
    arrival, departure = (
        _Event(time=each.time, delay=each.delay, uncertainty=each.uncertainty, scheduled_time=each.scheduled)
        if each
        else None
        for each in (stop.arrival, stop.departure)
    )
    written = _Stop(
        stop_sequence=stop.sequence,
        stop_id=stop.stop_id or None,
        arrival=arrival,
        departure=departure,
        schedule_relationship=_STOPS_OUT[stop.status],
    )
    if stop.reassigned:
        written.stop_time_properties.assigned_stop_id = stop.stop_id
    if stop.opened:
        written.stop_time_properties.pickup_type = _Stop.StopTimeProperties.REGULAR
        written.stop_time_properties.drop_off_type = _Stop.StopTimeProperties.REGULAR
    return written
