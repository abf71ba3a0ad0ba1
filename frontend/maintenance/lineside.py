"""The lineside network's status page, where an instructor also breaks and mends it."""

from dataclasses import replace
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, posted, refused
from maintenance.domain.lineside.layout import SUB_CARRIERS, Layout, Post
from maintenance.domain.lineside.medium import Faults
from maintenance.domain.lineside.ring import Trouble
from maintenance.services.lineside import state

UNIT_FAULTS = {"dead": _("Dead terminal"), "stuck": _("Stuck data line"), "cut": _("Cable cut before it")}
TROUBLES = {
    Trouble.SILENT: _("Cycle watchdog: it writes nothing in its slot"),
    Trouble.BREAK: _("Cycle watchdog: no sound frame reaches it"),
    Trouble.INVERSION: _("Inverted comparison: it fails, and is taken off the air"),
}
REFUSALS = {
    "seal": _("Damaged, past the CRC"),
    "repeated": _("Repeated"),
    "late": pgettext_lazy("a frame", "Late"),
    "address": _("Misdirected"),
    "control": _("Not a valid control"),
}


def _share(label: Any, help_text: Any, most: float) -> forms.FloatField:
    return forms.FloatField(label=label, help_text=help_text, min_value=0, max_value=most)


class NoiseForm(forms.Form):
    wire_errors = _share(_("Bit errors, wire"), _("The share of bits, on each cable. 1e-7 is normal."), 0.01)
    radio_errors = _share(_("Bit errors, radio"), _("1e-4 is normal. At 1e-2 hardly a frame gets through."), 0.1)
    wire_bursts = forms.FloatField(label=_("Bursts a minute, wire"), min_value=0, max_value=600)
    radio_bursts = forms.FloatField(label=_("Bursts a minute, radio"), min_value=0, max_value=600)
    burst_ms = forms.IntegerField(label=_("A burst lasts (ms)"), min_value=1, max_value=60_000)
    strays = _share(_("Stray frames"), _("The share that are repeated, late or misdirected, from 0 to 1."), 1)


class UnitForm(forms.Form):
    terminal = forms.IntegerField(label=_("Terminal"), min_value=1)
    fault = forms.ChoiceField(label=_("Fault"), choices=list(UNIT_FAULTS.items()))


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    context = _status(request) if request.railway.simulated else {}
    return render(request, "frontend/maintenance/lineside.html", {"tab": "work", **context})


@railway_view()
def panel(request: RailwayRequest) -> HttpResponse:
    if not request.railway.simulated:
        return HttpResponse(status=204, headers={"HX-Refresh": "true"})
    return render(request, "frontend/maintenance/lineside_status.html", _status(request))


def _status(request: RailwayRequest) -> dict[str, Any]:
    railway = request.railway
    layout, faults, report = state.layout_of(railway), state.faults_of(railway), state.report_of(railway)
    rings = [_ring(layout, ring, report["handsets"]) for ring in report.get("rings", []) if _fits(layout, ring)]
    return {
        "layout": layout,
        "report": report,
        "rings": rings,
        "findings": [finding for ring in rings for finding in ring["findings"]],
        "refusals": [(words, report.get("refused", {}).get(cause, 0)) for cause, words in REFUSALS.items()],
        "faults": faults,
        "rates": {name: f"{getattr(faults, name):g}" for name in NoiseForm.base_fields},
        "normal": faults == Faults(),
        "injected": [
            {"fault": fault, "words": words, "number": number, "post": layout.posts.get(number)}
            for fault, words in UNIT_FAULTS.items()
            for number in sorted(getattr(faults, fault))
        ],
    }


def _fits(layout: Layout, ring: dict[str, Any]) -> bool:
    """For a second after a new timetable has changed the line, the report is of the old one."""
    posts: list[Post] = layout.rings.get(ring["number"], [])
    return [post.number for post in posts] == [terminal["number"] for terminal in ring["terminals"]]


def _ring(layout: Layout, ring: dict[str, Any], handsets: list[dict[str, Any]]) -> dict[str, Any]:
    faulty = {number for _trouble, number in ring["findings"]}
    terminals = [
        terminal
        | {
            "post": post,
            "carrier": SUB_CARRIERS[post.carrier],
            "faulty": post.number in faulty,
            "handsets": sum(handset["terminal"] == post.number for handset in handsets),
        }
        for post, terminal in zip(layout.rings[ring["number"]], ring["terminals"], strict=True)
    ]
    findings = [
        {"ring": ring["number"], "post": layout.posts.get(number), "words": TROUBLES[Trouble(trouble)]}
        for trouble, number in ring["findings"]
    ]
    return ring | {"terminals": terminals, "findings": findings}


@railway_view(Right.SIMULATE)
def noise(request: RailwayRequest) -> HttpResponse:
    def act(rates: dict[str, Any]) -> None:
        state.change_faults(request.railway, lambda faults: replace(faults, **rates))

    form = NoiseForm(posted(request), initial=state.faults_of(request.railway).as_json())
    return form_dialog(request, form, act, str(_("Errors and bursts")), str(_("Apply")))


@railway_view(Right.SIMULATE)
def break_unit(request: RailwayRequest) -> HttpResponse:
    def act(chosen: dict[str, Any]) -> None:
        state.break_unit(request.railway, chosen["fault"], chosen["terminal"])

    form = UnitForm(posted(request), initial=request.GET.dict())
    return form_dialog(request, form, act, str(_("Break a unit")), str(_("Break it")))


@railway_view(Right.SIMULATE)
@require_POST
def mend(request: RailwayRequest) -> HttpResponse:
    """One fault, or all of them if none is named."""
    form = UnitForm(request.POST)
    try:
        if not form.has_changed():
            state.change_faults(request.railway, lambda faults: Faults())
        elif form.is_valid():
            state.mend_unit(request.railway, form.cleaned_data["fault"], form.cleaned_data["terminal"])
        else:
            raise InputError(str(_("there is no such fault")))
    except InputError as error:
        return refused(request, str(_("Nothing was mended")), error.cause)
    return done()


patterns = [
    path("lineside/", page, name="lineside"),
    path("lineside/status/", panel, name="lineside-status"),
    path("lineside/noise/", noise, name="lineside-noise"),
    path("lineside/break/", break_unit, name="lineside-break"),
    path("lineside/mend/", mend, name="lineside-mend"),
]
