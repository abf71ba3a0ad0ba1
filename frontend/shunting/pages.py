"""A station's day, its base plan and its work sheet."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import HOUR
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done
from frontend.shunting.drawing import Canvas
from frontend.shunting.place import Place
from shunting.domain.base import slack
from shunting.domain.changes import trains_in
from shunting.domain.checker import check
from shunting.domain.diagram import diagram
from shunting.domain.notices import parts_in
from shunting.domain.plan import ShuntPlan, with_extras
from shunting.domain.relations import Patterns
from shunting.domain.uses import Phase
from shunting.models import Study
from shunting.services.repairs import shunts_foreseen_late
from shunting.services.searching import SECONDS
from shunting.services.stations import StationDay, approved_studies, base_day, setup_of, station_day
from shunting.services.studies import draft_of, mark_of, proposal_of

MOST_PATTERN_TRAINS = 4


@railway_view()
def day(request: RailwayRequest) -> HttpResponse:
    place = Place.of(request)
    known, study = station_day(*place.where), draft_of(*place.where, Study.Kind.EXTRAS)
    approved = approved_studies(*place.where)
    notices = request.railway.notices.filter(pk__in=[each.notice for each in approved]).order_by("number")
    examples = [e for e in setup_of(*place.where[:2]).examples if e.extra.arriving not in known.plan.visits]
    context = {
        "notices": notices,
        "example": next(iter(examples), None),
        "kind": Study.Kind.EXTRAS,
        "late": shunts_foreseen_late(*place.where),
    }
    return render(request, "frontend/shunting/day.html", place.context("day") | context | _work(place, known, study))


@railway_view()
def base(request: RailwayRequest) -> HttpResponse:
    place = Place.of(request)
    known, study = base_day(*place.where), draft_of(*place.where, Study.Kind.BASE)
    context = {"version": request.railway.timetables.defer("document").get(pk=known.version), "kind": Study.Kind.BASE}
    return render(request, "frontend/shunting/base.html", place.context("base") | context | _work(place, known, study))


def _work(place: Place, known: StationDay, study: Study | None) -> dict[str, Any]:
    """The plan in force; and if a draft has been searched, that before and after."""
    yard, proposal = known.yard, None
    context: dict[str, Any] = {"study": study, "sidings": yard.sidings, "shunts": len(known.plan.shunts)}
    if study:
        context |= {"wanted": study.wanted, "seconds": SECONDS[study.kind], "trouble": study.refusal}
        context |= {"seen": mark_of(study), "edited": len(study.steps) > 1}
        try:
            proposal = proposal_of(study) if study.basis else None
        except InputError as error:
            context["trouble"] = error.cause
    if study is None or proposal is None:
        canvas, now = Canvas(yard, known.plan), place.railway.now() - place.railway.origin(place.day)
        times = [fault.start for fault in known.faults] or [shunt.leaves for shunt in known.plan.shunts.values()]
        focus = now if place.day == place.railway.today() else min(times, default=canvas.start + HOUR)
        return context | {"present": canvas.draw(known.plan, known.faults), "focus": canvas.x(focus)}
    extras = [each.extra for each in study.wanted]
    own, before = {name for extra in extras for name in extra.link}, with_extras(known.plan, *extras)
    changed = {name for change in proposal.changes for name in trains_in(change)}
    canvas, outcome = Canvas(yard, before, proposal.plan), study.outcome
    times = [extra.arrival for extra in extras] or [before.visits[name].time for name in changed]
    searched = set(Study(steps=study.steps[:1]).changes)
    added = {change for fitting in outcome.fittings for change in fitting.added}
    sources = [(c, "edit" if c not in searched else "repair" if c in added else "") for c in proposal.changes]
    return context | {
        "proposal": proposal,
        "outcome": outcome,
        "fittings": list(_fittings(known, study)),
        "changes": sources,
        "conflicts": canvas.marks(proposal.new_faults),
        "inherited": len(proposal.faults) - len(proposal.new_faults),
        "before": canvas.draw(before, check(yard, before), own),
        "after": canvas.draw(proposal.plan, proposal.faults, own, changed),
        "focus": canvas.x(min(times, default=canvas.start + HOUR)),
    }


def _fittings(known: StationDay, study: Study) -> Iterator[dict[str, Any]]:
    patterns = Patterns(known.yard)
    for wanted, fitting in zip(study.wanted, study.outcome.fittings, strict=True):
        blocking = (*fitting.arrival.track, *fitting.departure.track)
        apart = {other: abs(shift) for name in blocking for other, shift in patterns.of(name).items()}
        alike = sorted(apart, key=apart.__getitem__)
        paths = [train for train in study.outcome.trains if train.name in wanted.extra.link]
        yield {
            "wanted": wanted,
            "fitting": fitting,
            "alike": alike[:MOST_PATTERN_TRAINS],
            "more": max(len(alike) - MOST_PATTERN_TRAINS, 0),
            "ends": (paths[0].calls[0], paths[-1].calls[-1]) if paths else None,
        }


@railway_view()
def progress(request: RailwayRequest, pk: int) -> HttpResponse:
    working = request.railway.shunting_studies.filter(pk=pk, working=True).exists()
    return HttpResponse(status=204) if working else done()


@railway_view()
def sheet(request: RailwayRequest) -> HttpResponse:
    place = Place.of(request)
    known, every = station_day(*place.where), request.GET.get("moves") == "all"
    plan, spare = known.plan, slack(known.yard, known.plan)
    names = {Phase.ARRIVE: _("Arrival"), Phase.DEPART: _("Departure")}
    names |= {Phase.LEAVE: _("Shunt to the siding"), Phase.BACK: _("Shunt to the platform")}
    notes, rows = _notes(plan), []
    for move in diagram(known.yard, plan).moves:
        shunting = move.phase in (Phase.LEAVE, Phase.BACK)
        note = "" if shunting else notes.get((move.trains[0], move.phase), "")
        if every or shunting or note:
            row = {"move": move, "name": names[move.phase], "shunting": shunting, "note": note}
            rows.append(row | {"slack": spare.get(move.trains) if shunting else None})  # type: ignore[call-overload]
    context = {"rows": rows, "every": every, "faults": known.faults, "by_hand": bool(parts_in(known.yard, plan))}
    context["late"] = shunts_foreseen_late(*place.where)
    return render(request, "frontend/shunting/sheet.html", place.context("sheet") | context)


def _notes(plan: ShuntPlan) -> dict[tuple[str, Phase], str]:
    """The splits, at their arrivals, and the couplings, at their departures."""
    notes = {}
    for side, phase, words in (
        (0, Phase.ARRIVE, _("Split for {trains}")),
        (1, Phase.DEPART, _("Coupled from {trains}")),
    ):
        for name, count in Counter(link[side] for link in plan.links).items():
            if count > 1:
                notes[name, phase] = words.format(trains=", ".join(k[1 - side] for k in plan.links if k[side] == name))
    return notes
