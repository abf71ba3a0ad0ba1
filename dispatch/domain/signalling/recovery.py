"""After an outage: from the present occupation and the plan back to numbers."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from dispatch.domain.railway.plan import Berth, Plan, Run
from dispatch.domain.signalling.circuits import (
    Spot,
    Step,
    last_arrival,
    onto_of,
    planned_element,
    planned_time,
    spot_of,
    step_after,
    step_before,
    steps_from,
)
from dispatch.domain.signalling.claims import BROUGHT_IN
from dispatch.domain.signalling.link import Block, Element
from dispatch.domain.signalling.numbers import Doubt, Why
from dispatch.domain.signalling.tracker import Tracker

LATEST = 3600
"""A train that has not been seen is looked for until it is this late."""
STILL_TO_COME = 15 * 60
OTHER_TRACK, WITHOUT_ROUTE, UNSEEN = 300, 600, 60
"""What counts against a match, in seconds of misfit."""
EARLY_WEIGHT = 4
CLOSE_BEHIND = 240
"""The most misfit at which a circuit next to another train's is taken to hold a train of its own."""
IMPOSSIBLE = 1e12


class Fit(NamedTuple):
    misfit: float
    run: Run
    step: Step


def recover(tracker: Tracker, occupied: Collection[Element], now: int, long_gap: bool = False) -> None:
    """Take the field's word for what is occupied. Every number that has had to be moved or given is doubtful.

    After a `long_gap`, whole trains may have run although the occupation is the same as before.
    """
    first = not (tracker.time or tracker.places)
    tracker.tick(now)
    if first or long_gap or set(occupied) != set(tracker.occupied):
        _renumber(tracker, sorted(occupied, key=repr), now)


def _renumber(tracker: Tracker, occupied: list[Element], now: int) -> None:
    plan = tracker.plan
    matches = _in_order(tracker, _one_to_a_train(tracker, _match(tracker, occupied, now)))
    tracker.occupied = {element: tracker.occupied.get(element, now) for element in occupied}
    tracker.tails.clear()
    tracker.adrift.clear()
    found = {fit.run.key for fit in matches.values()}
    for key in sorted(tracker.places.keys() - found):
        _not_found(tracker, plan.by_key[key], matches, now)
    for element, fit in sorted(matches.items(), key=lambda item: item[1].run.key):
        _put_back(tracker, fit, element, matches, now)
    tracker.tails = {e: tail for e, tail in tracker.tails.items() if e in occupied and e not in tracker.heads}
    for element in occupied:
        if element not in tracker.heads and (owner := _owner_ahead(tracker, element)):
            tracker.tails[element] = owner, now
    tracker.loose = {e: t for e, t in tracker.occupied.items() if e not in tracker.heads and e not in tracker.tails}
    if not tracker.obedient:
        # Others would wait for ever for a train that has run, or not run, while nobody was looking.
        for run in sorted(plan.runs, key=lambda run: plan.times[2 * run.first]):
            bringing = plan.run_of[plan.formed_by[run.first]].key if run.first in plan.formed_by else ""
            patience = 0 if plan.stays_from_turn(run.first) else STILL_TO_COME
            gone = plan.earliest[2 * run.first + 1] < now - patience or plan.earliest[2 * run.last] < now
            if gone and run.key not in tracker.places and (not bringing or bringing in tracker.finished):
                tracker.finished.add(run.key)
    tracker.due = 0


def _workings(tracker: Tracker) -> Iterator[list[Run]]:
    """Each set's runs that have not finished, as far as it turns in place: it can be only one of them."""
    plan = tracker.plan
    for run in plan.runs:
        follows = plan.stays_from_turn(run.first) and plan.run_of[plan.formed_by[run.first]].key not in tracker.finished
        if run.key not in tracker.finished and (run.key in tracker.places or not follows):
            runs = [run]
            while (visit := plan.turns_in_place(runs[-1].last)) is not None:
                if plan.run_of[visit].key in tracker.places:
                    break
                runs.append(plan.run_of[visit])
            yield runs


def _match(tracker: Tracker, occupied: list[Element], now: int) -> dict[Element, Fit]:
    from scipy.optimize import linear_sum_assignment

    at: dict[Spot, list[Element]] = defaultdict(list)
    for element in occupied:
        at[spot_of(element)].append(element)
    rows = [fits for runs in _workings(tracker) if (fits := _fits(tracker, runs, at, now))]
    if not rows:
        return {}
    # Squares keep two trains on one line in their order. Each set may also stay unmatched, at a price.
    costs = [
        [fits[e].misfit ** 2 if e in fits else IMPOSSIBLE for e in occupied] + [(2 * LATEST) ** 2] * len(rows)
        for fits in rows
    ]
    pairs = zip(*linear_sum_assignment(costs), strict=True)
    return {occupied[column]: rows[row][occupied[column]] for row, column in pairs if column < len(occupied)}


def _fits(tracker: Tracker, runs: list[Run], at: dict[Spot, list[Element]], now: int) -> dict[Element, Fit]:
    plan, place = tracker.plan, tracker.places.get(runs[0].key)
    delay = max(place.since - planned_time(plan, runs[0], *place[:2]), 0) if place else 0
    fits: dict[Element, Fit] = {}
    routed = True
    for run in runs[:1] if tracker.obedient else runs:
        if run.key in tracker.removed or (plan.earliest[2 * run.first] > now + BROUGHT_IN and not place):
            break
        start = place[:2] if place and run is runs[0] else (0, 0)
        for step in [start, *steps_from(plan, run, *start)]:
            known = place is not None and run is runs[0] and step[0] == place.event
            routed &= known or (run.key, step[0]) in tracker.routed
            planned = planned_element(plan, run, *step)
            for element in at.get(spot_of(planned), ()):
                wanted = onto_of(place.element) if place and known else tracker.routed.get((run.key, step[0]))
                astray = onto_of(element) != (wanted or onto_of(planned))
                if (known and astray) or (tracker.obedient and (astray or not routed)):
                    continue
                early, late = _misfit(plan, run, step, now - delay)
                if routed:
                    # It may be standing at the end of its routes for as long as the outage has lasted.
                    misfit = EARLY_WEIGHT * min(early, UNSEEN) + min(late, UNSEEN)
                else:
                    misfit = EARLY_WEIGHT * early + late + UNSEEN + (WITHOUT_ROUTE if tracker.routed else 0)
                misfit += OTHER_TRACK * astray
                if misfit < LATEST and (element not in fits or misfit < fits[element].misfit):
                    fits[element] = Fit(misfit, run, step)
    return fits


def _misfit(plan: Plan, run: Run, step: Step, time: float) -> tuple[float, float]:
    """How early, and how late, the train would be if it were in this circuit at this time."""
    following = step_after(plan, run, *step)
    enters = planned_time(plan, run, *step) - (0 if step[0] else BROUGHT_IN / 4)
    turn = plan.turns_in_place(run.last)
    last = plan.earliest[2 * run.last + 1 if turn is None else 2 * turn]
    leaves = planned_time(plan, run, *following) if following else last
    return max(enters - time, 0), max(time - leaves, 0)


def _one_to_a_train(tracker: Tracker, matches: dict[Element, Fit]) -> dict[Element, Fit]:
    """Two occupied circuits in a row are more often one long train than two trains."""
    kept: dict[Element, Fit] = {}
    beside: set[Element] = set()
    allowed = CLOSE_BEHIND + (WITHOUT_ROUTE if tracker.routed else 0)
    for element, fit in sorted(matches.items(), key=lambda item: item[1].misfit):
        if tracker.obedient or element not in beside or fit.misfit <= allowed:
            kept[element] = fit
            steps = step_before(tracker.plan, fit.run, *fit.step), step_after(tracker.plan, fit.run, *fit.step)
            beside.update(planned_element(tracker.plan, fit.run, *step) for step in steps if step)
    return kept


def _in_order(tracker: Tracker, matches: dict[Element, Fit]) -> dict[Element, Fit]:
    """Trains do not pass each other between stations."""
    lines: dict[tuple[object, str], list[Element]] = defaultdict(list)
    for element, fit in matches.items():
        if isinstance(element, Block):
            lines[element.lane, fit.run.train.calls[fit.step[0] // 2].station].append(element)

    def turn(fit: Fit) -> tuple[int, float]:
        place = tracker.places.get(fit.run.key)
        ahead = place.step + 1 if place and place.event == fit.step[0] else 0
        return -ahead, tracker.plan.order[2 * fit.run.first + fit.step[0]]

    ordered = dict(matches)
    for elements in lines.values():
        elements.sort(key=lambda element: -matches[element].step[1])
        for element, fit in zip(elements, sorted((matches[each] for each in elements), key=turn), strict=True):
            ordered[element] = fit._replace(step=(fit.step[0], matches[element].step[1]))
    return ordered


def _not_found(tracker: Tracker, run: Run, matches: dict[Element, Fit], now: int) -> None:
    plan, place = tracker.plan, tracker.places[run.key]
    end = last_arrival(run)
    soonest = place.since + sum(plan.least[2 * run.first + place.event + 2 : 2 * run.first + end + 1])
    routed = all((run.key, event) in tracker.routed for event in range(place.event + 1, end + 1))
    if soonest <= now and (routed or not tracker.obedient):
        if place.event < end:
            time = min(max(soonest, plan.earliest[2 * run.last]), now)
            tracker.pass_unseen(run, time)
        tracker.finish(run, now, turns=False)
    elif place.element in matches:
        tracker.take_off(run.key)
        tracker.removed.add(run.key)
    else:
        tracker.presumed.add(run.key)


def _put_back(tracker: Tracker, fit: Fit, element: Element, matches: dict[Element, Fit], now: int) -> None:
    plan, run, step = tracker.plan, fit.run, fit.step
    place = tracker.places.get(run.key)
    tracker.presumed.discard(run.key)
    if place and place[:2] == step:
        return
    # A long train covers two circuits, and its number belongs in the front one.
    if following := step_after(plan, run, *step):
        front = planned_element(plan, run, *following)
        if front in tracker.occupied and front not in matches and not tracker.obedient:
            step, element = following, front
    tracker.doubts[run.key] = Doubt(Why.RECOVERED, step[0], now)
    since = max(place.since if place else 0, min(now, int(planned_time(plan, run, *step))))
    tracker.advance(run, step, element, since if isinstance(element, Berth) else now, False, stop_reported=False)
    earlier = run
    while plan.stays_from_turn(earlier.first):
        earlier = plan.run_of[plan.formed_by[earlier.first]]
        if earlier.key in tracker.places:
            break
        tracker.finished.add(earlier.key)


def _owner_ahead(tracker: Tracker, element: Element) -> str | None:
    for key, place in () if tracker.obedient else sorted(tracker.places.items()):
        run = tracker.plan.by_key[key]
        behind = step_before(tracker.plan, run, place.event, place.step)
        if behind and planned_element(tracker.plan, run, *behind) == element:
            return key
    return None
