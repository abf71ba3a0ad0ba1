"""The fleet page, and its dialogs for types, inspections, depots and sets."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.models.stock import InspectionRule
from dispatch.services.stock import fleet
from dispatch.services.stock.overview import read_week
from dispatch.services.stock.store import stock_today
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import form_dialog, offer, posted
from frontend.stock.actions import attempt
from frontend.stock.pages import page

MOST_KM = 99_999_999


class TypeForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name"), max_length=60)
    classes = forms.MultipleChoiceField(
        label=gettext_lazy("Works the classes"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=gettext_lazy("With none ticked, every class that no other type works."),
    )


class RuleForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name"), max_length=60)
    km = forms.IntegerField(label=gettext_lazy("Every (km)"), min_value=1, max_value=MOST_KM, required=False)
    days = forms.IntegerField(
        label=gettext_lazy("Every (days)"),
        min_value=1,
        max_value=9999,
        required=False,
        help_text=gettext_lazy("Whichever comes first. Sets count as having just had a new inspection."),
    )
    minutes = forms.IntegerField(label=gettext_lazy("Takes (min)"), min_value=10, max_value=7 * 24 * 60)


class DepotForm(forms.Form):
    station = forms.ChoiceField(label=gettext_lazy("Station"))
    roads = forms.IntegerField(
        label=gettext_lazy("Inspection roads"),
        min_value=1,
        max_value=999,
        help_text=gettext_lazy("How many sets it can inspect at once."),
    )


class SetForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name"), max_length=30)
    in_service = forms.BooleanField(label=gettext_lazy("In service"), required=False)
    station = forms.ChoiceField(
        label=gettext_lazy("Stabled at"), help_text=gettext_lazy("This and the figures below: before today's work.")
    )
    km = forms.IntegerField(label=gettext_lazy("Odometer (km)"), min_value=0, max_value=MOST_KM)


def _rows(request: RailwayRequest) -> dict[str, QuerySet[Any]]:
    railway = request.railway
    rules = InspectionRule.objects.filter(set_type__railway=railway)
    return {"type": railway.set_types.all(), "rule": rules, "depot": railway.depots.all(), "set": railway.sets.all()}


def _asked(request: RailwayRequest, kind: str) -> Any:
    """The row that the address names, if it names one."""
    given = request.GET.get(kind)
    if given is not None and not (given.isascii() and given.isdecimal() and len(given) < 10):
        raise Http404
    return given and get_object_or_404(_rows(request)[kind], pk=given)


def _type_of(request: RailwayRequest, row: Any) -> Any:
    if kind := row.set_type if row else _asked(request, "type"):
        return kind
    raise Http404


def _stations(request: RailwayRequest) -> list[tuple[str, str]]:
    return [(name, name) for name in fleet.stations_and_classes(request.railway)[0]]


@railway_view()
def listing(request: RailwayRequest) -> HttpResponse:
    railway, week = request.railway, read_week(request.railway)
    keys = dict(railway.sets.values_list("name", "pk"))
    types = [
        {
            "row": row,
            "rules": sorted(row.rules.all(), key=lambda rule: rule.pk),
            "sets": [
                (unit, keys.get(unit.name), unit.condition.odometer // 1000, week.dues(unit))
                for unit in week.fleet.units
                if unit.type.name == row.name
            ],
        }
        for row in railway.set_types.order_by("pk").prefetch_related("rules")
    ]
    return page(request, "fleet", {"types": types, "depots": railway.depots.order_by("pk"), "today": week.today})


@railway_view(Right.PLAN)
def edit_type(request: RailwayRequest) -> HttpResponse:
    row = _asked(request, "type")
    form = TypeForm(posted(request), initial={"name": row.name, "classes": row.classes} if row else {})
    classes = sorted({*fleet.stations_and_classes(request.railway)[1], *(row.classes if row else ())} - {""})
    offer(form, "classes", [(name, name) for name in classes])

    def act(data: dict[str, Any]) -> None:
        fleet.save_type(request.railway, request.user, data["name"], data["classes"], row)

    return form_dialog(request, form, act, _("Type of set"), _("Save"))


@railway_view(Right.PLAN)
def edit_rule(request: RailwayRequest) -> HttpResponse:
    row = _asked(request, "rule")
    kind = _type_of(request, row)
    form = RuleForm(posted(request), initial={name: getattr(row, name, None) or None for name in RuleForm.base_fields})
    form.fields["name"].disabled = bool(row)

    def act(data: dict[str, Any]) -> None:
        fleet.save_rule(kind, request.user, data["name"], data["km"] or 0, data["days"] or 0, data["minutes"], row)

    return form_dialog(request, form, act, _("Inspection for {type}").format(type=kind.name), _("Save"))


@railway_view(Right.PLAN)
def edit_depot(request: RailwayRequest) -> HttpResponse:
    row = _asked(request, "depot")
    form = DepotForm(posted(request), initial={"station": row.station, "roads": row.roads} if row else {"roads": 1})
    offer(form, "station", _stations(request))
    form.fields["station"].disabled = bool(row)
    return form_dialog(
        request, form, lambda data: fleet.save_depot(request.railway, request.user, **data), _("Depot"), _("Save")
    )


@railway_view(Right.PLAN)
def edit_set(request: RailwayRequest) -> HttpResponse:
    row, today = _asked(request, "set"), stock_today(request.railway, request.railway.now())
    kind, odometer = _type_of(request, row), row.odometer if row else 0
    initial = {"name": row.name, "station": row.station} if row else {}
    form = SetForm(
        posted(request), initial=initial | {"km": odometer // 1000, "in_service": not (row and row.withdrawn)}
    )
    offer(form, "station", _stations(request))
    form.fields["name"].disabled = bool(row)
    rules, metres = list(kind.rules.order_by("pk")), {"km": odometer}
    for rule in rules:
        at, day = (row.inspected if row else {}).get(rule.name, (odometer, today.isoformat()))
        metres[f"since_{rule.pk}"] = odometer - at
        form.fields[f"day_{rule.pk}"] = forms.DateField(
            label=capfirst(_("last {rule}").format(rule=rule.name)),
            initial=date.fromisoformat(day),
            widget=forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"}),
        )
        form.fields[f"since_{rule.pk}"] = forms.IntegerField(
            label=_("Run since (km)"), initial=(odometer - at) // 1000, min_value=0, max_value=MOST_KM
        )

    def act(data: dict[str, Any]) -> None:
        # A figure that is left as it was shown keeps its odd metres.
        exact = {name: was if data[name] == was // 1000 else data[name] * 1000 for name, was in metres.items()}
        since = {rule.name: (exact[f"since_{rule.pk}"], data[f"day_{rule.pk}"]) for rule in rules}
        fleet.save_set(kind, request.user, data["name"], data["station"], exact["km"], since, data["in_service"], row)

    return form_dialog(request, form, act, _("Set of type {type}").format(type=kind.name), _("Save"))


@require_POST
@railway_view(Right.PLAN)
def remove(request: RailwayRequest) -> HttpResponse:
    row = next(filter(None, (_asked(request, kind) for kind in _rows(request))), None)
    if row is None:
        raise Http404
    return attempt(request, _("Not removed"), lambda: fleet.remove(request.railway, request.user, row))
