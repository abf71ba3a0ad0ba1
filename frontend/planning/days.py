"""What runs on each date: the list of days, one day against its base, and lists for printing."""

from collections import defaultdict
from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms
from django.db.models import Q
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.models import LoggedChange
from dispatch.services.changeover import set_changeover
from dispatch.services.days import base_timetable, daily_timetable, plan_days
from dispatch.services.drawing import comparison_document
from dispatch.services.lists import Entry, entries_between, entries_of_day, outlines
from dispatch.services.stock.closing import finding_in_words
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import form_dialog, offer, posted

SHOWN = 21
DAYS_BACK = 3


def date_in(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise Http404 from None
    if not 1950 <= day.year <= 2200:
        raise Http404
    return day


@railway_view()
def listing(request: RailwayRequest) -> HttpResponse:
    railway, today = request.railway, request.railway.today()
    if given := request.GET.get("from"):
        first = date_in(given)
    else:
        recent = railway.days.filter(date__gte=today - timedelta(days=DAYS_BACK), date__lt=today)
        first = min(recent.values_list("date", flat=True), default=today)
    context = {
        "tab": "days",
        "days": outlines(railway, first, SHOWN),
        "today": today,
        "earlier": first - timedelta(days=SHOWN),
        "later": first + timedelta(days=SHOWN),
    }
    return render(request, "frontend/planning/days.html", context)


@railway_view()
def page(request: RailwayRequest, day: str) -> HttpResponse:
    railway, chosen = request.railway, date_in(day)
    [outline] = outlines(railway, chosen, 1)
    midnights = [datetime.combine(chosen + timedelta(days=n), time(), railway.zone) for n in (0, 1)]
    own = Q(day=chosen) | Q(day=None, restriction__start__gte=midnights[0], restriction__start__lt=midnights[1])
    changes = LoggedChange.objects.filter(own, decision__railway=railway, decision__reversed_at=None)
    context = {
        "tab": "days",
        "day": outline,
        "differences": outline.differences,
        "restrictions": Restrictions(Plan(plan_days(railway, [chosen])[0])).all,
        "changes": changes.select_related("decision").order_by("pk"),
        "findings": [finding_in_words(each) for each in outline.closed.findings] if outline.closed else [],
        "before": chosen - timedelta(days=1),
        "after": chosen + timedelta(days=1),
    }
    return render(request, "frontend/planning/day.html", context)


@railway_view()
def graph(request: RailwayRequest, day: str) -> HttpResponse:
    [outline] = outlines(request.railway, date_in(day), 1)
    return JsonResponse(comparison_document(base_timetable(outline.recipe), daily_timetable(outline.recipe)))


class ListForm(forms.Form):
    by = forms.ChoiceField(label=_("By"), choices=[("station", _("station")), ("train", _("train"))], required=False)
    station = forms.ChoiceField(label=_("Station"), required=False)
    start = forms.TimeField(label=_("Shift from"), required=False, widget=forms.TimeInput({"type": "time"}))
    end = forms.TimeField(label=_("to"), required=False, widget=forms.TimeInput({"type": "time"}))


def _list_form(request: RailwayRequest, day: date) -> ListForm:
    form = ListForm(request.GET, label_suffix="")
    stations = plan_days(request.railway, [day])[0].timetable.network.by_name
    offer(form, "station", [("", gettext("(all)")), *((name, name) for name in stations)])
    form.is_valid()
    return form


@railway_view()
def printed(request: RailwayRequest, day: str) -> HttpResponse:
    railway, chosen = request.railway, date_in(day)
    form = _list_form(request, chosen)
    start, end = form.cleaned_data.get("start"), form.cleaned_data.get("end")
    if start is None and end is None:
        return _show(request, form, entries_of_day(railway, chosen), {"day": chosen})
    start, end = start or time(), end or time()
    span = [
        int(datetime.combine(chosen + timedelta(days=later), moment, railway.zone).timestamp())
        for moment, later in ((start, False), (end, end <= start))
    ]
    return _show(request, form, entries_between(railway, *span), {"day": chosen, "span": span})


@railway_view()
def next_hours(request: RailwayRequest) -> HttpResponse:
    railway, now = request.railway, request.railway.now()
    form = _list_form(request, railway.today())
    del form.fields["start"], form.fields["end"]
    span = [now, now + 3 * HOUR]
    return _show(request, form, entries_between(railway, *span), {"day": railway.today(), "span": span})


def _show(request: RailwayRequest, form: ListForm, entries: list[Entry], context: dict[str, Any]) -> HttpResponse:
    """Trains that pass without stopping are listed only for a station that is asked for."""
    station, by_train = form.cleaned_data.get("station"), form.cleaned_data.get("by") == "train"
    there = {entry.run.key for entry in entries if entry.call.station == station}
    groups: dict[str, list[Entry]] = defaultdict(list)
    if by_train:
        for entry in sorted(entries, key=lambda entry: entry.time):
            if (not station or entry.run.key in there) and (entry.call.halts or entry.call.station == station):
                groups[entry.run.key].append(entry)
    else:
        groups.update((name, []) for name in plan_days(request.railway, [context["day"]])[0].timetable.network.by_name)
        for entry in sorted(entries, key=lambda entry: entry.time):
            if entry.call.station == station if station else entry.call.halts:
                groups[entry.call.station].append(entry)
    context |= {"tab": "days", "form": form, "by_train": by_train, "groups": list(filter(None, groups.values()))}
    return render(request, "frontend/planning/list.html", context)


class ChangeoverForm(forms.Form):
    changeover = forms.TimeField(
        label=_("Close the day at"),
        help_text=_("On the morning after. Trains that are still running carry on."),
        widget=forms.TimeInput({"type": "time"}, "%H:%M"),
    )
    plans_itself = forms.BooleanField(
        label=_("Unattended"), help_text=_("Sets and crews are approved without a planner."), required=False
    )


@railway_view(Right.PLAN)
def changeover(request: RailwayRequest) -> HttpResponse:
    railway = request.railway
    form = ChangeoverForm(
        posted(request), initial={name: getattr(railway, name) for name in ChangeoverForm.base_fields}
    )

    def act(data: dict[str, Any]) -> None:
        if data["changeover"] >= time(12):
            raise InputError(gettext("choose a time from 00:00 to 11:59"), "changeover")
        set_changeover(railway, request.user, **data)

    return form_dialog(request, form, act, gettext("Day changeover"), gettext("Save"))
