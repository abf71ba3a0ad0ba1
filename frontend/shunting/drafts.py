"""What a planner does to a draft."""

from contextlib import AbstractContextManager
from dataclasses import asdict, replace
from typing import Any

from django.http import Http404, HttpResponse, JsonResponse
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.text import sentence
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, posted
from frontend.shunting.drawing import Canvas
from frontend.shunting.forms import DragForm, ExtraForm, SetForm, TrainForm, shunt_fields
from frontend.shunting.place import Place, refusing
from shunting.domain.changes import CancelTrain, Change, ChangeTrack, Draft, RetimeTrain
from shunting.domain.editing import Grip, Hold, dragged, standing_with, usual_shunt, with_set
from shunting.domain.plan import Link
from shunting.domain.yard import check_link
from shunting.models import Study
from shunting.services import studies
from shunting.services.approving import approve_base, approve_extras
from shunting.services.stations import setup_of, station_day

PLANNERS = (Study.Kind.BASE, Study.Kind.EXTRAS)


def _draft(request: RailwayRequest, pk: int) -> Study:
    """Only as the page showed it."""
    study = request.railway.shunting_studies.filter(pk=pk, state=Study.State.DRAFT, kind__in=PLANNERS).first()
    if study is None:
        raise InputError(_("this plan has been approved or discarded meanwhile; load the page again"))
    if request.GET.get("revision") != str(study.revision):
        raise InputError(_("someone else has changed this plan meanwhile; load the page again"))
    return study


def _sparing_edits(request: RailwayRequest, place: Place, kind: str) -> AbstractContextManager[None]:
    return studies.sparing_edits(*place.where, kind, request.GET.get("seen", ""))


@railway_view(Right.PLAN)
def extra(request: RailwayRequest) -> HttpResponse:
    place, name = Place.of(request), request.GET.get("train", "")
    study = studies.draft_of(*place.where, Study.Kind.EXTRAS)
    present = next((each for each in study.wanted if each.extra.arriving == name), None) if study else None
    form = ExtraForm(station_day(*place.where).yard, posted(request), present)
    title = _("An extra train at {station}").format(station=place.station)

    def plan(_data: dict[str, Any]) -> None:
        with _sparing_edits(request, place, Study.Kind.EXTRAS):
            studies.put_extra(*place.where, request.user, form.wanted(), name)

    return form_dialog(request, form, plan, title, _("Plan it"))


@railway_view(Right.PLAN)
@require_POST
@refusing
def example(request: RailwayRequest) -> HttpResponse:
    place = Place.of(request)
    with _sparing_edits(request, place, Study.Kind.EXTRAS):
        for wanted in setup_of(*place.where[:2]).examples[:1]:
            studies.put_extra(*place.where, request.user, wanted, wanted.extra.arriving)
    return done()


@railway_view(Right.PLAN)
@require_POST
@refusing
def search(request: RailwayRequest, kind: str) -> HttpResponse:
    if kind not in PLANNERS:
        raise Http404
    place = Place.of(request)
    with _sparing_edits(request, place, kind):
        studies.start_search(*place.where, kind, request.user)
    return done()


@railway_view(Right.PLAN)
@require_POST
@refusing
def act(request: RailwayRequest, pk: int, action: str) -> HttpResponse:
    study, user = _draft(request, pk), request.user
    match action:
        case "stop":
            studies.stop_search(study)
        case "discard":
            studies.discard(study)
        case "undo":
            studies.undo(study)
        case "remove":
            studies.remove_extra(study, user, request.POST.get("train", ""))
        case "take":
            for index, wanted in enumerate(study.outcome.nearest):
                if request.POST.get("offer") == str(index):
                    studies.put_extra(study.railway, study.station, study.day, user, wanted, wanted.extra.arriving)
        case "approve":
            (approve_base if study.kind == Study.Kind.BASE else approve_extras)(study, user)
        case _:
            raise Http404
    return done()


@railway_view(Right.PLAN)
def drag(request: RailwayRequest, pk: int) -> HttpResponse:
    """A GET only says what conflicts the drop would leave."""
    form = DragForm(posted(request) or request.GET)
    try:
        study = _draft(request, pk)
        if not form.is_valid():
            raise InputError(_("that cannot be moved so"))
        data, now = form.cleaned_data, studies.proposal_of(study)
        grip = Grip(Hold(data["hold"]), Link(data["arriving"], data["leaving"]))
        changes = dragged(now.day.yard, now.plan, grip, data["seconds"], data["row"])
        if request.method == "POST":
            studies.edit(study, changes)
            return done()
        marks = Canvas(now.day.yard, now.start, now.plan).marks(studies.try_edit(study, changes).new_faults)
    except InputError as error:
        if request.method == "POST":
            return HttpResponse(sentence(error.cause), status=409, content_type="text/plain; charset=utf-8")
        return JsonResponse({"words": capfirst(error.cause), "marks": [], "refused": True})
    words = ". ".join([*(change.describe() for change in changes), *(mark.words for mark in marks[:1])])
    return JsonResponse({"words": words, "marks": [asdict(mark) for mark in marks], "refused": False})


@railway_view(Right.PLAN)
@refusing
def train(request: RailwayRequest, pk: int) -> HttpResponse:
    study = _draft(request, pk)
    now = studies.proposal_of(study)

    def change(data: dict[str, Any]) -> None:
        name, changes = Draft(now.day.yard, now.plan).visit(data["train"]).name, list[Change]()
        if data["track"]:
            changes += [ChangeTrack(each, data["track"]) for each in standing_with(now.plan, name)]
        if (data["arrival"], data["departure"]) != (None, None):
            changes.append(RetimeTrain(name, data["arrival"], data["departure"]))
        studies.edit(study, [CancelTrain(name)] if data["cancel"] else changes)

    form = TrainForm(now.day.yard, now.plan, posted(request), request.GET.get("arriving", ""))
    return form_dialog(request, form, change, _("Change a train"), _("Change"))


@railway_view(Right.PLAN)
@refusing
def turnaround(request: RailwayRequest, pk: int) -> HttpResponse:
    study = _draft(request, pk)
    now = studies.proposal_of(study)
    yard, plan = now.day.yard, now.plan

    def change(data: dict[str, Any]) -> None:
        link, shunt = Link(data["arriving"], data["leaving"]), None
        check_link(plan.visits, link)
        if data["siding"]:
            times = {field: data[field] for field in ("leaves", "back") if data[field] is not None}
            shunt = replace(usual_shunt(yard, plan, link, data["siding"]), **times)
        studies.edit(study, with_set(yard, plan, link, not data["apart"], shunt))

    chosen = Link(request.GET.get("arriving", ""), request.GET.get("leaving", ""))
    form = SetForm(yard, plan, posted(request), chosen._asdict() | shunt_fields(plan.links.get(chosen)))
    return form_dialog(request, form, change, _("Change a set's work"), _("Change"))
