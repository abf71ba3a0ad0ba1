"""What dispatchers do with routes and train numbers, and instructors with faults."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpResponse, HttpResponseBadRequest, QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext_lazy
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.phrases import retold
from dispatch.domain.railway.plan import Berth, train_name
from dispatch.domain.signalling.circuits import circuit_name
from dispatch.domain.text import sentence
from dispatch.models.signalling import RouteOrder
from dispatch.services.plans import current_plan
from dispatch.services.signalling import faults, numbers, routes
from dispatch.services.signalling.store import load
from dispatch.services.signalling.words import route_in_words
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, offer, posted, refused


def _at_once(act: Callable[[], object]) -> HttpResponse:
    """For an action with no dialog. A refusal becomes the page's message."""
    try:
        act()
    except InputError as error:
        return HttpResponseBadRequest(sentence(error.cause), content_type="text/plain; charset=utf-8")
    return done()


def _ends(given: QueryDict) -> routes.Ends:
    station, line, track = (given.get(name, "").replace("\0", "") for name in ("station", "line", "track"))
    return routes.Ends(station, line, track, bool(given.get("leaving")))


def _unless_refused(order: RouteOrder) -> None:
    if order.outcome == RouteOrder.Outcome.REFUSED:
        raise InputError(_("the field refuses: {reason}").format(reason=retold(order.reason)))


@require_POST
@railway_view(Right.DISPATCH)
def mode(request: RailwayRequest) -> HttpResponse:
    station, manual = request.POST.get("station", ""), request.POST.get("mode") == "manual"
    return _at_once(lambda: routes.set_manual(request.railway, [station], manual, request.user))


@require_POST
@railway_view(Right.DISPATCH)
def set_by_hand(request: RailwayRequest) -> HttpResponse:
    return _at_once(lambda: _unless_refused(routes.set_route(request.railway, _ends(request.POST), request.user)))


@railway_view(Right.DISPATCH)
def cancel_by_hand(request: RailwayRequest) -> HttpResponse:
    ends = _ends(request.GET)
    title = _("Cancel the route {route} at {station}?").format(route=route_in_words(*ends[1:]), station=ends.station)

    def act(data: dict[str, Any]) -> None:
        _unless_refused(routes.cancel_route(request.railway, ends, request.user))

    return form_dialog(request, forms.Form(posted(request)), act, title, _("Take it back"))


class NumberForm(forms.Form):
    train = forms.CharField(label=gettext_lazy("Train number"), max_length=200)
    circuit = forms.CharField(
        label=pgettext_lazy("a place", "On"),
        widget=forms.Select,
        help_text=gettext_lazy("A number that stands there changes places with this one, or is taken off."),
    )


@railway_view(Right.DISPATCH)
def enter(request: RailwayRequest) -> HttpResponse:
    """It starts from a `circuit`, or from where the number `id` stands. A `station` adds its free tracks."""
    railway, title = request.railway, _("Enter or correct a train number")
    try:
        control = load(railway).control
    except InputError as error:
        return refused(request, title, error.cause)
    tracker, key = control.tracker, request.GET.get("id", "")
    place = tracker.places.get(key)
    choices = {circuit_name(each): _("no number") for each in sorted(tracker.loose, key=circuit_name)}
    choices |= dict(sorted((circuit_name(each), train_name(run)) for each, run in tracker.heads.items()))
    if station := control.plan.network.by_name.get(request.GET.get("station", "")):
        for track in station.tracks:
            choices.setdefault(circuit_name(Berth(station.name, track.name)), _("shows clear"))
    if not choices and request.method != "POST":
        return refused(request, title, _("no circuit is occupied; open a station to put a number on one of its tracks"))
    circuit = circuit_name(place.element) if place else request.GET.get("circuit")
    form = NumberForm(posted(request), initial={"circuit": circuit, "train": "" if place else train_name(key)})
    form.fields["circuit"].widget.choices = [(name, f"{name} ({about})") for name, about in choices.items()]
    return form_dialog(
        request,
        form,
        lambda data: numbers.enter_number(railway, data["circuit"], data["train"], request.user),
        title,
        _("Enter"),
        then=lambda entered: f"train:{entered}",
    )


@require_POST
@railway_view(Right.DISPATCH)
def confirm(request: RailwayRequest) -> HttpResponse:
    return _at_once(lambda: numbers.confirm_number(request.railway, request.GET.get("id", ""), request.user))


class RemovalForm(forms.Form):
    ended = forms.BooleanField(
        label=gettext_lazy("The train has left the line for good"),
        required=False,
        help_text=gettext_lazy("Otherwise it keeps its turns, and trains behind it wait until its number is entered."),
    )


@railway_view(Right.DISPATCH)
def remove(request: RailwayRequest) -> HttpResponse:
    key = request.GET.get("id", "")
    return form_dialog(
        request,
        RemovalForm(posted(request)),
        lambda data: numbers.remove_number(request.railway, key, data["ended"], request.user),
        _("Remove the number {train}").format(train=train_name(key)),
        _("Remove"),
    )


class FaultForm(forms.Form):
    kind = forms.ChoiceField(label=gettext_lazy("Fault"), choices=list(faults.FAULTS.items()))
    towards = forms.ChoiceField(label=gettext_lazy("Circuit"), required=False)
    minutes = forms.IntegerField(label=gettext_lazy("Minutes"), min_value=1, max_value=faults.LONGEST, initial=10)


@railway_view(Right.SIMULATE)
def fault(request: RailwayRequest) -> HttpResponse:
    railway, station = request.railway, request.GET.get("station", "")
    form, neighbours = FaultForm(posted(request)), current_plan(railway, railway.now()).network.neighbours
    lines = [(name, _("The middle block towards {name}").format(name=name)) for name in neighbours.get(station, ())]
    offer(form, "towards", [*lines, ("", _("At the station"))])
    return form_dialog(
        request,
        form,
        lambda data: faults.inject_fault(railway, station=station, user=request.user, **data),
        _("A signalling fault at {station}").format(station=station),
        _("Begin it"),
    )
