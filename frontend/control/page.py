"""The control room's page, and what it fetches that is not a panel."""

from datetime import date

from django import forms
from django.http import Http404, HttpResponse, HttpResponseBadRequest
from django.shortcuts import render
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from comtrac.runtime.live import encode
from dispatch.domain.errors import InputError
from dispatch.models.railway import FASTEST
from dispatch.services.drawing import plan_document
from dispatch.services.plans import plan_for, plan_key
from dispatch.services.reports import running_records
from dispatch.services.simulation import set_pace
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done

SPEEDS = (1, 2, 5, 10, 20, 30, FASTEST)


@railway_view()
def control_room(request: RailwayRequest) -> HttpResponse:
    return render(request, "frontend/control/page.html", {"railway": request.railway, "speeds": SPEEDS})


@gzip_page
@railway_view()
def plan(request: RailwayRequest) -> HttpResponse:
    key = plan_key(request.railway, request.railway.now())
    return HttpResponse(encode({"key": str(key), **plan_document(plan_for(key))}), content_type="application/json")


@railway_view()
def records(request: RailwayRequest, day: str) -> HttpResponse:
    try:
        chosen = date.fromisoformat(day)
    except ValueError:
        raise Http404 from None
    headers = {"Content-Disposition": f'attachment; filename="{chosen}.csv"'}
    # The mark makes Excel read the names as UTF-8.
    table = "\ufeff" + running_records(request.railway, chosen)
    return HttpResponse(table, content_type="text/csv; charset=utf-8", headers=headers)


class PaceForm(forms.Form):
    speed = forms.IntegerField(required=False)
    paused = forms.NullBooleanField()


@require_POST
@railway_view(Right.SIMULATE)
def pace(request: RailwayRequest) -> HttpResponse:
    form = PaceForm(request.POST)
    if not form.is_valid():
        return HttpResponseBadRequest(form.errors.as_text(), content_type="text/plain")
    try:
        set_pace(request.railway, request.user, **form.cleaned_data)
    except InputError as error:
        return HttpResponseBadRequest(str(error), content_type="text/plain")
    return done()
