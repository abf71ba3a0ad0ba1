"""Which forecast is in use and why, the records that it learns from, and one train's range for the graph."""

from pathlib import Path

from django.core.exceptions import PermissionDenied
from django.db.models import Count, Max, Min, Q
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.learning.training import MOST_DAYS, Trial
from dispatch.domain.formats.records_reader import records_in_files
from dispatch.domain.railway import limits
from dispatch.models.learning import Learning
from dispatch.services.learning import past
from dispatch.services.learning.store import ask_to_learn, is_learning, stored_ranges
from dispatch.services.learning.words import verdict
from frontend.access import RailwayRequest, railway_view


def _administers(request: RailwayRequest) -> bool:
    """Past records are both reports and a matter of planning. Of the roles, only the administrator has both rights."""
    return request.may["plan"] and request.may["report"]


def _require_administrator(request: RailwayRequest) -> None:
    if not _administers(request):
        raise PermissionDenied(_("Only an administrator may change the records that the forecast learns from."))


def _show(request: RailwayRequest, error: str = "") -> HttpResponse:
    railway = request.railway
    row = Learning.objects.defer("arrays").filter(railway=railway).first()
    trial = Trial(**row.trial) if row and row.trial else None
    later = Count("pk", filter=Q(date__gte=railway.today()))
    context = {
        "tab": "statistics",
        "row": row,
        "trial": trial,
        "verdict": verdict(trial, row.days if row else 0),
        "busy": is_learning(railway),
        "own": past.own_dates(railway),
        "loaded": railway.loaded_days.aggregate(count=Count("pk"), first=Min("date"), last=Max("date"), later=later),
        "most_days": MOST_DAYS,
        "administers": _administers(request),
        "error": error,
    }
    template = "in_use" if "HX-Request" in request.headers else "learning"
    return render(request, f"frontend/statistics/{template}.html", context, status=422 if error else 200)


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    return _show(request)


@require_POST
@railway_view(Right.PLAN)
def learn_now(request: RailwayRequest) -> HttpResponse:
    ask_to_learn(request.railway)
    return redirect("learning", request.railway.slug)


@require_POST
@railway_view()
def load(request: RailwayRequest) -> HttpResponse:
    _require_administrator(request)
    files = request.FILES.getlist("files")
    if not files:
        return _show(request, _("Choose the files first."))
    if sum(file.size or 0 for file in files) > limits.FILE_SIZE:
        return _show(request, _("That is more than {size} MB.").format(size=limits.FILE_SIZE // 2**20))
    try:
        records = records_in_files({file.name or "": file.read() for file in files}, Path(_("Records")))
        past.load_records(request.railway, records, request.user)
    except InputError as error:
        return _show(request, _("Nothing was loaded. {cause}").format(cause=error))
    ask_to_learn(request.railway)
    return redirect("learning", request.railway.slug)


@require_POST
@railway_view()
def remove(request: RailwayRequest) -> HttpResponse:
    _require_administrator(request)
    past.remove_records(request.railway, request.user)
    return HttpResponse(status=204, headers={"HX-Refresh": "true"})


@railway_view()
def train_range(request: RailwayRequest) -> HttpResponse:
    return JsonResponse({"range": stored_ranges(request.railway).get(request.GET.get("id", ""), [])})
