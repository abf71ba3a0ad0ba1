"""The debrief: the trainees beside doing nothing, the solver, and others who had the same exercise."""

import json
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.access import user_rights
from comtrac.accounts.roles import Right
from dispatch.domain.railway.clock import format_time
from dispatch.domain.training.scoring import Score, sample_times
from dispatch.models import Railway
from dispatch.models.training import Exercise
from dispatch.services.training.acts import time_line
from dispatch.services.training.debrief import NOTHING, SOLVER, TRAINEES, debrief_again, scores_of, stop_debrief
from dispatch.services.training.exercises import exercises
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done
from frontend.training.running import exercise_of


@railway_view()
def page(request: RailwayRequest) -> HttpResponse:
    exercise, railway = exercise_of(request), request.railway
    if exercise.start is None or exercise.ended is None:
        return redirect("exercise", railway.slug)
    day = railway.local(exercise.start).date()
    context: dict[str, Any] = {
        "tab": "training",
        "exercise": exercise,
        "acts": time_line(exercise),
        "replay": f"day={day}&time={format_time(exercise.start - railway.origin(day))}",
    }
    if exercise.scores:
        scores = scores_of(exercise.scores)
        ours, solver = scores[TRAINEES], scores[SOLVER]
        columns = [(_who(exercise), ours), (_("Doing nothing"), scores[NOTHING]), (_("The solver"), solver)]
        incidents = railway.incidents.filter(at__lte=exercise.ended).order_by("at", "pk")
        context |= {
            "columns": [*columns, *_others(request, exercise)],
            "verdict": _verdict(ours, scores[NOTHING], solver),
            "unprotected": ours.unprotected,
            "responses": list(zip(incidents, ours.responses, solver.responses, strict=True)),
            "chart": _chart(railway, exercise.start, exercise.ended, columns),
        }
    return render(request, "frontend/training/debrief.html", context)


def _who(exercise: Exercise) -> str:
    return ", ".join(map(str, exercise.trainees.order_by("username"))) or _("This run")


def _others(request: RailwayRequest, exercise: Exercise) -> list[tuple[str, Score]]:
    """Only those that the reader could open anyway."""
    alike = exercises().filter(series=exercise.series, played=exercise.played).exclude(pk=exercise.pk).order_by("pk")
    return [
        (", ".join(map(str, each.trainees.all())) or each.railway.slug, scores_of(each.scores)[TRAINEES])
        for each in alike
        if each.railway and user_rights(request.user, each.railway.slug)
    ]


def _verdict(ours: Score, nothing: Score, solver: Score) -> str:
    def compared(score: Score) -> str:
        saved = round((nothing.lateness.total - score.lateness.total) / 60)
        if saved == 0:
            return _("as much lateness as doing nothing")
        words = (
            _("{count} min less lateness than doing nothing")
            if saved > 0
            else _("{count} min more lateness than doing nothing")
        )
        return words.format(count=abs(saved))

    return _("This run had {ours}. The solver had {solvers}.").format(ours=compared(ours), solvers=compared(solver))


def _chart(railway: Railway, start: int, end: int, columns: list[tuple[str, Score]]) -> str:
    labels = [f"{railway.local(time):%H:%M}" for time in sample_times(start, end)]
    series = [
        {"name": name, "values": [round(each / 60, 1) for each in score.lateness.on_the_line]}
        for name, score in columns
    ]
    chart = {"labels": labels, "series": series, "unit": _("min"), "axis": "across", "style": "lines"}
    return json.dumps(chart)


@railway_view()
def progress(request: RailwayRequest) -> HttpResponse:
    exercise = exercise_of(request)
    if exercise.scores or exercise.failure:
        return HttpResponse(status=204, headers={"HX-Refresh": "true"})
    return render(request, "frontend/training/debriefing.html", {"exercise": exercise})


@require_POST
@railway_view(Right.SIMULATE)
def work(request: RailwayRequest) -> HttpResponse:
    (stop_debrief if "stop" in request.POST else debrief_again)(exercise_of(request))
    return done()
