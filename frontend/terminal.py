"""A station's or depot's terminal: its orders, information, and the delays."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.railway.clock import DAY, HOUR
from dispatch.models import Picture
from dispatch.services.orders import attend_terminal, confirm_order, messages_for
from dispatch.services.plans import current_plan
from dispatch.services.stock.depots import depot_list
from frontend.access import RailwayRequest, may_confirm_at, railway_view
from frontend.dialogs import done

LISTED = 40
"""Or all of the last 24 hours, if those are more."""


def _stations(request: RailwayRequest) -> list[str]:
    return list(current_plan(request.railway, request.railway.now()).network.by_name)


def _place(request: RailwayRequest) -> tuple[str, bool]:
    station = request.GET.get("station", "")
    if station not in _stations(request):
        raise Http404
    return station, "depot" in request.GET


def _offered(request: RailwayRequest) -> list[tuple[str, bool, bool]]:
    """Each station, and whether its own terminal and its depot's are offered. Staff are offered only their own."""
    at, watching = request.access.at, not request.may["confirm"]
    places = [
        (name, watching or at(Right.CONFIRM, name), watching or at(Right.CONFIRM, name, depot=True))
        for name in _stations(request)
    ]
    return [place for place in places if any(place[1:])]


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    if "station" not in request.GET:
        return render(request, "frontend/terminal/places.html", {"places": _offered(request)})
    station, depot = _place(request)
    return render(request, "frontend/terminal/page.html", {"station": station, "depot": depot})


@railway_view()
def messages(request: RailwayRequest) -> HttpResponse:
    """The list is read from what is stored, so a terminal that has been offline misses nothing, and repeats nothing."""
    railway, (station, depot) = request.railway, _place(request)
    if may_confirm_at(request, station, depot):
        attend_terminal(railway, station, depot)
    own = messages_for(railway, station, depot)
    picture = Picture.objects.only("bulletin", "status").get(railway=railway)
    earlier = own.exclude(is_order=True, confirmed=None).order_by("-pk")
    recent = earlier.filter(sent__gt=railway.local(railway.now() - DAY)).count()
    context: dict[str, object] = {
        "waiting": own.filter(is_order=True, confirmed=None).order_by("pk"),
        "earlier": earlier[: max(LISTED, recent)],
        "bulletin": sorted(picture.bulletin, key=lambda entry: entry["station"] != station),
        "issued": picture.status.get("bulletin"),
    }
    if depot and railway.sets.exists():
        now = railway.now()
        context["entries"] = depot_list(railway, station, now - HOUR, now + DAY)
        context["station"] = station
    return render(request, "frontend/terminal/messages.html", context)


@require_POST
@railway_view(Right.CONFIRM)
def confirm(request: RailwayRequest, pk: int) -> HttpResponse:
    message = get_object_or_404(request.railway.messages, pk=pk)
    request.access.require_at(Right.CONFIRM, message.station, message.depot)
    confirm_order(message, request.user)
    return done()
