"""Sets' lengths, couplings and splits at one station."""

from collections import Counter
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, posted
from frontend.editing.forms import Suggesting
from frontend.shunting.forms import LengthForm, LinkForm, suggest_trains
from frontend.shunting.place import Place
from shunting.domain.plan import Link
from shunting.models import parts_from_json
from shunting.services.stations import add_part, base_day, remove_part, set_length, setup_of


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    place = Place.of(request)
    known, setup = base_day(*place.where), setup_of(*place.where[:2])
    classes = dict.fromkeys(source.train.kind for source in known.yard.sources.values() if source.train.kind)
    arriving, leaving = (Counter(link[side] for link in known.plan.links) for side in (0, 1))
    parts = [
        (link, link in known.plan.links, arriving[link.arriving] > 1, leaving[link.leaving] > 1)
        for link in parts_from_json(setup.parts)
    ]
    lengths = [*(classes | setup.class_lengths).items(), *setup.train_lengths.items()]
    context = {"lengths": lengths, "parts": parts, "layout": known.yard.station}
    return render(request, "frontend/shunting/sets.html", place.context("sets") | context)


@railway_view(Right.PLAN)
def length(request: RailwayRequest) -> HttpResponse:
    place = Place.of(request)
    form = LengthForm(posted(request), initial=request.GET.dict())
    trains = [source.train for source in base_day(*place.where).yard.sources.values()]
    form.fields["name"].widget = Suggesting(name for train in trains for name in (train.kind, train.name))

    def act(data: dict[str, Any]) -> None:
        set_length(*place.where, request.user, data["name"], data["metres"])

    return form_dialog(request, form, act, _("The length of a set"), _("Save"))


@railway_view(Right.PLAN)
def part(request: RailwayRequest) -> HttpResponse:
    place, form = Place.of(request), LinkForm(posted(request))
    suggest_trains(form, base_day(*place.where).plan)
    title = _("A coupling or split")
    return form_dialog(request, form, lambda data: add_part(*place.where, request.user, Link(**data)), title, _("Add"))


@railway_view(Right.PLAN)
@require_POST
def remove(request: RailwayRequest) -> HttpResponse:
    link = Link(request.GET.get("arriving", ""), request.GET.get("leaving", ""))
    remove_part(*Place.of(request).where[:2], request.user, link)
    return done()
