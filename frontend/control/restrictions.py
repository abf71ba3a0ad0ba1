"""Holding a train, closing a section and limiting its speed."""

from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.http import Http404, HttpResponse, HttpResponseBadRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import Restrict
from dispatch.domain.railway.network import Network
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.domain.rescheduling.direct import Together
from dispatch.domain.text import sentence
from dispatch.models import Railway
from dispatch.services.decisions import impose_restrictions, lift_restriction
from dispatch.services.drafts import add_to_draft
from dispatch.services.pictures import view_of
from dispatch.services.plans import current_plan
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, offer, posted

LONGEST = 24 * 60


class HoldForm(forms.Form):
    station = forms.ChoiceField(label=_("At"))
    minutes = forms.IntegerField(
        label=_("Minutes"), help_text=_("After it would have left."), min_value=1, max_value=LONGEST, initial=15
    )
    reason = forms.CharField(label=_("Reason"), max_length=200, required=False)


class SectionForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("What"), choices=[(Kind.CLOSURE, _("Close it")), (Kind.SPEED, _("Limit the speed"))]
    )
    section = forms.TypedChoiceField(label=_("Section"), coerce=int)
    both = forms.BooleanField(label=_("Both directions"), required=False, help_text=_("A single line always is."))
    speed = forms.IntegerField(
        label=_("Speed (km/h)"), help_text=_("For a speed limit."), min_value=5, max_value=600, required=False
    )
    start = forms.TimeField(label=_("From"), help_text=_("Leave empty for now."), required=False)
    minutes = forms.IntegerField(label=_("Minutes"), min_value=1, max_value=LONGEST, initial=30)
    reason = forms.CharField(label=_("Reason"), max_length=200, required=False)


def offer_sections(form: SectionForm, network: Network) -> None:
    offer(form, "section", [(index, f"{here} → {there}") for index, (here, there) in enumerate(network.between)])


def restrictions_of(data: dict[str, Any], network: Network, start: int) -> list[Restriction]:
    way, kind = list(network.between)[data["section"]], Kind(data["kind"])
    speed = (data["speed"] or 0) if kind is Kind.SPEED else 0
    both = [way, way[::-1]][: 2 if data["both"] and not network.between[way].single else 1]
    return [Restriction(0, kind, a, start, start + 60 * data["minutes"], towards=b, speed=speed) for a, b in both]


def _impose_or_draft(request: RailwayRequest, wanted: list[Restriction], reason: str) -> None:
    if "preview" in request.POST:
        add_to_draft(request.railway, request.user, Together(tuple(map(Restrict, wanted))), reason)
    else:
        impose_restrictions(request.railway, wanted, request.user, reason)


@railway_view(Right.DISPATCH)
def hold(request: RailwayRequest) -> HttpResponse:
    railway, view = request.railway, view_of(request.railway)
    run = view.plan.by_key.get(request.GET.get("id", ""))
    if run is None:
        raise Http404
    calls = view.calls(run)[:-1]
    coming = [state for state in calls if not state.moments[-1].happened]
    next_stop = next((state for state in coming if state.call.stop), None)
    form = HoldForm(posted(request), initial={"station": next_stop and next_stop.call.station})
    # A station left while the form was open must still be a valid choice, to be refused with its reason.
    offer(form, "station", [(state.call.station,) * 2 for state in (calls if form.is_bound else coming)])

    def act(data: dict[str, Any]) -> None:
        now = railway.now()
        moment = next((state.moments[-1] for state in coming if state.call.station == data["station"]), None)
        end = max(now, (moment.time or moment.planned) if moment else 0) + 60 * data["minutes"]
        _impose_or_draft(request, [Restriction(0, Kind.HOLD, data["station"], now, end, run.key)], data["reason"])

    return form_dialog(
        request,
        form,
        act,
        gettext("Hold {train}").format(train=run.train.name),
        gettext("Hold"),
        previews=True,
        once=True,
    )


@railway_view(Right.DISPATCH)
def section(request: RailwayRequest) -> HttpResponse:
    railway = request.railway
    network = current_plan(railway, railway.now()).network
    near = next((index for index, way in enumerate(network.between) if way[0] == request.GET.get("id")), 0)
    form = SectionForm(posted(request), initial={"section": near})
    offer_sections(form, network)

    def act(data: dict[str, Any]) -> None:
        _impose_or_draft(request, restrictions_of(data, network, _start(railway, data)), data["reason"])

    return form_dialog(request, form, act, gettext("Restrict a section"), gettext("Impose"), previews=True, once=True)


def _start(railway: Railway, data: dict[str, Any]) -> int:
    """A time more than an hour ago means tomorrow."""
    now = railway.local(railway.now())
    start = now if data["start"] is None else datetime.combine(now.date(), data["start"], railway.zone)
    return int((start + timedelta(days=start < now - timedelta(hours=1))).timestamp())


@require_POST
@railway_view(Right.DISPATCH)
def lift(request: RailwayRequest, pk: int) -> HttpResponse:
    try:
        lift_restriction(get_object_or_404(request.railway.restrictions, pk=pk), request.user)
    except InputError as error:
        return HttpResponseBadRequest(sentence(error.cause), content_type="text/plain")
    return done()
