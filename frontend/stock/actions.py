"""What planners, dispatchers and depots do to the allocation."""

import json
import zlib
from collections.abc import Callable, Mapping
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.planning.stock.fleet import Task, trains_in
from dispatch.models.stock import StockOffice
from dispatch.services.stock import allocating, depots, handing
from dispatch.services.stock.overview import Week, read_week
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, posted, refused
from frontend.stock.pages import asked_day


def attempt(request: RailwayRequest, title: str, act: Callable[[], str | None]) -> HttpResponse:
    """`act` may return what to select."""
    try:
        return done(act())
    except InputError as error:
        return refused(request, title, error.cause)


@require_POST
@railway_view(Right.PLAN)
def allocation(request: RailwayRequest, action: str) -> HttpResponse:
    railway, user = request.railway, request.user
    actions: dict[str, Callable[[], None]] = {
        "fleet": lambda: allocating.ask_for(railway, user, StockOffice.Asked.FLEET),
        "allocate": lambda: allocating.ask_for(railway, user, StockOffice.Asked.ALLOCATION),
        "stop": lambda: allocating.stop_work(railway),
        "approve": lambda: allocating.approve_proposal(railway, user, request.POST.get("basis", "")),
        "discard": lambda: allocating.discard_proposal(railway, user),
    }
    if action not in actions:
        raise Http404
    return attempt(request, _("Not approved"), actions[action])


def _set_field(request: RailwayRequest, week: Week, first: Task, besides: str = "") -> forms.ChoiceField:
    """The sets that could work a train, spares first, each with what it does that day."""
    day, kind, choices = asked_day(request), week.fleet.type_for(first.train_class), []
    for unit in week.fleet.units:
        if unit.type == kind and unit.withdrawn is None and unit.name != besides:
            trains = trains_in(week.tasks(unit.name, day))
            words = _("{set}: from {station} as {train}") if trains else _("{set}: spare at {station}")
            station = trains[0].origin if trains else week.days[day].closing[unit.name].station
            label = words.format(set=unit.name, station=station, train=trains[0].name if trains else "")
            choices.append((bool(trains), station != first.origin, unit.name, label))
    return forms.ChoiceField(label=_("Set"), choices=[choice[2:] for choice in sorted(choices)])


def _working(request: RailwayRequest, week: Week) -> list[Task]:
    """The trains yet to leave of the working, covered or not, that has the train in the address."""
    day, train, now = asked_day(request), request.GET.get("train", ""), request.railway.now()
    lines = week.days[day].lines.values() if day in week.days else ()
    every = [*map(trains_in, lines), *(gap.trains for gap in week.gaps if gap.day == day)]
    trains = next((own for own in every if any(task.name == train for task in own)), [])
    first = next((n for n, task in enumerate(trains) if task.start > now and not task.turn), len(trains))
    return trains[first:]


def _gone(request: RailwayRequest, title: str) -> HttpResponse:
    return refused(request, title, _("this working has changed, or only its turnarounds are left; load the page again"))


@railway_view(Right.PLAN)
def direct(request: RailwayRequest) -> HttpResponse:
    week, title = read_week(request.railway, proposed=True), _("Allocate directly")
    if not (trains := _working(request, week)):
        return _gone(request, title)
    form = forms.Form(posted(request))
    form.fields["set"] = _set_field(request, week, trains[0])
    words = _("It takes {trains}. The other sets and the inspections are then allocated around it.")
    form.fields["set"].help_text = words.format(trains=", ".join(task.name for task in trains))

    def act(data: dict[str, Any]) -> None:
        chosen = get_object_or_404(request.railway.sets, name=data["set"])
        allocating.allocate_directly(chosen, request.user, asked_day(request), [task.name for task in trains])

    return form_dialog(request, form, act, title, _("Allocate"))


@require_POST
@railway_view(Right.PLAN)
def lift(request: RailwayRequest) -> HttpResponse:
    chosen = get_object_or_404(request.railway.sets, name=request.POST.get("set", ""))
    allocating.lift_direct_allocation(chosen, request.user, asked_day(request))
    return done()


@railway_view(Right.PLAN)
def hand_over(request: RailwayRequest) -> HttpResponse:
    railway, day, week = request.railway, asked_day(request), read_week(request.railway)
    if not (trains := _working(request, week)):
        return _gone(request, _("Hand over"))
    giver = week.days[day].set_of.get(trains[0].name, "")
    starts = [(t.name, f"{railway.local(t.start):%H:%M} {t.origin}, {t.name}") for t in trains if not t.turn]
    form = forms.Form(posted(request))
    form.fields["train"] = forms.ChoiceField(label=_("From"), choices=starts)
    form.fields["set"] = _set_field(request, week, trains[0], besides=giver)
    form.fields["set"].help_text = _(
        "It takes effect at once. Trains of its own that are in the way go back in exchange."
    )
    return form_dialog(
        request,
        form,
        lambda data: handing.hand_over(railway, request.user, day, data["train"], data["set"]),
        _("Hand over the working of {set}").format(set=giver),
        _("Hand over"),
    )


def cure_key(effect: Mapping[str, Any]) -> str:
    """Names a cure as it was shown, so that a press never carries out one that has since taken its place."""
    shown = [effect.get(field) for field in ("trouble", "subject", "run", "other", "cure")]
    return f"{zlib.crc32(json.dumps(shown, sort_keys=True).encode()):x}"


@require_POST
@railway_view(Right.DISPATCH)
def cure(request: RailwayRequest, pk: int) -> HttpResponse:
    def act() -> str | None:
        effects = get_object_or_404(request.railway.alarms, pk=pk).effects
        offered = (each for each in effects if "taker" in (each.get("cure") or {}) and "crew" not in each["trouble"])
        effect = next((each for each in offered if cure_key(each) == request.POST.get("cure")), None)
        if effect is None:
            raise InputError(_("this swap is no longer on offer; look at the alarm again"))
        return "recovery:" if handing.apply_cure(request.railway, request.user, effect) else None

    return attempt(request, _("Sets not swapped"), act)


@require_POST
@railway_view(Right.CONFIRM)
def sign_off(request: RailwayRequest) -> HttpResponse:
    job = asked_day(request), request.GET.get("set", ""), request.GET.get("inspection", "")
    return attempt(
        request, _("Not signed off"), lambda: depots.sign_off(request.railway, request.user, *job, request.access)
    )
