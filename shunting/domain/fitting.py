"""Extra trains from end to end: room at the station, a path along the line, and other times if either is lacking."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from dispatch.domain.errors import InputError
from dispatch.domain.planning.notices import with_notice
from dispatch.domain.railway.changes import Change
from dispatch.domain.railway.timetable import Train
from shunting.domain.cases import Case, Condition, Key
from shunting.domain.extras import FURTHEST, Result, plan_extras
from shunting.domain.notices import notice_changes, train_changes
from shunting.domain.paths import Paths, Wanted
from shunting.domain.plan import ShuntPlan, with_extras
from shunting.domain.search import Limit
from shunting.domain.yard import Yard

LEEWAY = 10 * 60
"""How far an arrival and its departure may each move by itself to find a path."""


@dataclass(frozen=True)
class Fit:
    result: Result
    trains: tuple[Train, ...] = ()
    no_path: str = ""
    nearest: tuple[Wanted, ...] = ()
    """If it does not fit: trains that are stuck, at the nearest times with both room and a path."""


def as_planned(wanted: Wanted, plan: ShuntPlan) -> Wanted:
    """With the times and tracks that a planner may since have given it."""
    extra = wanted.extra
    inward, outward = plan.visits[extra.arriving], plan.visits[extra.leaving]
    extra = replace(extra, arrival=inward.arrival, arrival_track=inward.track)
    extra = replace(extra, departure=outward.departure, departure_track=outward.track)
    return replace(wanted, extra=replace(extra, shunt=extra.shunt and plan.links.get(extra.link)))


def _paths(yard: Yard, plan: ShuntPlan, wanted: Sequence[Wanted]) -> Paths:
    moved = list(train_changes(yard, plan))
    timetable = with_notice(yard.timetable, moved, knock_on=False).timetable if moved else yard.timetable
    return Paths(timetable, yard.station.name, [t for w in wanted for t in (w.extra.arrival, w.extra.departure)])


def trains_for(yard: Yard, plan: ShuntPlan, wanted: Sequence[Wanted]) -> tuple[Train, ...]:
    """The extra trains along their whole way. If one has no path, the error says which, and when it would have."""
    paths = _paths(yard, plan, wanted)
    return tuple(train for each in wanted for train in paths.trains(as_planned(each, plan)))


def whole_notice(yard: Yard, plan: ShuntPlan, wanted: Sequence[Wanted]) -> list[Change]:
    return notice_changes(yard, plan, trains_for(yard, plan, wanted) if wanted else ())


def fit(
    yard: Yard,
    base: ShuntPlan,
    wanted: Sequence[Wanted],
    cases: Sequence[Case] = (),
    condition: Condition = Condition.WEEKDAY,
    keys: Sequence[int] = tuple(Key),
    seconds: float = 10,
    cancelled: Callable[[], bool] | None = None,
) -> Fit:
    """It takes up to twice `seconds` if other times have to be looked for."""
    extras = [each.extra for each in wanted]
    result = plan_extras(yard, base, extras, cases, condition, keys=keys, seconds=seconds, cancelled=cancelled)
    plan, trains, causes, stuck = result.plan or result.before, list[Train](), [], []
    paths = _paths(yard, plan, wanted)
    for each, fitting in zip(wanted, result.fittings, strict=True):
        try:
            trains += paths.trains(each)
            if fitting.nearest:
                stuck.append((each, fitting))
        except InputError as error:
            causes.append(error.cause)
            stuck.append((each, fitting))
    limit, nearest = Limit(seconds, cancelled), list[Wanted]()
    for number, (each, fitting) in enumerate(stuck):
        share, others = limit.rest(1 / (len(stuck) - number)), [other for other in wanted if other is not each]
        # Trains that are stuck themselves would make every time fail.
        others = [other for other in others if len(stuck) == 1 or all(other is not own for own, _ in stuck)]
        shifts = [extra.arrival - each.extra.arrival for extra in fitting.nearest]
        for sign in (-1, 1):
            first = next((abs(shift) for shift in shifts if shift * sign > 0), 0 if result.plan or sign > 0 else 60)
            found = _nearest(yard, base, each, others, range(sign * first, sign * FURTHEST * 60, sign * 60), share)
            nearest += [other for other in found if other not in nearest]
    return Fit(result, tuple(trains), "; ".join(causes), tuple(nearest))


def _nearest(
    yard: Yard, base: ShuntPlan, wanted: Wanted, others: Sequence[Wanted], shifts: range, limit: Limit
) -> Iterator[Wanted]:
    """At most one. The earlier times get half of what time is left, and the later ones the rest."""
    limit, paths, tried = limit.rest(0.5 if shifts.step < 0 else 1), _paths(yard, base, [wanted]), {wanted}
    for shift in shifts:
        moved = replace(wanted, extra=wanted.extra.shifted(shift))
        if limit.over() or moved.extra.arrival < 0:
            return
        arrival, departure = (
            paths.nearest(moved, inward, 0 if moved.extra.shunt else LEEWAY) for inward in (True, False)
        )
        if arrival is None or departure is None or departure < arrival:
            continue
        moved = replace(moved, extra=replace(moved.extra, arrival=arrival, departure=departure))
        if moved not in tried:
            tried.add(moved)
            if _works(yard, base, [*others, moved], limit):
                yield moved
                return


def _works(yard: Yard, base: ShuntPlan, wanted: Sequence[Wanted], limit: Limit) -> bool:
    extras = [each.extra for each in wanted]
    plan = plan_extras(yard, base, extras, seconds=1.5, cancelled=limit.cancelled, explain=False).plan
    try:
        return plan is not None and bool(trains_for(yard, plan, wanted))
    except InputError:
        return False


def starting_plan(base: ShuntPlan, wanted: Sequence[Wanted]) -> ShuntPlan:
    """What a result's changes apply to."""
    return with_extras(base, *(each.extra for each in wanted), shunts=False)
