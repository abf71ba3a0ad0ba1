"""What planners and dispatchers do about crews."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.http import HttpResponse, HttpResponseBadRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.planning.crews.rules import Rules
from dispatch.domain.railway.clock import DAY, short_time
from dispatch.models.crews import Absence, CrewRules
from dispatch.services.crews import assigning, staff
from dispatch.services.crews.books import duties_of, rostered_dates, rules_of
from dispatch.services.crews.closing import correct_hours
from dispatch.services.crews.watching import apply_cure
from dispatch.services.days import plan_days
from frontend.access import RailwayRequest, railway_view
from frontend.crews.forms import AssignForm, HoursForm, PeopleForm, PersonForm, RangeForm, RulesForm
from frontend.dialogs import done, form_dialog, offer, posted, refused


def _attempt(request: RailwayRequest, title: str, act: Callable[[], object]) -> HttpResponse:
    try:
        act()
    except InputError as error:
        return refused(request, title, error.cause)
    return done()


def _rules(request: RailwayRequest) -> Rules:
    return rules_of(request.railway) or Rules()


@require_POST
@railway_view(Right.PLAN)
def set_up(request: RailwayRequest) -> HttpResponse:
    if (wanted := request.POST.get("wanted", "")) in CrewRules.Wanted.values:
        staff.ask_for_set_up(request.railway, request.user, wanted)
    else:
        staff.cancel_set_up(request.railway, request.user)
    return done()


@railway_view(Right.PLAN)
def edit_rules(request: RailwayRequest) -> HttpResponse:
    railway = request.railway
    days = plan_days(railway, rostered_dates(railway))
    form = RulesForm(posted(request), _rules(request), [s.name for day in days for s in day.timetable.network.stations])
    return form_dialog(
        request, form, lambda _data: staff.set_rules(railway, form.to_rules(), request.user), _("Crew rules"), _("Save")
    )


@railway_view(Right.PLAN)
def add_people(request: RailwayRequest) -> HttpResponse:
    form = PeopleForm(posted(request))
    offer(form, "base", [(base, base) for base in _rules(request).bases])
    return form_dialog(
        request,
        form,
        lambda data: staff.add_people(request.railway, **data, user=request.user),
        _("Add people"),
        _("Add"),
    )


@railway_view(Right.PLAN)
def edit_person(request: RailwayRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(request.railway.crew_members, pk=pk)
    form = PersonForm(posted(request), initial={"name": person.name, "base": person.base, "active": person.active})
    offer(form, "base", [(base, base) for base in _rules(request).bases])
    return form_dialog(
        request, form, lambda data: staff.change_person(person, **data, user=request.user), person.name, _("Save")
    )


@railway_view(Right.PLAN)
def add_absence(request: RailwayRequest, pk: int) -> HttpResponse:
    person, today = get_object_or_404(request.railway.crew_members, pk=pk), rostered_dates(request.railway)[0]
    form, title = (
        RangeForm(posted(request), initial={"first": today, "last": today}),
        _("{name} is absent").format(name=person),
    )
    return form_dialog(
        request, form, lambda data: staff.add_absence(person, **data, user=request.user), title, _("Add")
    )


@require_POST
@railway_view(Right.PLAN)
def remove_absence(request: RailwayRequest, pk: int) -> HttpResponse:
    if absence := Absence.objects.filter(person__railway=request.railway, pk=pk).first():
        staff.remove_absence(absence, request.user)
    return done()


@railway_view(Right.PLAN)
def assign(request: RailwayRequest, pk: int) -> HttpResponse:
    railway = request.railway
    duty = duties_of(railway).filter(pk=pk).first()
    if duty is None:
        return refused(request, _("Assign a duty"), _("that duty has been built again; load the page afresh"))
    free, swaps, barred = [], [], []
    for each in assigning.candidates(railway, duty):
        if each.objection:
            barred.append(
                (each.person, f"{each.name} ({each.objection})" if each.name not in each.objection else each.objection)
            )
        elif each.holds:
            hours = "–".join(short_time(time // 60 * 60) for time in (each.holds.start, each.holds.end))
            swaps.append((each.person, f"{each.name} ({each.holds}, {hours})"))
        else:
            free.append((each.person, each.name))
    form = AssignForm(posted(request), initial={"person": duty.person_id})
    choices: list[tuple[Any, Any]] = [("", _("Leave it to the roster"))]
    choices += [(duty.person.pk, duty.person.name)] if duty.person else []
    groups = (_("Free that day"), free), (_("Swap duties with"), swaps), (_("Against the rules"), barred)
    choices += [group for group in groups if group[1]]
    offer(form, "person", choices)
    title = _("Duty {duty} on {day}").format(duty=duty, day=duty.day)
    return form_dialog(
        request, form, lambda data: assigning.assign(railway, pk, data["person"], request.user), title, _("Assign")
    )


@require_POST
@railway_view(Right.PLAN)
def approve(request: RailwayRequest) -> HttpResponse:
    try:
        seen = (each.split(" ") for each in request.POST.getlist("day"))
        revisions = {date.fromisoformat(day): int(revision) for day, revision in seen}
    except ValueError:
        return HttpResponseBadRequest(_("Give each day with its revision."), content_type="text/plain")
    return _attempt(
        request, _("Approve the roster"), lambda: assigning.approve_days(request.railway, revisions, request.user)
    )


@require_POST
@railway_view(Right.PLAN)
def build_again(request: RailwayRequest, pk: int) -> HttpResponse:
    assigning.build_again(request.railway, get_object_or_404(request.railway.crew_days, pk=pk).date, request.user)
    return done()


@require_POST
@railway_view(Right.PLAN)
def dismiss(request: RailwayRequest, pk: int) -> HttpResponse:
    assigning.dismiss_losses(request.railway, get_object_or_404(request.railway.crew_days, pk=pk).date)
    return done()


@railway_view(Right.PLAN)
def correct(request: RailwayRequest, pk: int) -> HttpResponse:
    duty = get_object_or_404(duties_of(request.railway), pk=pk)
    times = {"start": duty.actual_start, "end": duty.actual_end}
    initial = {name: short_time(time % DAY) for name, time in times.items() if time is not None}
    form = HoursForm(posted(request), initial=initial | {"note": duty.note})
    title = _("Hours of {name} on {day}").format(name=duty.person or duty, day=duty.day)
    return form_dialog(request, form, lambda data: correct_hours(duty, **data, user=request.user), title, _("Save"))


@require_POST
@railway_view(Right.DISPATCH)
def swap(request: RailwayRequest, pk: int) -> HttpResponse:
    """The swap is read from the stored alarm; the request only says which."""
    alarm, title = get_object_or_404(request.railway.alarms, pk=pk), _("Swap crews")
    cures = (effect.get("cure") or {} for effect in alarm.effects if effect["trouble"].startswith("crew"))
    cure = next((cure for cure in cures if cure.get("id", "?") == request.POST.get("cure")), None)
    if cure is None:
        return refused(request, title, _("this swap is no longer on offer; look at the alarm again"))
    return _attempt(request, title, lambda: apply_cure(request.railway, cure, request.user))
