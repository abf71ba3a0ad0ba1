"""The planner's pages: work orders, and the gaps that they fit."""

from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.railway.network import Network
from dispatch.domain.text import sentence
from dispatch.services.plans import current_plan
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import form_dialog, posted
from frontend.maintenance.forms import GapForm, OrderForm, order_initial
from maintenance.domain.sites import find_site
from maintenance.models import OPEN, WorkOrder
from maintenance.services.orders import find_gaps, save_order
from maintenance.services.overview import overview_of

USUAL_CLEARING = 20


def _network(request: RailwayRequest) -> Network:
    return current_plan(request.railway, request.railway.now()).network


@railway_view()
def listing(request: RailwayRequest) -> HttpResponse:
    railway, network = request.railway, _network(request)
    form = GapForm(request.GET or None, network, initial={"day": railway.today(), "minutes": 15}, auto_id="gap_%s")
    gaps = None
    if form.is_valid():
        data = form.cleaned_data
        try:
            site = find_site(network, *form.site_fields().values())
        except InputError as error:
            form.add_error(error.where, sentence(error.cause))
        else:
            found = find_gaps(railway, data["day"], site, data["minutes"], USUAL_CLEARING, data["kind"] == "closure")
            gaps = []
            for gap in found:
                start, end = railway.local(gap.start), railway.local(min(gap.end, gap.start + 23 * 3600))
                chosen = request.GET.dict() | {"day": start.date(), "start": f"{start:%H:%M}", "end": f"{end:%H:%M}"}
                gaps.append({"gap": gap, "minutes": (gap.end - gap.start) // 60, "query": urlencode(chosen)})
    orders = railway.work_orders.select_related("in_charge")
    lately = railway.local(railway.now()) - timedelta(days=31)
    context = {
        "tab": "work",
        "form": form,
        "gaps": gaps,
        "orders": orders.filter(stage__in=OPEN).order_by("start", "number"),
        "past": orders.exclude(stage__in=OPEN).filter(end__gt=lately).order_by("-start")[:100],
    }
    return render(request, "frontend/maintenance/orders.html", context)


@railway_view()
def detail(request: RailwayRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(request.railway.work_orders, pk=pk)
    context = {"tab": "work", "order": order, "view": overview_of(order), "steps": order.steps.order_by("-pk")}
    return render(request, "frontend/maintenance/order.html", context)


@railway_view(Right.PLAN)
def edit(request: RailwayRequest, pk: int | None = None) -> HttpResponse:
    railway, network = request.railway, _network(request)
    order = get_object_or_404(railway.work_orders, pk=pk) if pk else WorkOrder(railway=railway)
    initial: dict[str, Any] = order_initial(order, network) if pk else {"day": railway.today(), **request.GET.dict()}
    form = OrderForm(posted(request), network, railway, initial=initial)
    return form_dialog(
        request,
        form,
        lambda data: save_order(order, user=request.user, **form.saved_fields()),
        _("Work order {number}").format(number=order.number) if pk else _("New work order"),
        _("Save"),
        lambda saved: reverse("work-order", args=[railway.slug, saved.pk]),
        once=True,
    )
