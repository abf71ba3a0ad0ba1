"""Departure boards. They are the only pages that a railway can open to the public."""

import hashlib
from collections.abc import Callable
from functools import wraps

from django.contrib.auth.views import redirect_to_login
from django.core.cache import cache
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone, translation
from django.utils.safestring import mark_safe
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from comtrac.accounts.access import user_rights
from dispatch.domain.feeds.announcements import announcement, remarks
from dispatch.models import Picture
from dispatch.services.feeds.passengers import Information, information
from dispatch.services.pictures import STALE

_LEAST = ("time", "inputs", "updated", "railway")


def _board_view(view: Callable[[HttpRequest, Picture], HttpResponse]) -> Callable[..., HttpResponse]:
    """To a stranger, a railway with private boards looks just like one that does not exist."""

    @never_cache
    @require_safe
    @wraps(view)
    def guarded(request: HttpRequest, slug: str) -> HttpResponse:
        picture = Picture.objects.select_related("railway").only(*_LEAST).filter(railway__slug=slug).first()
        if picture is None or not picture.railway.public_boards:
            if not request.user.is_authenticated:
                asks = "HX-Request" in request.headers
                return HttpResponse(status=401) if asks else redirect_to_login(request.get_full_path())
            if not user_rights(request.user, slug):
                raise PermissionDenied(_("Your roles do not allow this on this railway. An administrator can add one."))
            if picture is None:
                raise Http404
        with timezone.override(picture.railway.zone):
            return view(request, picture)

    return guarded


@_board_view
def page(request: HttpRequest, picture: Picture) -> HttpResponse:
    railway = picture.railway
    known = information(railway, picture)
    context = {"name": railway.name, "slug": railway.slug}
    if "station" not in request.GET:
        return render(request, "frontend/boards/stations.html", context | {"stations": known.stations})
    station = _station(request, known)
    rows = mark_safe(_rows(known, station, _is_stale(picture)))
    return render(request, "frontend/boards/board.html", context | {"station": station, "rows": rows})


@_board_view
def rows(request: HttpRequest, picture: Picture) -> HttpResponse:
    known = information(picture.railway, picture)
    return HttpResponse(_rows(known, _station(request, known), _is_stale(picture)))


def _station(request: HttpRequest, known: Information) -> str:
    if (station := request.GET.get("station", "")) not in known.network.by_name:
        raise Http404
    return station


def _is_stale(picture: Picture) -> bool:
    return picture.updated is None or timezone.now() - picture.updated > 3 * STALE


def _rows(known: Information, station: str, stale: bool) -> str:
    """Every viewer of a station gets the same text, so it is written once for each forecast."""
    railway, now = known.railway, known.now

    def clock(instant: int) -> str:
        return f"{railway.local(instant):%H:%M}"

    def write() -> str:
        board = known.board(station)
        context = {
            "now": now,
            "stale": stale,
            "silent": known.silent,
            "rows": [(row, remarks(row)) for row in board],
            "announcements": [words for row in board if (words := announcement(row, now, clock))],
        }
        return render_to_string("frontend/boards/rows.html", context)

    made_from = railway.identity, now, known.picture.inputs, station, stale, translation.get_language()
    return str(cache.get_or_set(f"board-{hashlib.sha256(repr(made_from).encode()).hexdigest()}", write, 30))
