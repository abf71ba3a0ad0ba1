"""The routes under /api/v1/railways/."""

from collections import Counter
from datetime import date, datetime
from typing import Annotated

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from ninja import Path, Router
from ninja.errors import HttpError

from comtrac.accounts.access import Access
from comtrac.accounts.models import Grant
from comtrac.accounts.roles import Right
from dispatch.api import schemas
from dispatch.api.auth import TokenWith, forbidden
from dispatch.api.openapi import gives
from dispatch.domain.signalling.link import Event, Report
from dispatch.models import Message, Railway
from dispatch.services.alarms import open_alarms
from dispatch.services.feeds.passengers import information
from dispatch.services.orders import confirm_order, message_in_words, messages_for
from dispatch.services.pictures import CallState, Moment, View, fresh_view_of
from dispatch.services.reports import running_records, store_reports
from dispatch.services.wording import cause_in_words, effect_in_words

router = Router(auth=TokenWith(Right.VIEW))

DUPLICATE = "duplicate"


def _view(slug: str, positions_only: bool = True) -> View:
    view = fresh_view_of(get_object_or_404(Railway, slug=slug), positions_only)
    if view.picture.updated is None:
        raise HttpError(503, _("No forecast has been made yet. Are a worker and a scheduler running?"))
    return view


@router.get("{slug:slug}/positions", response=schemas.Positions)
def positions(request: HttpRequest, slug: str) -> schemas.Positions:
    """Every train that has been reported and has not finished."""
    view = _view(slug)
    trains = [
        schemas.Position(
            train=run.train.name,
            date=run.day,
            km=row["km"],
            delay=row["delay"],
            station=run.train.calls[row["call"]].station,
            towards=None if row["share"] is None else run.train.calls[row["call"] + 1].station,
        )
        for row in view.picture.positions
        if (run := view.plan.by_key.get(row["run"]))
    ]
    return schemas.Positions(time=view.railway.local(view.now), stale=view.stale, trains=trains)


@router.get("{slug:slug}/forecast", response=schemas.Forecast)
def forecast(request: HttpRequest, slug: str) -> schemas.Forecast:
    """The calls still to come that are planned within 2.5 hours, overdue ones included."""
    view = _view(slug, positions_only=False)
    calls = [_forecast_call(view.railway, state) for state in view.forecast(ranged=True)]
    return schemas.Forecast(time=view.railway.local(view.now), stale=view.stale, calls=calls)


def _forecast_call(railway: Railway, state: CallState) -> schemas.ForecastCall:
    def coming(moment: Moment | None) -> datetime | None:
        return railway.local(moment.time) if moment and not moment.happened and moment.time is not None else None

    def likely(moment: Moment | None) -> schemas.Range | None:
        if moment is None or moment.range is None:
            return None
        return schemas.Range(earliest=railway.local(moment.range[0]), latest=railway.local(moment.range[1]))

    return schemas.ForecastCall(
        train=state.run.train.name,
        date=state.run.day,
        station=state.call.station,
        track=state.call.track,
        stop=state.call.stop,
        arrival=coming(state.arrival),
        departure=coming(state.departure),
        planned_arrival=railway.local(state.arrival.planned) if state.arrival else None,
        planned_departure=railway.local(state.departure.planned) if state.departure else None,
        delay=state.moments[-1].delay or 0,
        cause=cause_in_words(state.cause) if state.cause else None,
        began_with=cause_in_words(state.root) if state.root else None,
        arrival_range=likely(state.arrival),
        departure_range=likely(state.departure),
    )


@router.get("{slug:slug}/alarms", response=schemas.Alarms)
def alarms(request: HttpRequest, slug: str) -> schemas.Alarms:
    """The open alarms, most urgent first."""
    view = _view(slug)
    found = [
        schemas.AlarmOut(
            id=alarm.pk,
            priority=alarm.priority,
            cause=cause_in_words(alarm.root) if alarm.root else None,
            kind=alarm.effects[0]["trouble"],
            effects=[effect_in_words(effect) for effect in alarm.effects],
            bites=alarm.bites.astimezone(view.railway.zone),
            acknowledged=alarm.acknowledged is not None,
            clearing=alarm.gone_since is not None,
        )
        for alarm in open_alarms(view.railway)
    ]
    return schemas.Alarms(time=view.railway.local(view.now), stale=view.stale, alarms=found)


@router.post("{slug:slug}/reports", response=schemas.ReportsOut, auth=TokenWith(Right.REPORT))
def reports(request: HttpRequest, slug: str, body: schemas.ReportsIn) -> schemas.ReportsOut:
    """Store reports of arrivals and departures, and say what became of each. Sending one again is harmless."""
    railway = get_object_or_404(Railway, slug=slug)
    given = [Report(r.id, r.train, Event(r.event), round(r.time.timestamp()), r.station) for r in body.reports]
    outcomes = [str(outcome or DUPLICATE) for outcome in store_reports(railway, given, railway.now())]
    return schemas.ReportsOut(
        stored=len(outcomes) - outcomes.count(DUPLICATE),
        counts=Counter(outcomes),
        reports=[schemas.ReportOutcome(id=r.id, outcome=outcome) for r, outcome in zip(given, outcomes, strict=True)],
    )


@router.get("{slug:slug}/records/{day}.csv", openapi_extra=gives("text/csv"))
def records(
    request: HttpRequest,
    slug: str,
    day: Annotated[schemas.GivenDate, Path(ge=date(1950, 1, 1), le=date(2200, 12, 31))],
) -> HttpResponse:
    """One service day's running records."""
    table = running_records(get_object_or_404(Railway, slug=slug), day)
    return HttpResponse(table, content_type="text/csv; charset=utf-8")


@router.get("{slug:slug}/gtfs-realtime/trip-updates.pb", openapi_extra=gives("application/x-protobuf"))
def trip_updates(request: HttpRequest, slug: str) -> HttpResponse:
    """The forecast as GTFS-Realtime, with the ids of the GTFS export of each day's timetable."""
    view = _view(slug)
    return HttpResponse(information(view.railway, view.picture).trip_updates, content_type="application/x-protobuf")


@router.get("{slug:slug}/messages", response=schemas.Messages)
def messages(request: HttpRequest, slug: str, station: str, depot: bool = False, after: int = 0) -> schemas.Messages:
    """A place's orders and information, oldest first and at most 500. Give the last `id` seen as `after`."""
    railway = get_object_or_404(Railway, slug=slug)
    rows = messages_for(railway, station.replace("\0", ""), depot).filter(pk__gt=after).order_by("pk")[:500]
    return schemas.Messages(messages=[_message(row, railway) for row in rows])


@router.post("{slug:slug}/messages/{int:number}/confirm", response=schemas.MessageOut, auth=TokenWith(Right.CONFIRM))
def confirm(request: HttpRequest, slug: str, number: int) -> schemas.MessageOut:
    """Confirm an order. Doing so again changes nothing."""
    message = get_object_or_404(Message, railway__slug=slug, pk=number, is_order=True)
    grant: Grant = request.auth  # type: ignore[attr-defined]
    if not Access.of_grant(grant, slug).at(Right.CONFIRM, message.station, message.depot):
        raise forbidden(grant)
    confirm_order(message, grant.user)
    message.refresh_from_db()
    return _message(message, message.railway)


def _message(row: Message, railway: Railway) -> schemas.MessageOut:
    return schemas.MessageOut(
        id=row.pk,
        station=row.station,
        depot=row.depot,
        order=row.is_order,
        urgent=row.urgent,
        text=message_in_words(row, railway),
        sent=row.sent.astimezone(railway.zone),
        confirmed=row.confirmed and row.confirmed.astimezone(railway.zone),
    )
