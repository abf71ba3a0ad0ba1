"""The replay of a past day, or of today up to now."""

import json
from datetime import date, timedelta

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.gzip import gzip_page

from comtrac.runtime.live import encode
from dispatch.services.statistics.history import history_of
from dispatch.services.statistics.reading import recorded_days
from dispatch.services.statistics.replay import replay_document
from frontend.access import RailwayRequest, railway_view

SPEEDS = (10, 60, 300, 900)


def _recorded(text: str, first: date, today: date) -> date | None:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return None
    return day if first <= day <= today else None


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    first, today = recorded_days(request.railway)
    day = _recorded(request.GET.get("day") or today.isoformat(), first, today)
    context = {"tab": "replay", "first": first, "today": today, "day": day, "speeds": SPEEDS}
    if day is None:
        cause = _("There are no records of “{day}”. Choose a day from {first} to {last}.")
        context["refusal"] = cause.format(day=request.GET["day"][:40], first=first, last=today)
    else:
        context["entries"] = [(entry, json.dumps(entry.runs)) for entry in history_of(request.railway, day)]
        context["before"] = day - timedelta(days=1) if day > first else None
        context["after"] = day + timedelta(days=1) if day < today else None
    return render(request, "frontend/statistics/replay.html", context)


@gzip_page
@railway_view()
def document(request: RailwayRequest, day: str) -> HttpResponse:
    chosen = _recorded(day, *recorded_days(request.railway))
    if chosen is None:
        raise Http404
    return HttpResponse(encode(replay_document(request.railway, chosen)), content_type="application/json")
