"""A simulated day as real track circuits would report it, for trying the tracker against the truth."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from random import Random

from dispatch.domain.railway.clock import DAY, HOUR
from dispatch.domain.railway.plan import Plan, run_key
from dispatch.domain.railway.restrictions import Restriction
from dispatch.domain.signalling.circuits import Occupation
from dispatch.domain.signalling.link import Element, Event, Report
from dispatch.domain.signalling.numbers import StationTime, Why
from dispatch.domain.signalling.tracker import Tracker
from dispatch.domain.simulator.operation import Deadlock, Logbook, Operation

DAMAGE = ("dropped", "doubled", "swapped")
TRAIN_LENGTH = (4, 25)
"""The least and most seconds for which a train covers two circuits."""
TOLERANCE = 60
"""A time is the right train's if it is this near to that train's own, and no other train's is nearer."""


@dataclass(frozen=True)
class Recording:
    plan: Plan
    reports: list[tuple[str, Occupation]]
    """Each with the train that made it, which the tracker is never shown."""
    times: dict[tuple[str, int], int]
    """The true ones, by run and its own event."""


def record_day(plan: Plan, seed: int | None, restrictions: Sequence[Restriction] = ()) -> Recording:
    operation, logbook, moves = Operation(plan, seed), Logbook(plan), []
    while not operation.finished:
        if operation.time > max(plan.times) + DAY:
            raise Deadlock(", ".join(sorted(operation.describer.places)))
        reports = operation.run_until(operation.time + HOUR, restrictions)
        logbook.enter(reports, operation.time)
        moves += [report for report in reports if report.element]
    day = plan.today.day
    times = {(run_key(day, train), event): at for train, own in logbook.times.items() for event, at in own.items()}
    return Recording(plan, _with_length(plan, moves, Random(seed)), times)


def _with_length(plan: Plan, moves: list[Report], random: Random) -> list[tuple[str, Occupation]]:
    """Simulated trains are points. Here each circuit clears a while after the next is occupied, and not at all
    under a set that only changes its number."""
    turned = {(run.train.name, plan.berths[run.first]) for run in plan.runs if plan.stays_from_turn(run.first)}
    coming: dict[Element, tuple[str, Occupation]] = {}
    cleared: dict[str, int] = {}
    reports: list[tuple[str, Occupation]] = []
    for move in reversed(moves):
        assert move.element
        element, time, occupied = move.element, move.time, move.event is Event.OCCUPIED
        following = coming.get(element)
        if not occupied and following and (following[0], element) in turned and following[1].time == time:
            reports.pop()
            continue
        if not occupied:
            # It clears before another train enters, and before the next circuit on its own way does.
            latest = min(following[1].time - 1 if following else math.inf, cleared.get(move.train, math.inf))
            time = cleared[move.train] = int(max(min(time + random.randint(*TRAIN_LENGTH), latest), time))
        coming[element] = move.train, Occupation(element, occupied, time)
        reports.append(coming[element])
    reports.reverse()
    return sorted(reports, key=lambda report: report[1].time)


def damaged(day: Recording, random: Random, share: float, kinds: Sequence[str]) -> list[Occupation]:
    """A doubled or swapped report comes after the same train's next one, where it can do most harm."""
    held: dict[str, list[Occupation]] = defaultdict(list)
    last = {train: index for index, (train, _) in enumerate(day.reports)}
    reports = []
    for index, (train, report) in enumerate(day.reports):
        kind = random.choice(kinds) if random.random() < share else ""
        late = held.pop(train, [])
        reports += [report] * (kind in ("", "doubled")) + late
        if kind in ("doubled", "swapped"):
            (reports if index == last[train] else held[train]).append(report)
    return reports


def track(plan: Plan, reports: Iterable[Occupation]) -> list[StationTime]:
    tracker = Tracker(plan)
    for report in reports:
        tracker.take(report)
    tracker.tick(tracker.time + HOUR)
    return tracker.times


def judge(day: Recording, found: Iterable[StationTime]) -> Counter[str]:
    """Count the true times that are `right`, `wrong` and `missing`, and the flags on them."""
    plan, given = day.plan, {each[:2]: each for each in reversed(list(found))}

    def place(key: str, event: int) -> tuple[object, ...]:
        visit = plan.by_key[key].first + event // 2
        return (plan.calls[visit].station, plan.lanes.get(visit)) if event % 2 else (plan.berths[visit],)

    others: dict[object, list[int]] = defaultdict(list)
    for own, time in day.times.items():
        others[place(*own)].append(time)
    counts = Counter(times=len(day.times))
    for own, time in day.times.items():
        if (each := given.get(own)) is None:
            counts["missing"] += 1
            continue
        error = abs(each.time - time)
        right = error <= TOLERANCE and error <= min(abs(each.time - other) for other in others[place(*own)])
        verdict = "right" if right else "wrong"
        counts[verdict] += 1
        if right and each.doubt is Why.ESTIMATED:
            counts["estimated"] += 1
        elif each.doubt:
            counts[f"{verdict}_flagged"] += 1
    return counts
