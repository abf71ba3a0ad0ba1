"""Ways to act on a stored railway."""

from dispatch.domain.signalling.link import Event, Report
from dispatch.services.decisions import impose_restrictions
from dispatch.services.reports import store_reports
from dispatch.services.simulation import run_ahead
from dispatch.services.watch import watch_railway
from tests.railways import DAY, at, closure


def close_section(railway, station, towards, minutes):
    now = railway.now()
    return impose_restrictions(railway, [closure(station, towards, now, now + 60 * minutes)], None)[0]


def run_to(railway, time):
    run_ahead(railway, railway.origin(DAY) + at(time))
    watch_railway(railway)


def report(railway, *rows):
    """Each row is an id, a train, a station, an event and a time of day."""
    origin = railway.origin(DAY)
    reports = [
        Report(id_, train, Event(event), origin + at(time), station) for id_, train, station, event, time in rows
    ]
    return store_reports(railway, reports, railway.now())
