"""The inspector beside the graph: the railway as a whole, a train, or a station."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from dispatch.domain.railway.layouts.moves import route_key
from dispatch.domain.railway.network import Track
from dispatch.domain.railway.plan import Run
from dispatch.models import Proposal, Restriction
from dispatch.services.pictures import CallState, Moment, View, view_of
from frontend.access import RailwayRequest, railway_view
from frontend.layouts.diagram import Diagram, Occupant, draw
from frontend.templatetags.railway import LATE

BEFORE, AFTER = 10 * 60, 50 * 60
"""A station's tracks are drawn from this long before now until this long after."""
LISTED = 12


def _in_force(view: View) -> list[Restriction]:
    railway = view.railway
    return list(railway.restrictions.filter(end__gt=railway.local(railway.now())).order_by("start", "pk"))


def _gone(request: RailwayRequest) -> HttpResponse:
    return render(request, "frontend/control/gone.html")


def _main_delay(calls: list[CallState]) -> CallState | None:
    """The call whose cause to tell: the latest that the train will be from here on."""
    coming = [state for state in calls if not state.moments[-1].happened] or calls[-1:]
    return max((state for state in coming if state.cause), key=lambda state: state.moments[-1].delay or 0, default=None)


@railway_view()
def overview(request: RailwayRequest) -> HttpResponse:
    view = view_of(request.railway)
    rows = sorted((row for row in view.picture.positions if row["delay"] >= LATE), key=lambda row: -row["delay"])
    late = [
        {"run": run, "delay": row["delay"], "why": _main_delay(view.calls(run))}
        for row in rows[:LISTED]
        if (run := view.plan.by_key.get(row["run"]))
    ]
    context = {"view": view, "late": late, "more": len(rows) - len(late), "restrictions": _in_force(view)}
    context["changeover"] = view.railway.changeovers.order_by("-date").first()
    suggestions = Proposal.objects.filter(draft__railway=view.railway, draft__user=None).exclude(
        aim=Proposal.Aim.NOTHING
    )
    return render(
        request, "frontend/control/overview.html", context | {"suggestions": suggestions.defer("lines").order_by("pk")}
    )


@railway_view()
def train(request: RailwayRequest) -> HttpResponse:
    view = view_of(request.railway)
    plan = view.plan
    run = plan.by_key.get(request.GET.get("id", ""))
    if run is None:
        return _gone(request)
    calls = view.calls(run, ranged=True)
    position = next((row for row in view.picture.positions if row["run"] == run.key), None)
    formed_by, turn = plan.formed_by.get(run.first), plan.turns.get(run.last)
    context = {
        "run": run,
        "calls": calls,
        "position": position,
        "here": position and calls[position["call"]],
        "towards": calls[position["call"] + 1] if position and position["share"] is not None else None,
        "finished": calls[-1].moments[0].happened,
        "why": _main_delay(calls),
        "formed_by": None if formed_by is None else plan.run_of[formed_by],
        "forms": plan.run_of[turn[0]] if turn else None,
        "restrictions": [row for row in _in_force(view) if (row.day, row.train) == (run.day, run.train.name)],
        "ranged": any(moment.range for state in calls for moment in state.moments),
        "estimates": any(moment.estimated for state in calls for moment in state.moments),
    }
    return render(request, "frontend/control/train.html", context)


@dataclass(frozen=True)
class Stay:
    """A bar on a station's track diagram. `left` and `width` are percentages."""

    run: Run
    left: float
    width: float
    stop: bool
    delay: int


def _when(moment: Moment) -> int:
    return moment.planned if moment.time is None else moment.time


@railway_view()
def station(request: RailwayRequest) -> HttpResponse:
    view = view_of(request.railway)
    place = view.plan.network.by_name.get(request.GET.get("id", ""))
    if place is None:
        return _gone(request)
    states = [
        state
        for run in view.runs()
        if any(call.station == place.name for call in run.train.calls)
        for state in view.calls(run)
        if state.call.station == place.name and any(each.happened or each.time is not None for each in state.moments)
    ]
    leaving: dict[str, list[CallState]] = defaultdict(list)
    ending: list[CallState] = []
    for state in sorted(states, key=lambda state: _when(state.moments[-1])):
        if not state.moments[-1].happened:
            onward = state.run.train.calls[state.index + 1 : state.index + 2]
            (leaving[onward[0].station] if onward else ending).append(state)
    context: dict[str, Any] = {
        "station": place,
        "diagram": _live_diagram(view, place.name),
        "tracks": _occupation(view, place.tracks, states),
        "now": 100 * BEFORE / (BEFORE + AFTER),
        "ticks": _ticks(view.now),
        "orders": [(name, leaving[name][:LISTED]) for name in view.plan.network.neighbours[place.name]],
        "ending": ending[:LISTED],
        "restrictions": [row for row in _in_force(view) if place.name in (row.station, row.towards)],
    }
    return render(request, "frontend/control/station.html", context)


def _live_diagram(view: View, name: str) -> Diagram:
    plan, routed = view.plan, {}
    occupants: dict[str, list[Occupant]] = defaultdict(list)
    for row in view.picture.positions:
        if (run := plan.by_key.get(row["run"])) is None:
            continue
        reached = 2 * row["call"] + (row["share"] is not None)
        for call in run.train.calls[row["call"] :][:1]:
            if row["share"] is None and call.station == name:
                occupants[call.track].append(Occupant(run, row["delay"]))
        for event in run.events[reached + 1 : row["routed"]]:
            if plan.calls[event // 2].station == name and (key := route_key(plan, event)):
                routed[key] = run.train.name
    for siding, occupant in _in_sidings(view, name):
        occupants[siding].append(occupant)
    return draw(plan.layouts, name, routed, occupants)


def _in_sidings(view: View, name: str) -> Iterator[tuple[str, Occupant]]:
    """Sets that have left their arrival's track and are not on their departure's, each as the train that it forms."""
    plan, shown = view.plan, {row["run"] for row in view.picture.positions}
    for event, siding in plan.shunts.items():
        if event % 2 and plan.calls[event // 2].station == name and plan.earliest[event] <= view.now:
            inward, outward = plan.run_of[event // 2], plan.run_of[plan.turns[event // 2][0]]
            came, left = view.calls(inward)[-1].arrival, view.calls(outward)[0].departure
            if shown.isdisjoint((inward.key, outward.key)) and came and came.happened and left and not left.happened:
                yield siding, Occupant(outward, left.delay or 0)


def _percent(time: int, now: int) -> float:
    return min(max(100 * (time - now + BEFORE) / (BEFORE + AFTER), 0), 100)


def _ticks(now: int) -> list[tuple[int, float]]:
    times = range((now - BEFORE) // 900 * 900 + 900, now + AFTER, 900)
    return [(time, _percent(time, now)) for time in times if 5 < _percent(time, now) < 95]


def _occupation(view: View, tracks: tuple[Track, ...], states: list[CallState]) -> list[tuple[Track, list[Stay]]]:
    plan = view.plan
    by_visit = {state.run.first + state.index: state for state in states}
    stays: dict[str, list[Stay]] = defaultdict(list)
    for visit, state in by_visit.items():
        start, end = _when(state.moments[0]), _when(state.moments[-1])
        if plan.stays_from_turn(visit) and (before := by_visit.get(plan.formed_by[visit])):
            start = _when(before.moments[-1])
        if end >= view.now - BEFORE and start <= view.now + AFTER:
            left, right = _percent(start, view.now), _percent(end, view.now)
            stays[state.call.track].append(
                Stay(state.run, left, right - left, state.call.stop, state.moments[-1].delay or 0)
            )
    return [(track, stays[track.name]) for track in tracks]
