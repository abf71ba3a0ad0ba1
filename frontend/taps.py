"""The buttons on a station's terminal."""

from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.text import sentence
from dispatch.services.feeds import taps
from frontend.access import RailwayRequest, may_confirm_at, railway_view
from frontend.dialogs import done, form_dialog, posted, refused


class EventForm(forms.Form):
    run = forms.CharField(strip=False)
    station = forms.CharField(strip=False)
    event = forms.IntegerField(min_value=0)


class TapForm(EventForm):
    id = forms.RegexField(r"\A[\w-]{8,64}\Z")
    ago = forms.IntegerField(
        min_value=0,
        max_value=12 * HOUR,
        error_messages={"max_value": gettext_lazy("The tap is more than twelve hours old.")},
    )


class TimeForm(forms.Form):
    time = forms.TimeField(label=gettext_lazy("Time"), widget=forms.TimeInput({"type": "time", "step": 1}, "%H:%M:%S"))


def _event(request: RailwayRequest) -> tuple[str, str, int]:
    form = EventForm(request.GET)
    if not form.is_valid():
        raise InputError(_("the address names no arrival or departure"))
    request.access.require_at(Right.CONFIRM, form.cleaned_data["station"])
    return form.cleaned_data["run"], form.cleaned_data["station"], form.cleaned_data["event"]


def _refusal(text: str) -> HttpResponse:
    return HttpResponse(text, content_type="text/plain; charset=utf-8", status=422)


@railway_view()
def trains(request: RailwayRequest) -> HttpResponse:
    station, earlier = request.GET.get("station", "").replace("\0", ""), "earlier" in request.GET
    takes_taps = taps.takes_taps(request.railway)
    context = {
        "station": station,
        "earlier": earlier,
        "trains": taps.trains_here(request.railway, station, earlier),
        "takes_taps": takes_taps,
        "may_tap": takes_taps and may_confirm_at(request, station),
    }
    return render(request, "frontend/terminal/trains.html", context)


@require_POST
@railway_view(Right.CONFIRM)
def tap(request: RailwayRequest) -> HttpResponse:
    form = TapForm(request.POST)
    if not form.is_valid():
        return _refusal(" ".join(f"{name}: {errors[0]}" for name, errors in form.errors.items()))
    given = form.cleaned_data
    request.access.require_at(Right.CONFIRM, given["station"])
    try:
        taps.tap(
            request.railway, request.user, given["id"], given["run"], given["station"], given["event"], given["ago"]
        )
    except InputError as error:
        return _refusal(sentence(error.cause))
    return HttpResponse(status=204)


@railway_view(Right.CONFIRM)
def correct(request: RailwayRequest) -> HttpResponse:
    railway = request.railway
    try:
        key, station, event = _event(request)
        _plan, run = taps.find_event(railway, key, station, event)
    except InputError as error:
        return refused(request, _("No time can be given"), error.cause)
    now = railway.local(railway.now())

    def save(values: dict[str, Any]) -> None:
        # The nearest moment with that time of day, on either side of midnight or of a change of the clocks.
        moments = (
            int(
                datetime.combine(
                    now.date() + timedelta(days=n), values["time"].replace(fold=fold), railway.zone
                ).timestamp()
            )
            for n in (0, -1, 1)
            for fold in (0, 1)
        )
        time = min(moments, key=lambda moment: abs(moment - now.timestamp()))
        taps.correct_time(railway, request.user, key, station, event, time)

    standing = taps.reported_time(railway, run, event)
    form = TimeForm(posted(request), initial={"time": (railway.local(standing) if standing else now).time()})
    title = _("When {train} left {station}") if event % 2 else _("When {train} reached {station}")
    return form_dialog(request, form, save, title.format(train=run.train.name, station=station), _("Save"))


@require_POST
@railway_view(Right.CONFIRM)
def take_back(request: RailwayRequest) -> HttpResponse:
    try:
        taps.take_back_time(request.railway, request.user, *_event(request))
    except InputError as error:
        return refused(request, _("The time was not taken back"), error.cause)
    return done()
