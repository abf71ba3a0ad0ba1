"""Track work in the control room: the panel, and the dispatcher's answers."""

from collections.abc import Callable

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, posted, refused
from maintenance.models import OPEN, Member, Step, WorkOrder
from maintenance.services.crew import offer_handover
from maintenance.services.log import log_step
from maintenance.services.orders import cancel_order, extend_order
from maintenance.services.overview import overview_of
from maintenance.services.work import decline_closure, grant_closure


def _order(request: RailwayRequest, pk: int) -> WorkOrder:
    return get_object_or_404(request.railway.work_orders, pk=pk)


def _attempt(request: RailwayRequest, order: WorkOrder, title: str, act: Callable[[], None]) -> HttpResponse:
    try:
        act()
    except InputError as error:
        log_step(order, request.user, Step.What.REFUSED, f"{title}: {error.cause}")
        return refused(request, title, error.cause)
    return done()


@railway_view()
def panel(request: RailwayRequest) -> HttpResponse:
    orders, given = request.railway.work_orders, request.GET.get("id", "")
    if order := orders.filter(pk=given).first() if given.isdecimal() and len(given) < 18 else None:
        context = {"order": order, "view": overview_of(order), "steps": order.steps.order_by("-pk")[:8]}
        return render(request, "frontend/maintenance/inspector.html", context)
    listed = orders.filter(stage__in=OPEN, end__gt=request.railway.local(request.railway.now() - 24 * 3600))
    under_way = orders.filter(stage__in=OPEN[1:])
    return render(request, "frontend/maintenance/panel.html", {"orders": (listed | under_way).order_by("start")[:50]})


@require_POST
@railway_view(Right.DISPATCH)
def grant(request: RailwayRequest, pk: int) -> HttpResponse:
    order, agrees = _order(request, pk), "signaller_agrees" in request.POST
    return _attempt(
        request, order, gettext("The closure is not granted"), lambda: grant_closure(order, request.user, agrees)
    )


class DeclineForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=200)


@railway_view(Right.DISPATCH)
def decline(request: RailwayRequest, pk: int) -> HttpResponse:
    order, form = _order(request, pk), DeclineForm(posted(request))
    title = gettext("Decline the closure")
    return form_dialog(
        request, form, lambda data: decline_closure(order, request.user, **data), title, gettext("Decline")
    )


class ExtendForm(forms.Form):
    minutes = forms.IntegerField(label=_("More minutes"), min_value=1, max_value=24 * 60, initial=15)


@railway_view(Right.DISPATCH)
def extend(request: RailwayRequest, pk: int) -> HttpResponse:
    order, form = _order(request, pk), ExtendForm(posted(request))
    title = gettext("Give work {number} more time").format(number=order.number)
    return form_dialog(
        request, form, lambda data: extend_order(order, user=request.user, **data), title, gettext("Save"), once=True
    )


@require_POST
@railway_view()
def cancel(request: RailwayRequest, pk: int) -> HttpResponse:
    if not (request.may["plan"] or request.may["dispatch"]):
        raise PermissionDenied(gettext("Only a planner or a dispatcher can cancel work."))
    order = _order(request, pk)
    return _attempt(request, order, gettext("The work is not cancelled"), lambda: cancel_order(order, request.user))


@require_POST
@railway_view(Right.DISPATCH)
def hand_over(request: RailwayRequest, pk: int) -> HttpResponse:
    member = get_object_or_404(Member, pk=pk, order__railway=request.railway)
    return _attempt(
        request, member.order, gettext("No handover is offered"), lambda: offer_handover(member, request.user)
    )
