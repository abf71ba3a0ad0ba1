"""The log of changes, the orders that wait for confirmation, and each station's local adjustment."""

from typing import Any

from django import forms
from django.db.models import Prefetch
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.rescheduling.local import Adjustment
from dispatch.models import Automation, LoggedChange
from dispatch.services.adjustments import set_automation
from dispatch.services.decisions import reverse_decision
from dispatch.services.orders import open_orders
from dispatch.services.plans import current_plan
from dispatch.services.wording import adjustment_name
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, posted, refused

LISTED = 30


@railway_view()
def log(request: RailwayRequest) -> HttpResponse:
    changes = Prefetch("changes", LoggedChange.objects.order_by("pk"))
    decisions = request.railway.decisions.select_related("user", "reversed_by").prefetch_related(changes)
    return render(request, "frontend/control/log.html", {"decisions": decisions.order_by("-pk")[:LISTED]})


@railway_view()
def orders(request: RailwayRequest) -> HttpResponse:
    return render(request, "frontend/control/orders.html", {"orders": open_orders(request.railway)[:200]})


@require_POST
@railway_view(Right.DISPATCH)
def reverse(request: RailwayRequest, pk: int) -> HttpResponse:
    try:
        reverse_decision(get_object_or_404(request.railway.decisions, pk=pk), request.user)
    except InputError as error:
        return refused(request, _("It cannot be reversed"), error.cause)
    return done()


@railway_view(Right.DISPATCH)
def automation(request: RailwayRequest) -> HttpResponse:
    railway, station = request.railway, request.GET.get("id", "")
    stations = current_plan(railway, railway.now()).network.by_name
    if station not in stations:
        raise Http404
    modes = railway.automations.filter(station=station).values_list("modes", flat=True).first() or {}
    form = forms.Form(posted(request))
    form.fields = {
        name.value: forms.ChoiceField(label=adjustment_name(name), choices=Automation.Mode, initial=modes.get(name))
        for name in Adjustment
    }
    form.fields["everywhere"] = forms.BooleanField(label=_("At every station"), required=False)

    def act(data: dict[str, Any]) -> None:
        set_automation(railway, stations if data.pop("everywhere") else [station], data, request.user)

    return form_dialog(request, form, act, _("Local adjustment at {station}").format(station=station), _("Save"))
