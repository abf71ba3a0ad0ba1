"""An exercise's page: the briefing for everyone, and the controls and the script for its instructor."""

import re
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import DAY, short_time
from dispatch.domain.training import script
from dispatch.models import Simulation
from dispatch.models.training import Exercise
from dispatch.services.plans import current_plan
from dispatch.services.simulation import set_pace
from dispatch.services.training.exercises import exercises, name_trainees, revise_exercise, run_again
from dispatch.services.training.playing import end_exercise
from dispatch.services.training.scripting import remove_incident, save_incident
from frontend.access import RailwayRequest, railway_view
from frontend.control.page import SPEEDS
from frontend.dialogs import done, form_dialog, posted, refused
from frontend.training.choosing import awaiting
from frontend.training.forms import ExerciseForm, IncidentForm, TraineesForm


def exercise_of(request: RailwayRequest) -> Exercise:
    return get_object_or_404(exercises(), railway=request.railway)


def _context(request: RailwayRequest) -> dict[str, Any]:
    exercise, railway = exercise_of(request), request.railway
    simulation = Simulation.objects.defer("state").get(railway=railway)
    incidents = list(railway.incidents.order_by("at", "pk")) if request.may["simulate"] else []
    return {
        "tab": "training",
        "exercise": exercise,
        "simulation": simulation,
        "incidents": incidents,
        "seen": f"{exercise.state}-{simulation.paused}-{sum(bool(row.cues_done) for row in incidents)}",
        "speeds": SPEEDS,
    }


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    return render(request, "frontend/training/exercise.html", _context(request))


@railway_view()
def panel(request: RailwayRequest) -> HttpResponse:
    """The clock; or the whole page again, once it shows something that is out of date."""
    context = _context(request)
    if request.GET.get("seen") == context["seen"]:
        return render(request, "frontend/training/clock.html", context)
    response = render(request, "frontend/training/exercise.html", context)
    response["HX-Retarget"] = response["HX-Reselect"] = "#exercise"
    return response


@require_POST
@railway_view(Right.SIMULATE)
def start(request: RailwayRequest) -> HttpResponse:
    if exercise_of(request).state == Exercise.State.ENDED:
        return refused(request, _("It has ended"), _("run it again to start afresh"))
    set_pace(request.railway, request.user, paused=False)
    return done(request.railway.get_absolute_url() if "enter" in request.POST else None)


@railway_view(Right.SIMULATE)
def end(request: RailwayRequest) -> HttpResponse:
    exercise, onward = exercise_of(request), reverse("debrief", args=[request.railway.slug])
    form, title = forms.Form(posted(request)), _("End the exercise now? It cannot be resumed.")
    return form_dialog(request, form, lambda data: end_exercise(exercise, request.user), title, _("End"), onward)


@require_POST
@railway_view(Right.SIMULATE)
def again(request: RailwayRequest) -> HttpResponse:
    return done(awaiting(request, run_again(exercise_of(request), request.user).pk))


@railway_view(Right.SIMULATE)
def revise(request: RailwayRequest) -> HttpResponse:
    exercise = exercise_of(request)
    form = ExerciseForm(posted(request), initial={name: getattr(exercise, name) for name in ExerciseForm.base_fields})
    return form_dialog(
        request, form, lambda data: revise_exercise(exercise, user=request.user, **data), _("The exercise"), _("Save")
    )


@railway_view(Right.SIMULATE)
def trainees(request: RailwayRequest) -> HttpResponse:
    exercise = exercise_of(request)
    form = TraineesForm(posted(request), initial={"names": ", ".join(map(str, exercise.trainees.all()))})

    def act(data: dict[str, Any]) -> None:
        name_trainees(exercise, re.findall(r"[^\s,;、，]+", data["names"]), request.user)

    return form_dialog(request, form, act, _("Trainees"), _("Save"))


@railway_view(Right.SIMULATE)
def incident(request: RailwayRequest, pk: int | None = None) -> HttpResponse:
    exercise, railway = exercise_of(request), request.railway
    row = None if pk is None else get_object_or_404(railway.incidents, pk=pk)
    start = exercise.start or 0
    origin = railway.origin(railway.local(start).date())
    initial = vars(row) | {"at": short_time(row.at - origin), "train": row.run} if row else {}
    form = IncidentForm(posted(request), initial=initial)
    form.offer_choices(current_plan(railway, railway.now()), start, exercise.ends)

    def act(data: dict[str, Any]) -> None:
        at = origin + (data["at"] or 0)
        # In an exercise that runs past midnight, 00:10 is the next morning.
        at += DAY * (at < start and at + DAY < exercise.ends)
        fields = {name: data[name] for name in ("kind", "minutes", "station", "towards", "level", "reason")}
        wanted = script.Incident(at=at, run=data["train"], **fields)
        save_incident(railway, wanted, request.user, row, at_once=data["at"] is None)

    return form_dialog(request, form, act, _("An incident or fault"), _("Save"))


@require_POST
@railway_view(Right.SIMULATE)
def fire(request: RailwayRequest, pk: int) -> HttpResponse:
    row = get_object_or_404(request.railway.incidents, pk=pk)
    try:
        save_incident(request.railway, row.to_domain(), request.user, row, at_once=True)
    except InputError as error:
        return refused(request, _("It was not fired"), error.cause)
    return done()


@require_POST
@railway_view(Right.SIMULATE)
def remove(request: RailwayRequest, pk: int) -> HttpResponse:
    try:
        remove_incident(get_object_or_404(request.railway.incidents, pk=pk), request.user)
    except InputError as error:
        return refused(request, _("It was not removed"), error.cause)
    return done()
