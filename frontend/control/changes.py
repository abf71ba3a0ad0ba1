"""Direct input. What is entered goes into the dispatcher's draft, to be previewed."""

from functools import partial

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from comtrac.accounts.roles import Right
from dispatch.services.drafts import add_to_draft
from dispatch.services.pictures import view_of
from frontend.access import RailwayRequest, railway_view
from frontend.change_forms import Subject, change_dialog


def _subject(request: RailwayRequest) -> Subject:
    view = view_of(request.railway)
    run = view.plan.by_key.get(request.GET.get("id", ""))
    if run is None:
        raise Http404
    bound, wanted = request.method == "POST", request.GET.get("at", "")
    return Subject(view, run, view.calls(run), bound, wanted, request.railway.now())


@railway_view(Right.DISPATCH)
def change(request: RailwayRequest, kind: str) -> HttpResponse:
    take = partial(add_to_draft, request.railway, request.user)
    return change_dialog(request, _subject(request), kind, take, _("Preview"), "recovery:")


@railway_view(Right.DISPATCH)
def menu(request: RailwayRequest) -> HttpResponse:
    subject = _subject(request)
    context = {"run": subject.run, "calls": subject.calls, "formed_by": subject.run.first in subject.plan.formed_by}
    return render(request, "frontend/control/menu.html", context)
