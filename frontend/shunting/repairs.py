"""The repair that a shunting alarm offers, in the control room's dialog."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Trouble
from dispatch.domain.railway.plan import day_of
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done
from frontend.shunting.place import refusing
from shunting.models import Study
from shunting.services.repairs import approve_repair
from shunting.services.studies import discard, start_search

TEMPLATE = "frontend/shunting/repair.html"


@railway_view(Right.DISPATCH)
@require_POST
def start(request: RailwayRequest, pk: int) -> HttpResponse:
    first = get_object_or_404(request.railway.alarms, pk=pk, key__startswith=f"{Trouble.SHUNTING}/").effects[0]
    study = start_search(request.railway, first["station"], day_of(first["run"]), Study.Kind.REPAIR, request.user)
    return render(request, TEMPLATE, {"study": study})


@railway_view(Right.DISPATCH)
@refusing
def dialog(request: RailwayRequest, pk: int) -> HttpResponse:
    study = request.railway.shunting_studies.filter(pk=pk, kind=Study.Kind.REPAIR, state=Study.State.DRAFT).first()
    if study is None or request.GET.get("revision") != str(study.revision):
        raise InputError(_("this repair has been dealt with, or replaced by a newer one"))
    if request.method != "POST":
        return HttpResponse(status=204) if study.working else render(request, TEMPLATE, {"study": study})
    if "approve" in request.POST:
        approve_repair(study, request.user)
    else:
        discard(study)
    return done()
