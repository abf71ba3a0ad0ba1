from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain import hazards
from dispatch.domain.errors import InputError
from dispatch.domain.hazards import Danger
from dispatch.models.hazards import Hazard
from dispatch.services.hazards import (
    Reading,
    confirm_hazard,
    lift_hazard,
    preview_hazard,
    reject_hazard,
    report_hazard,
    standing,
    steps_of,
)
from dispatch.services.plans import current_plan
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, offer, posted, refused

LISTED = 30


class ReadingForm(forms.Form):
    level = forms.FloatField(label=_("Reading"), help_text=_("Wind in m/s, an earthquake in gal."), required=False)
    clear = forms.BooleanField(label=_("All clear"), required=False)


class ReportForm(forms.Form):
    danger = forms.ChoiceField(label=_("What"))
    station = forms.ChoiceField(label=_("At, or from"))
    towards = forms.ChoiceField(label=_("To"), required=False)
    level = ReadingForm.base_fields["level"]


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=200, required=False)


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    railway = request.railway
    over = railway.hazards.filter(clear=True, imposed=None).order_by("-measured")[:LISTED]
    steps = [
        (hazards.danger_name(step.danger), hazards.UNITS.get(step.danger), step, step in hazards.EXAMPLE_STEPS)
        for step in steps_of(railway)
    ]
    context = {
        "standing": standing(railway).prefetch_related("events__user"),
        "over": over.prefetch_related("events__user"),
        "steps": steps,
    }
    return render(request, "frontend/hazards/page.html", context)


@railway_view(Right.DISPATCH)
def report(request: RailwayRequest) -> HttpResponse:
    railway = request.railway
    network = current_plan(railway, railway.now()).network
    initial = {}
    if "example" in request.GET and network.sections:
        section = network.sections[len(network.sections) // 4]
        initial = {"station": section.start, "towards": section.end, "level": 26}
    form = ReportForm(posted(request), initial=initial)
    stations = [(name, name) for name in network.by_name]
    offer(form, "danger", [(danger.value, hazards.danger_name(danger)) for danger in Danger])
    offer(form, "station", stations)
    offer(form, "towards", [("", gettext("(this station only)")), *stations])

    def act(data: dict[str, Any]) -> None:
        reading = Reading(Danger(data["danger"]), data["station"], data["towards"], data["level"])
        report_hazard(railway, reading, Hazard.Source.TELEPHONE, request.user)

    return form_dialog(request, form, act, gettext("A field alarm told by telephone"), gettext("Raise"), once=True)


def _hazard(request: RailwayRequest, pk: int) -> Hazard:
    return get_object_or_404(request.railway.hazards, pk=pk)


def _seen(request: RailwayRequest) -> int | None:
    given = request.GET.get("seen", "")
    return int(given) if given.isdecimal() and len(given) < 5 else None


@railway_view(Right.DISPATCH)
def update(request: RailwayRequest, pk: int) -> HttpResponse:
    """It serves for a feed's alarm too, since a broken sensor sends no all-clear."""
    hazard = _hazard(request, pk)
    form, danger = ReadingForm(posted(request), initial={"level": hazard.level}), Danger(hazard.danger)
    if danger not in hazards.UNITS:
        del form.fields["level"]

    def act(data: dict[str, Any]) -> None:
        if hazard.incidents.exists():
            raise InputError(gettext("its readings come from the exercise's script"))
        first, last = hazard.stations[0], hazard.stations[-1]
        reading = Reading(danger, first, last, data.get("level"), data["clear"], hazard.key)
        report_hazard(request.railway, reading, hazard.source, request.user)

    return form_dialog(request, form, act, str(hazard), gettext("Save"))


@require_POST
@railway_view(Right.DISPATCH)
def confirm(request: RailwayRequest, pk: int) -> HttpResponse:
    hazard, previewing = _hazard(request, pk), "preview" in request.POST
    try:
        (preview_hazard if previewing else confirm_hazard)(hazard, _seen(request), request.user)
    except InputError as error:
        return refused(request, gettext("Nothing was imposed"), error.cause)
    return done("recovery:" if previewing else None)


@railway_view(Right.DISPATCH)
def reject(request: RailwayRequest, pk: int) -> HttpResponse:
    hazard = _hazard(request, pk)

    def act(data: dict[str, Any]) -> None:
        reject_hazard(hazard, _seen(request), request.user, data["reason"])

    return form_dialog(request, ReasonForm(posted(request)), act, str(hazard), gettext("Reject"))


@railway_view(Right.DISPATCH)
def lift(request: RailwayRequest, pk: int) -> HttpResponse:
    hazard = _hazard(request, pk)

    def act(data: dict[str, Any]) -> None:
        lift_hazard(hazard, request.user, data["reason"])

    return form_dialog(request, ReasonForm(posted(request)), act, str(hazard), gettext("Lift"))
