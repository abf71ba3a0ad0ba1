"""A station's layout in one version of the timetable: to read, and for a planner to make the real one."""

from dataclasses import replace
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from dispatch.domain.planning.wording import conflict_in_words
from dispatch.domain.railway.layouts.clashes import published_clashes
from dispatch.domain.railway.layouts.given import lacking_routes, with_station
from dispatch.domain.railway.layouts.wording import route_in_words
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import TimetableVersion
from dispatch.services.days import version_timetable
from dispatch.services.editing.versions import standings
from dispatch.services.layouts import store_layout
from dispatch.services.railways import is_current
from frontend.access import RailwayRequest, railway_view
from frontend.layouts.diagram import draw
from frontend.layouts.forms import LayoutForms

LISTED = 30


def _version(request: RailwayRequest, number: int | None) -> TimetableVersion:
    """With no number, the newest that is not withdrawn."""
    if number is None:
        number = min(standings(request.railway), key=lambda each: each.version.withdrawn).version.number
    return get_object_or_404(request.railway.timetables.defer("document"), number=number)


@railway_view()
def page(request: RailwayRequest, number: int | None = None) -> HttpResponse:
    railway, posted = request.railway, request.method == "POST"
    if posted and not request.may["plan"]:
        raise PermissionDenied(_("Only a planner can change a layout. An administrator can add that role."))
    version = _version(request, number)
    shown = stored = version_timetable(railway.identity, version.pk)
    name = request.GET.get("station") or stored.network.stations[0].name
    if name not in stored.network.by_name:
        raise Http404
    action, refusal = request.POST.get("action"), ""
    tables = LayoutForms(stored.layouts.station(name), request.POST if posted else None)
    if posted:
        try:
            if action == "derive":
                station = replace(stored.network.by_name[name], routes=(), sidings=())
            else:
                station = tables.read(stored.network)
            if action in ("store", "derive"):
                new = store_layout(railway, version, station, request.user)
                return redirect(f"{reverse('layout', args=[railway.slug, new.number])}?{urlencode({'station': name})}")
            shown = with_station(stored, station)
            tables = LayoutForms(shown.layouts.station(name))
        except InputError as error:
            refusal = error.cause
    context = {
        "tab": "timetable",
        "version": version,
        "name": name,
        "stations": stored.network.stations,
        "neighbours": stored.network.neighbours[name],
        "given": stored.layouts.is_given(name),
        "unsaved": posted,
        "refusal": refusal,
        "tables": tables,
        "editable": request.may["plan"] and (posted or is_current(version)),
        "margin": stored.margins.route_clearance,
    }
    return render(request, "frontend/layouts/page.html", context | _findings(shown, name))


def _findings(timetable: Timetable, name: str) -> dict[str, Any]:
    ways = list(timetable.layouts.ways(name).values())
    crossings = [(way, [route_in_words(other.route) for other in ways if way.crosses(other)]) for way in ways]
    clashes = [conflict_in_words(each) for each in published_clashes(timetable) if each.station == name]
    return {
        "diagram": draw(timetable.layouts, name),
        "crossings": [(route_in_words(way.route), others) for way, others in crossings if others],
        "clashes": clashes[:LISTED],
        "more": max(len(clashes) - LISTED, 0),
        "lacking": lacking_routes(timetable, [timetable.network.by_name[name]]),
    }
