"""The hard facts, which no learned time may break.

A train keeps its own order of events, and obeys restrictions, retimings and the turnarounds that were given. Where
routes are set from the plan, it also waits for every train that the graph has it wait for. Elsewhere the order is
only a plan, and the records may hold only some of the trains: such a wait binds if the railway's trains have been
seen to keep its kind, or if the train waited for is itself held back by a fact.
"""

from collections import Counter
from collections.abc import Collection, Mapping

from dispatch.domain.forecast.graph import BLOCK_DOUBT, Forecast, arrival_from_block
from dispatch.domain.railway.rules import Rule, Wait

TOLERANCE = 60
"""A wait counts as kept if it was short by no more than this, since many records are in whole minutes."""
FIRM_SHARE = 0.8
FIRM_CASES = 50


def _kind(plain: Forecast, event: int, wait: Wait) -> str:
    """Two trains that are already out on the same section have less choice than two that are still to meet."""
    run_of = plain.situation.plan.run_of
    if event % 2 == 0 and all(plain.pending.get(run_of[each // 2].key) == each for each in (event, wait.after)):
        return f"{wait.rule} in the section"
    return wait.rule.value


class Keeping:
    """Counts how often the waits that held a train back in the plain graph were kept by the trains."""

    def __init__(self) -> None:
        self._cases: Counter[str] = Counter()
        self._kept: Counter[str] = Counter()

    def count(self, plain: Forecast, actual: Mapping[int, int]) -> None:
        times, planned = plain.times, plain.situation.plan.times
        for event in plain.settled:
            if times[event] > planned[event] + TOLERANCE and event in actual:
                for wait in plain.waits.get(event, ()):
                    if times[wait.after] + wait.gap >= times[event] and wait.after in actual:
                        kind = _kind(plain, event, wait)
                        self._cases[kind] += 1
                        self._kept[kind] += actual[event] >= actual[wait.after] + wait.gap - TOLERANCE

    def firm(self) -> frozenset[str]:
        return frozenset(k for k, n in self._cases.items() if n >= FIRM_CASES and self._kept[k] >= FIRM_SHARE * n)


def keep_facts(plain: Forecast, wished: list[int], firm: Collection[str]) -> list[int]:
    """Each time as wished, or as much later as the facts ask."""
    situation, plan = plain.situation, plain.situation.plan
    times, restricted = list(wished), bool(situation.restrictions.all)
    given = {turn.leaving for turn in plan.today.timetable.turns if not turn.estimated}
    forced: set[int] = set()
    for event in plain.settled:
        run, time = plan.run_of[event // 2], wished[event]
        # What the facts ask, and the part of it that comes from a restriction or a dispatcher's change.
        bound = force = 0
        if situation.controlled and event % 2:
            bound = plan.earliest[event]
        if plan.earliest[event] > plan.times[event]:
            force = plan.earliest[event]
        if event > 2 * run.first:
            least = max(min(plan.least[event], time - wished[event - 1]), 0)
            bound = max(bound, times[event - 1] + least)
            if event - 1 in forced:
                force = max(force, times[event - 1] + least)
            if restricted and event % 2 == 0:
                leaves, limit = situation.restrictions.earliest_exit(event // 2 - 1, times[event - 1], least)
                force = max(force, leaves) if limit else force
        if event % 2 == 0 and run.key in situation.places:
            bound = max(bound, arrival_from_block(situation, run, event) - BLOCK_DOUBT)
        reordered = plan.order[event] != plan.times[event]
        for wait in plain.waits.get(event, ()):
            if (free := times[wait.after] + wait.gap) <= time:
                continue
            if wait.after in forced or reordered:
                force = max(force, free)
            elif (
                situation.controlled
                or (wait.rule is Rule.TURN and run.train.name in given)
                or (firm and _kind(plain, event, wait) in firm)
            ):
                bound = max(bound, free)
        time = max(time, bound, force)
        if restricted and event % 2 and event < 2 * run.last:
            released, bar = situation.restrictions.release(event // 2, time)
            if bar:
                time = force = int(released)
        if time == force > wished[event]:
            forced.add(event)
        times[event] = time
    return times
