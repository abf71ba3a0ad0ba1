"""Where a railway's reports come from, and how its GTFS-Realtime feed is doing."""

from datetime import timedelta

from django.db.models import Count, Max
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from dispatch.domain.feeds.placing import Reason
from dispatch.models import Report
from dispatch.models.feeds import RealtimeFeed
from dispatch.services.feeds.polling import STALE
from dispatch.services.feeds.taps import takes_taps
from frontend.access import RailwayRequest, railway_view

LATEST = 2000
"""Reports that are counted."""


def _reasons() -> dict[str, dict[Reason, str]]:
    return {
        _("Trips"): {
            Reason.MATCHED: _("Matched to a train"),
            Reason.CANCELLED: _("Matched, and cancelled"),
            Reason.ADDED: _("Added by the feed, and not in the plan"),
            Reason.UNKNOWN_TRIP: _("Not in the timetable: another route, day or edition of the GTFS"),
            Reason.NOT_RUNNING: _("In the timetable, but not in the day's plan"),
            Reason.WRONG_TIME: _("Its date or times fit no day near the feed's own"),
            Reason.TWICE: _("Listed twice"),
            Reason.OTHER_ENTITY: _("Not a trip update"),
            Reason.CHANGE_REFUSED: _("Its cancellation or skipped stop does not fit the plan"),
        },
        _("Stops of matched trips"): {
            Reason.STOP_MATCHED: _("Matched to a call"),
            Reason.SKIPPED: _("Skipped"),
            Reason.NO_DATA: _("Has no data"),
            Reason.UNKNOWN_STOP: _("Not in the timetable"),
            Reason.OFF_ROUTE: _("Not on that train's way"),
        },
        _("Times"): {
            Reason.HAPPENED: _("Has happened"),
            Reason.PREDICTED: _("Still to come"),
            Reason.UNCONFIRMED: _("Past, but may be a prediction"),
            Reason.DROPPED: _("Dropped out, and taken from its last prediction"),
            Reason.DROPPED_UNTIMED: _("Dropped out, with no prediction near enough"),
            Reason.WITHDRAWN: _("Moved back into the future, and taken back"),
            Reason.CONFLICTING: _("Another source gave another time first"),
        },
    }


def _state(feed: RealtimeFeed) -> tuple[bool, str]:
    """Whether all is well, and in words."""
    if not feed.enabled:
        return False, _("Switched off")
    if feed.due and timezone.now() - feed.due > timedelta(seconds=30):
        return False, _("Not being polled. Are a worker and a scheduler running?")
    if feed.failures:
        return False, _("Failing")
    if feed.made is None:
        return False, _("Waiting for the first answer")
    if feed.made.timestamp() < feed.railway.now() - STALE - feed.every:
        return False, _("Stale: it answers, but with old data")
    trips = sum(feed.counts.get(reason, 0) for reason in (Reason.UNKNOWN_TRIP, Reason.WRONG_TIME, Reason.NOT_RUNNING))
    if trips and not feed.counts.get(Reason.MATCHED):
        return False, _("No trip matches. Load the GTFS that goes with this feed, for a day like today.")
    return True, _("Working")


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    railway = request.railway
    latest = railway.reports.filter(kept_from__isnull=False).exclude(station="").order_by("-kept_from")[:LATEST]
    groups = (
        Report.objects.filter(pk__in=latest.values("pk"))
        .values("source", "outcome")
        .annotate(count=Count("pk"), last=Max("time"))
    )
    names = dict(Report.Source.choices)
    context: dict[str, object] = {
        "tab": "feed",
        "latest": LATEST,
        "sources": [
            row | {"source": names.get(row["source"], row["source"])} for row in groups.order_by("source", "outcome")
        ],
        "takes_taps": takes_taps(railway),
        "recorded": list(railway.recorded_days.defer("table").order_by("date")),
    }
    if feed := RealtimeFeed.objects.defer("memory", "key").filter(railway=railway).first():
        tables = {
            title: [(words, feed.counts[r], feed.examples.get(r)) for r, words in reasons.items() if r in feed.counts]
            for title, reasons in _reasons().items()
        }
        well, state = _state(feed)
        context |= {"feed": feed, "well": well, "state": state, "tables": tables}
    return render(request, "frontend/boards/feed.html", context)
