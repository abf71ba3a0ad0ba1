"""The pages that show the allocation: the week, a day's workings, the checklist and a depot's list."""

from datetime import date, timedelta
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render

from dispatch.domain.planning.stock.checking import Check
from dispatch.domain.planning.stock.fleet import empty_metres, trains_in
from dispatch.domain.railway.clock import DAY, HOUR
from dispatch.models.stock import StockOffice
from dispatch.services.stock import store
from dispatch.services.stock.allocating import is_behind
from dispatch.services.stock.depots import depot_list
from dispatch.services.stock.fleet import stations_and_classes
from dispatch.services.stock.overview import Week, read_week
from frontend.access import RailwayRequest, may_confirm_at, railway_view
from frontend.stock.chart import Axis

EVENING_SHOWN = 4 * HOUR
"""The week's chart starts this long before its first midnight, to show the jobs that prepare for the day."""
FAULTS_SHOWN = 30


def page(request: RailwayRequest, view: str, context: dict[str, Any]) -> HttpResponse:
    office = StockOffice.objects.filter(railway=request.railway).first()
    proposed = list(
        request.railway.stock_days.filter(state=store.PROPOSED).order_by("date").values_list("date", flat=True)
    )
    shared: dict[str, Any] = {"tab": "stock", "view": view, "office": office, "proposed": proposed}
    shared["behind"] = view != "fleet" and office is not None and is_behind(office)
    return render(request, f"frontend/stock/{view}.html", shared | context)


def asked_day(request: RailwayRequest) -> date:
    if not request.GET.get("day"):
        return store.stock_today(request.railway, request.railway.now())
    try:
        day = date.fromisoformat(request.GET["day"])
    except ValueError:
        raise Http404 from None
    if not 1971 < day.year < 9000:
        raise Http404
    return day


def _weeks(request: RailwayRequest) -> tuple[Week, Week | None]:
    """As approved, and with the proposal if there is one."""
    pending = request.railway.stock_days.filter(state=store.PROPOSED).exists()
    return read_week(request.railway), read_week(request.railway, proposed=True) if pending else None


def _axis(request: RailwayRequest, start: int, end: int) -> Axis:
    return Axis(start, end, lambda time: f"{request.railway.local(time):%H:%M}")


@railway_view()
def week(request: RailwayRequest) -> HttpResponse:
    railway, (approved, proposal) = request.railway, _weeks(request)
    dates, shown = store.week_from(approved.today), proposal or approved
    axis = _axis(request, railway.origin(dates[0]) - EVENING_SHOWN, railway.origin(dates[-1]) + DAY + 2 * HOUR)
    changed = dict.fromkeys(dates, 0)
    rows = []
    for unit in shown.fleet.units:
        bars, new = [], []
        for day in dates:
            ours, theirs = approved.tasks(unit.name, day), shown.tasks(unit.name, day)
            changed[day] += ours != theirs
            bars += axis.bars(ours, "" if ours == theirs else "replaced", legs=True)
            new += [] if ours == theirs else axis.bars(theirs, "proposed", legs=True)
        rows.append({"unit": unit, "bars": bars + new})
    office = StockOffice.objects.filter(railway=railway).first()
    context = {
        "rows": rows,
        "ticks": [(axis.at(railway.origin(day)), day) for day in dates],
        "now": axis.at(railway.now()),
        "days": [(day, approved.totals(day), proposal and proposal.totals(day), changed[day]) for day in dates],
        "types": [
            {
                "name": kind.name,
                "sets": sum(unit.type == kind and unit.withdrawn is None for unit in shown.fleet.units),
                "busiest": shown.busiest(kind.name),
                "bound": office.bounds.get(kind.name, 0) if office else 0,
            }
            for kind in shown.fleet.types
        ],
        "gaps": shown.gaps,
        "faults": len(shown.faults),
        "allocated": bool(shown.days),
    }
    return page(request, "week", context)


@railway_view()
def workings(request: RailwayRequest) -> HttpResponse:
    railway, day, (approved, proposal) = request.railway, asked_day(request), _weeks(request)
    shown, origin, now = proposal or approved, railway.origin(day), railway.now()
    every = [task for each in (approved, shown) for unit in each.fleet.units for task in each.tasks(unit.name, day)]
    first = (min((task.start for task in every), default=origin) - origin) // HOUR
    last = (max((task.end for task in every), default=origin) - origin) // HOUR + 1
    axis, step = _axis(request, origin + first * HOUR, origin + last * HOUR), (last - first) // 13 + 1
    rows: list[dict[str, Any]] = []
    direct = set(shown.direct.get(day, {}).values())
    for unit in shown.fleet.units:
        ours, theirs = approved.tasks(unit.name, day), shown.tasks(unit.name, day)
        trains = trains_in(theirs)
        ahead = any(task.start > now and not task.turn for task in trains)
        rows.append(
            {
                "unit": unit,
                "trains": trains,
                "bars": axis.bars(ours)
                if ours == theirs
                else axis.bars(ours, "replaced") + axis.bars(theirs, "proposed"),
                "tasks": theirs,
                "km": round(sum(task.metres for task in theirs) / 1000),
                "empty_km": round(empty_metres(theirs) / 1000),
                "direct": unit.name in direct,
                "ahead": ahead,
                "may_hand_over": ahead and ours == theirs,
                "order": (not trains, trains[0].start if trains else 0),
            }
        )
    context = {
        "day": day,
        "dates": store.week_from(shown.today),
        "rows": sorted(rows, key=lambda row: row["order"]) if day in shown.days else [],
        "ticks": [(axis.at(time), axis.clock(time)) for time in range(axis.start, axis.end, step * HOUR)],
        "now": axis.at(now) if axis.start < now < axis.end else None,
        "gaps": [gap for gap in shown.gaps if gap.day == day],
    }
    return page(request, "workings", context)


@railway_view()
def checklist(request: RailwayRequest) -> HttpResponse:
    shown = read_week(request.railway, proposed=True)
    found = {check: [fault for fault in shown.faults if fault.check is check] for check in Check}
    context = {
        "checks": [(check, len(faults), faults[:FAULTS_SHOWN]) for check, faults in found.items()]
        if shown.days
        else [],
        "missing": [day for day in store.week_from(shown.today) if day not in shown.days],
    }
    return page(request, "checklist", context)


@railway_view()
def depot(request: RailwayRequest) -> HttpResponse:
    """A depot's day runs from noon to noon, so that one sheet holds a whole night."""
    railway, depots = request.railway, dict(request.railway.depots.order_by("pk").values_list("station", "roads"))
    today = railway.local(railway.now() - 12 * HOUR).date()
    day = asked_day(request) if request.GET.get("day") else today
    station = request.GET.get("station") or next(iter(depots), "")
    stations = list(dict.fromkeys([*depots, *stations_and_classes(railway)[0]]))
    if station and station not in stations:
        raise Http404
    may_confirm_at(request, station, depot=True)
    following = day + timedelta(days=1)
    start, end = railway.origin(day) + 12 * HOUR, railway.origin(following) + 12 * HOUR
    context = {
        "station": station,
        "depots": depots,
        "others": [name for name in stations if name not in depots],
        "roads": depots.get(station, 0),
        "day": day,
        "following": following,
        "dates": sorted({day, *(today + timedelta(days=n) for n in range(-2, store.DAYS_AHEAD))}),
        "entries": depot_list(railway, station, start, end) if station else [],
    }
    return page(request, "depot", context)


@railway_view()
def progress(request: RailwayRequest) -> HttpResponse:
    """Has the page loaded again once the work that was asked for is done."""
    office = StockOffice.objects.filter(railway=request.railway).first()
    if office and is_behind(office):
        return render(request, "frontend/stock/progress.html", {"office": office})
    return HttpResponse(status=204, headers={"HX-Refresh": "true"})
