"""The crews' pages, which anyone who may see the railway can read."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from dispatch.domain.planning.crews.checking import check_names
from dispatch.domain.planning.crews.duties import Why, legs_from_json
from dispatch.domain.planning.crews.outline import staff_needed
from dispatch.models.crews import Absence, CrewDay, CrewRules, Duty
from dispatch.services.crews.books import duties_of, needed_rules, rostered_dates, rules_of
from dispatch.services.crews.checklist import faults_on
from dispatch.services.crews.closing import hours_table, recorded_hours
from dispatch.services.crews.rostering import days_to_plan
from frontend.access import Page, RailwayRequest, railway_view
from frontend.crews.chart import Chart, steps_of
from frontend.crews.forms import RangeForm, RulesForm
from frontend.dialogs import done

MOST_SHOWN = 400


def _show(request: RailwayRequest, view: str, **context: Any) -> HttpResponse:
    context |= {"tab": "crews", "view": view, "to_plan": days_to_plan(request.railway)}
    return render(request, f"frontend/crews/{view}.html", context)


def _crews_page(view: Page) -> Page:
    """Until crews are set up, every page offers to do that."""

    def page(request: RailwayRequest, **kwargs: Any) -> HttpResponse:
        if rules_of(request.railway) is None:
            return _show(request, "empty", asked=CrewRules.objects.filter(railway=request.railway).exists())
        return view(request, **kwargs)

    return railway_view()(page)


@railway_view()
def progress(request: RailwayRequest) -> HttpResponse:
    if "setting-up" in request.GET:
        asked = CrewRules.objects.filter(railway=request.railway).exclude(wanted="").exists()
        return HttpResponse(status=204) if asked else done()
    return render(request, "frontend/crews/progress.html", {"to_plan": days_to_plan(request.railway), "asked": True})


def _chosen(request: RailwayRequest) -> tuple[CrewDay | None, list[Duty], dict[str, Any]]:
    """The day and the base in the address, with their duties, and what the page needs to offer others."""
    railway, coming = request.railway, rostered_dates(request.railway)
    days = railway.crew_days
    try:
        wanted = date.fromisoformat(request.GET.get("day", ""))
    except ValueError:
        wanted = coming[0]
    dates = sorted(
        {wanted, *coming, *days.filter(date__gte=coming[0] - timedelta(days=14)).values_list("date", flat=True)}
    )
    day, base = days.filter(date=wanted).first(), request.GET.get("base", "")
    every = list(day.duties.select_related("person").order_by("number")) if day else []
    bases = list(dict.fromkeys(duty.base for duty in every))
    every.sort(key=lambda duty: (bases.index(duty.base), duty.start))
    base = base if base in bases else ""
    context = {"date": wanted, "dates": dates, "day": day, "base": base, "bases": bases, "count": len(every)}
    return day, [duty for duty in every if base in ("", duty.base)], context


def _uncovered(day: CrewDay) -> list[tuple[Any, str]]:
    reasons = {
        Why.SPELL: _("It is longer than a spell. Add a relief point where the train stands, or allow a longer spell."),
        Why.NO_WAY_THERE: _("No train or road brings a crew from a base. Add a base, or allow longer by road."),
        Why.NO_WAY_BACK: _("No train or road takes a crew back to its base. Add a base, or allow longer by road."),
        Why.TOO_LONG: _("With the way there and back it is longer than a duty. Add a base or a relief point."),
    }
    return [(legs_from_json([piece])[0], reasons[why]) for piece, why in day.uncovered]


@_crews_page
def duties(request: RailwayRequest) -> HttpResponse:
    day, rows, context = _chosen(request)
    if day:
        context |= {
            "chart": Chart(rows, day.to_rules(), request.railway.now() - request.railway.origin(day.date)),
            "uncovered": _uncovered(day),
            "vacant": sum(duty.person is None for duty in rows),
            "length": sum(duty.length for duty in rows),
            "driving": sum(duty.to_domain().driving for duty in rows),
        }
    return _show(request, "duties", **context)


def _cards(request: RailwayRequest, rows: Sequence[Duty]) -> HttpResponse:
    cards = [(duty, list(steps_of(duty, duty.day.to_rules())), duty.to_domain().driving) for duty in rows]
    return _show(request, "cards", cards=cards)


@_crews_page
def cards(request: RailwayRequest) -> HttpResponse:
    return _cards(request, _chosen(request)[1])


@_crews_page
def card(request: RailwayRequest, pk: int) -> HttpResponse:
    return _cards(request, list(duties_of(request.railway).filter(pk=pk)))


@_crews_page
def person_cards(request: RailwayRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(request.railway.crew_members, pk=pk)
    rows = duties_of(request.railway).filter(person=person, day__date__in=rostered_dates(request.railway))
    return _cards(request, list(rows.order_by("day__date")))


@_crews_page
def roster(request: RailwayRequest) -> HttpResponse:
    railway, dates = request.railway, rostered_dates(request.railway)
    bases, base = needed_rules(railway).bases, request.GET.get("base", "")
    at_base = {"base": base} if base in bases else {}
    days = {day.date: day for day in railway.crew_days.filter(date__in=dates)}
    when = {day.pk: day.date for day in days.values()}
    held: dict[tuple[int | None, date], list[Duty]] = defaultdict(list)
    for duty in Duty.objects.filter(day__in=when, **at_base).defer("legs").order_by("number"):
        held[duty.person_id, when[duty.day_id]].append(duty)
    absences = Absence.objects.filter(person__railway=railway, last__gte=dates[0])
    away = {(row.person_id, day) for row in absences for day in dates if row.first <= day <= row.last}
    rows = []
    for person in railway.crew_members.filter(**at_base).order_by("base", "name"):
        cells = [(held[person.pk, day], (person.pk, day) in away) for day in dates]
        if person.active or any(own for own, _away in cells):
            rows.append((person, cells, sum(duty.length for own, _away in cells[:7] for duty in own)))
    vacant = [held[None, day] for day in dates]
    return _show(
        request,
        "roster",
        days=[(day, days.get(day)) for day in dates],
        rows=rows,
        vacant=vacant if any(vacant) else None,
        waiting=[day for day in days.values() if not day.approved and not railway.plans_itself],
        losses=[day for day in days.values() if day.lost],
        bases=bases,
        base=base,
    )


@_crews_page
def people(request: RailwayRequest) -> HttpResponse:
    railway, dates = request.railway, rostered_dates(request.railway)
    staff = list(railway.crew_members.filter(active=True).order_by("base", "name"))
    days = railway.crew_days.filter(date__in=dates).prefetch_related("duties")
    needed = staff_needed(needed_rules(railway), ([duty.to_domain() for duty in day.duties.all()] for day in days))
    counts = Counter(person.base for person in staff)
    absences = Absence.objects.filter(person__railway=railway, last__gte=dates[0] - timedelta(days=7))
    return _show(
        request,
        "people",
        staff=staff,
        bases=[(base, counts[base], count) for base, count in needed.items()],
        absences=absences.select_related("person").order_by("first", "person__name"),
    )


@_crews_page
def rules(request: RailwayRequest) -> HttpResponse:
    current = needed_rules(request.railway)
    form = RulesForm(None, current, [])
    return _show(request, "rules", rules=current, limits=[field for field in form if field.name not in form.PLACES])


@_crews_page
def checklist(request: RailwayRequest) -> HttpResponse:
    days = request.railway.crew_days.filter(date__in=rostered_dates(request.railway)).order_by("date")
    dates = list(days.values_list("date", flat=True))
    faults = faults_on(request.railway, dates)
    checks = [(name, [fault for fault in faults if fault.check is check]) for check, name in check_names().items()]
    return _show(request, "checklist", checks=checks, dates=dates)


def _range(request: RailwayRequest) -> RangeForm:
    closed = request.railway.crew_days.filter(closed=True).order_by("date").last()
    last = closed.date if closed else rostered_dates(request.railway)[0]
    return RangeForm({"first": last - timedelta(days=6), "last": last} | request.GET.dict())


@_crews_page
def hours(request: RailwayRequest) -> HttpResponse:
    form = _range(request)
    if not form.is_valid():
        return _show(request, "hours", form=form)
    recorded = recorded_hours(request.railway, **form.cleaned_data)
    totals: dict[tuple[str, int], list[int]] = defaultdict(lambda: [0, 0, 0, 0])
    fields = ("person__name", "person", "start", "end", "actual_start", "actual_end", "actual_driving")
    for name, person, start, end, on, off, driving in recorded.values_list(*fields):
        own = (1, end - start, off - on, driving)
        totals[name, person] = [a + b for a, b in zip(totals[name, person], own, strict=True)]
    if (person := request.GET.get("person", "")).isascii() and person.isdecimal():
        recorded = recorded.filter(person=int(person[:15]))
    shown = recorded.defer("legs", "day__uncovered").order_by("-day__date", "number")[:MOST_SHOWN]
    return _show(
        request,
        "hours",
        form=form,
        totals=[(*who, *own, own[2] - own[1]) for who, own in sorted(totals.items())],
        rows=[(duty, (duty.actual_length or 0) - duty.length, duty.day.to_rules().longest_duty) for duty in shown],
        counts=recorded.aggregate(all=Count("pk"), estimated=Count("pk", filter=Q(basis=Duty.Basis.ESTIMATED))),
    )


@railway_view()
def hours_csv(request: RailwayRequest) -> HttpResponse:
    form = _range(request)
    if not form.is_valid():
        return HttpResponse(form.errors.as_text(), status=400, content_type="text/plain; charset=utf-8")
    name = "crew-hours-{first}-{last}.csv".format(**form.cleaned_data)
    return HttpResponse(
        "\ufeff" + hours_table(request.railway, **form.cleaned_data),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, name)},
    )
