"""The station and day that a shunting page is about. They travel in the query, since a name may hold anything."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import wraps
from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from dispatch.models import Railway
from dispatch.services.days import daily_timetable, days_of
from frontend.access import Page, RailwayRequest
from frontend.dialogs import refused
from frontend.planning.days import date_in
from shunting.services.stations import condition_on, stations_of


@dataclass(frozen=True)
class Place:
    railway: Railway
    station: str
    day: date
    stations: dict[str, int]

    @classmethod
    def of(cls, request: RailwayRequest) -> "Place":
        """By default tomorrow, at the station where most sets turn."""
        railway, given = request.railway, request.GET.get("day")
        day = date_in(given) if given else railway.today() + timedelta(days=1)
        stations = stations_of(daily_timetable(days_of(railway, [day])[0].recipe))
        station = request.GET.get("station", "")
        if station and station not in stations and request.method == "POST":
            raise Http404
        return cls(railway, station if station in stations else next(iter(stations)), day, stations)

    @property
    def where(self) -> tuple[Railway, str, date]:
        return self.railway, self.station, self.day

    def context(self, view: str) -> dict[str, Any]:
        query = urlencode({"station": self.station, "day": self.day.isoformat()})
        about = {"condition": condition_on(self.railway, self.day).value, "passed": self.day < self.railway.today()}
        return {"tab": "shunting", "view": view, "place": self, "query": query, **about}


def refusing(view: Page) -> Callable[..., HttpResponse]:
    """A refusal that belongs to no field is shown in the dialog."""

    @wraps(view)
    def guarded(request: RailwayRequest, **kwargs: Any) -> HttpResponse:
        try:
            return view(request, **kwargs)
        except InputError as error:
            return refused(request, _("That cannot be done"), error.cause)

    return guarded
