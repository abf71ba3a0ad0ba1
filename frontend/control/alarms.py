"""The alarm list, an alarm's inspector, and what a dispatcher does with an alarm."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.models.training import Exercise
from dispatch.services.alarms import acknowledge_alarm, area_of, open_alarms, set_area, shelve_alarm
from dispatch.services.plans import current_plan
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, offer, posted

SHELF_MINUTES = (10, 30, 60)


@railway_view()
def listing(request: RailwayRequest) -> HttpResponse:
    railway = request.railway
    now = railway.local(railway.now())
    alarms = open_alarms(railway, request.user)
    shelved = [alarm for alarm in alarms if alarm.shelved_until and alarm.shelved_until > now]
    context = {
        "alarms": [alarm for alarm in alarms if alarm not in shelved],
        "shelved": shelved,
        "area": area_of(railway, request.user),
        "now": now,
        "ended": Exercise.objects.filter(railway=railway, state=Exercise.State.ENDED).exists(),
    }
    return render(request, "frontend/control/alarms.html", context)


@railway_view()
def inspect(request: RailwayRequest) -> HttpResponse:
    railway, given = request.railway, request.GET.get("id", "")
    alarm = railway.alarms.filter(pk=given).first() if given.isdecimal() else None
    if alarm is None:
        return render(request, "frontend/control/gone.html")
    now = railway.local(railway.now())
    restriction = (alarm.root or {}).get("restriction", 0)
    note = alarm.effects[0].get("hazard")
    context = {
        "alarm": alarm,
        "hazard": note and railway.hazards.filter(pk=note["id"]).prefetch_related("events__user").first(),
        "effects": alarm.effects[bool(note) :],
        "restrictions": () if note else railway.restrictions.filter(pk=restriction, end__gt=now),
        "shelved": alarm.shelved_until is not None and alarm.shelved_until > now,
        "shelf_minutes": SHELF_MINUTES,
    }
    return render(request, "frontend/control/alarm.html", context)


@require_POST
@railway_view(Right.DISPATCH)
def acknowledge(request: RailwayRequest, pk: int) -> HttpResponse:
    acknowledge_alarm(get_object_or_404(request.railway.alarms, pk=pk), request.user)
    return done()


@require_POST
@railway_view(Right.DISPATCH)
def shelve(request: RailwayRequest, pk: int) -> HttpResponse:
    minutes = next((each for each in SHELF_MINUTES if str(each) == request.POST.get("minutes")), 0)
    shelve_alarm(get_object_or_404(request.railway.alarms, pk=pk), request.user, minutes)
    return done()


class AreaForm(forms.Form):
    start = forms.ChoiceField(label=gettext_lazy("From"), required=False)
    end = forms.ChoiceField(label=gettext_lazy("To"), required=False)


@railway_view()
def area(request: RailwayRequest) -> HttpResponse:
    railway = request.railway
    present = area_of(railway, request.user) or [""]
    form = AreaForm(posted(request), initial={"start": present[0], "end": present[-1]})
    stations = current_plan(railway, railway.now()).network.by_name
    for field in form.fields:
        offer(form, field, [("", _("(whole railway)")), *((name, name) for name in stations)])
    title = _("The area whose alarms you see")
    return form_dialog(request, form, lambda data: set_area(railway, request.user, **data), title, _("Save"))
