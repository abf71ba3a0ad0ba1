"""The library of cases."""

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, posted
from frontend.shunting.forms import KeysForm, UploadForm
from frontend.shunting.place import Place
from shunting.domain.cases import Condition, Key
from shunting.domain.library import MOST_BYTES, write_cases
from shunting.models import Case
from shunting.services.cases import delete_case, find_cases, import_cases, success_at
from shunting.services.stations import set_keys, setup_of

PAGE = 50


def _station(request: RailwayRequest, place: Place) -> str:
    return "" if request.GET.get("everywhere") else place.station


def _found(request: RailwayRequest, place: Place) -> QuerySet[Case]:
    condition = next((each for each in Condition if each == request.GET.get("condition")), "")
    return find_cases(request.railway, _station(request, place), request.GET.get("q", ""), condition)


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    place = Place.of(request)
    success, order = success_at(request.railway, _station(request, place)), setup_of(*place.where[:2]).keys or list(Key)
    keys = [(Key(key), key in order, success.keys[Key(key)]) for key in dict.fromkeys((*order, *Key))]
    cases = Paginator(_found(request, place), PAGE).get_page(request.GET.get("page"))
    context = {"cases": cases, "success": success, "keys": keys}
    return render(request, "frontend/shunting/cases.html", place.context("cases") | context)


@railway_view()
def export(request: RailwayRequest) -> HttpResponse:
    """Those that the page's search finds."""
    text = write_cases((row.station, row.case) for row in _found(request, Place.of(request)).reverse())
    attachment = f'attachment; filename="{request.railway.slug}-shunting-cases.json"'
    return HttpResponse(text, content_type="application/json", headers={"Content-Disposition": attachment})


@railway_view(Right.PLAN)
def upload(request: RailwayRequest) -> HttpResponse:
    form, counts = UploadForm(posted(request), request.FILES or None), None
    if form.is_valid():
        file = form.cleaned_data["file"]
        try:
            counts = import_cases(request.railway, request.user, file.read(MOST_BYTES + 1), file.name)
        except InputError as error:
            form.add_error("file", _("{cause}. Nothing was imported.").format(cause=capfirst(error.cause)))
    return render(request, "frontend/shunting/import.html", {"form": form, "counts": counts})


@railway_view(Right.PLAN)
def keys(request: RailwayRequest) -> HttpResponse:
    where = Place.of(request).where[:2]
    form = KeysForm(posted(request), initial={"keys": " ".join(str(int(k)) for k in setup_of(*where).keys or Key)})
    title = _("The order of the keys at {station}").format(station=where[1])
    return form_dialog(request, form, lambda data: set_keys(*where, request.user, data["keys"]), title, _("Save"))


@railway_view(Right.PLAN)
@require_POST
def delete(request: RailwayRequest, number: int) -> HttpResponse:
    delete_case(request.railway, request.user, number)
    return done()
