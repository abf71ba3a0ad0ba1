"""What must hold of any simulated day, judged from the field's reports and its answers to requests alone."""

from collections import defaultdict

from dispatch.domain.railway.network import Passage
from dispatch.domain.railway.plan import Lane
from dispatch.domain.railway.restrictions import Kind
from dispatch.domain.signalling.link import Block, Event


def watch_routes(operation):
    """Fail if a route is asked for while a conflicting one is set, which it is until its train is beyond it."""
    plan, line, asked = operation.plan, operation.line, {}
    request, cancel = line.request, line.cancel

    def checked(route):
        run, out = plan.by_key[route.run], isinstance(route.onto, Lane)
        event, pieces = 2 * (run.first + route.call) + out, _pieces(plan, run, route.call, out)
        for other, (theirs, locked) in list(asked.items()):
            if operation.describer.has_reached(theirs):
                del asked[other]
            else:
                assert other.run == route.run or not pieces & locked, f"{route} conflicts with {other}"
        granted = request(route)
        if granted and pieces:
            asked[route] = event, pieces
        return granted

    def cancelled(route):
        asked.pop(route, None)
        cancel(route)

    line.request, line.cancel = checked, cancelled


def _pieces(plan, run, index, out):
    calls, visit = run.train.calls, run.first + index
    if (not out and index == 0) or plan.berths[visit].copy or plan.lanes[visit - (not out)].copy:
        return set()
    wanted = Passage.OUT if out else Passage.IN, calls[index].track, calls[index + (1 if out else -1)].station
    station = plan.layouts.station(calls[index].station)
    return {
        (station.name, name) for r in station.routes if (r.passage, r.track, r.other) == wanted for name in r.pieces
    }


def run_to_the_end(operation, restrictions):
    """Each restriction comes as a surprise, at the moment when it starts."""
    watch_routes(operation)
    reports = []
    for moment in sorted(restriction.start - 1 for restriction in restrictions):
        if moment > operation.time:
            reports += operation.run_until(moment, [each for each in restrictions if each.start <= moment])
    limit = max(operation.plan.times) + 2 * 86400
    while not operation.finished and operation.time < limit:
        reports += operation.run_until(operation.time + 1800, restrictions)
    return reports


def check_safety(plan, reports, restrictions):
    occupant, whereabouts, last_station = {}, {}, {}
    visited = defaultdict(list)
    for report in reports:
        train, element = report.train, report.element
        if report.event is Event.CLEARED:
            assert occupant.pop(element) == train
            if whereabouts[train] == element and len(visited[train]) == 1:
                # It was taken away from its origin by a change of plan.
                del visited[train]
        elif report.event is Event.OCCUPIED:
            assert element not in occupant, f"{train} ran into {occupant[element]} in {element}"
            if isinstance(element, Block):
                others = (
                    other
                    for place, other in occupant.items()
                    if isinstance(place, Block) and place.lane == element.lane
                )
                assert all(last_station[other] == last_station[train] for other in others), (
                    f"{train} met a train head on"
                )
                if not isinstance(whereabouts[train], Block):
                    _check_entry(plan, report, last_station[train], restrictions)
            else:
                last_station[train] = element.station
                visited[train].append((element.station, element.track))
            occupant[element], whereabouts[train] = train, element
    assert not occupant, "trains were left standing"
    assert visited == {run.train.name: [(call.station, call.track) for call in run.train.calls] for run in plan.runs}


def _check_entry(plan, report, station, restrictions):
    ends = {report.element.start, report.element.end}
    single = plan.network.between[report.element.start, report.element.end].single
    for each in restrictions:
        if each.start <= report.time < each.end:
            closed = (
                each.kind is Kind.CLOSURE
                and ends == {each.station, each.towards}
                and (single or each.station == station)
            )
            held = each.kind is Kind.HOLD and each.station == station and each.run.endswith(f"/{report.train}")
            assert not closed, f"{report.train} entered a closed section"
            assert not held, f"{report.train} left while held"
