"""The base plan, and the repair of a day's plan when trains run late."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from random import Random

from dispatch.domain.errors import InputError
from dispatch.domain.text import gettext as _
from shunting.domain.changes import Change, changes_between
from shunting.domain.checker import Board, Patch, check
from shunting.domain.contradictions import Contradiction
from shunting.domain.moves import AROUND, SHUNTS_ONLY, Freedom
from shunting.domain.pert import Network, shunts_around
from shunting.domain.placing import placements
from shunting.domain.plan import Link, ShuntPlan
from shunting.domain.search import Limit, Search
from shunting.domain.uses import Event, Phase
from shunting.domain.yard import Yard

AMPLE = 300
"""More slack than this is worth nothing more."""
ROUNDS = 6


@dataclass(frozen=True)
class Planned:
    plan: ShuntPlan
    changes: tuple[Change, ...]
    """From the plan that it was made from. Storing these stores the plan."""
    contradictions: tuple[Contradiction, ...]
    """Those that could not be got rid of."""


def base_plan(
    yard: Yard,
    *,
    freedom: Freedom = SHUNTS_ONLY,
    seed: int = 0,
    seconds: float = 25,
    cancelled: Callable[[], bool] | None = None,
) -> Planned:
    """As few shunts as will do, with as much slack as they can have."""
    limit = Limit(seconds, cancelled)
    search = Search(yard, yard.published, yard.published, freedom, Random(seed))
    _mend(search, limit.share(0.7))
    _widen(search, limit)
    spread(search, search.board.parts)
    return _planned(search)


def under_way(yard: Yard, plan: ShuntPlan, times: Mapping[str, tuple[int, int]], now: int) -> tuple[Yard, ShuntPlan]:
    """The station and its plan with these forecast or actual arrivals and departures, for `check` and `repair`."""
    visits = dict(plan.visits)
    for name, (arrival, departure) in times.items():
        if name not in visits:
            raise InputError(_("train {train} is not in the plan").format(train=name), "train")
        visits[name] = replace(visits[name], arrival=arrival, departure=max(arrival, departure))
    return yard.under_way(visits, now), ShuntPlan(visits, plan.links)


def repair(
    yard: Yard,
    plan: ShuntPlan,
    *,
    freedom: Freedom | None = None,
    fixed: Iterable[Link] = (),
    seed: int = 0,
    seconds: float = 5,
    cancelled: Callable[[], bool] | None = None,
) -> Planned:
    """The least change that gets rid of a plan's contradictions, or of as many as it can."""
    limit = Limit(seconds, cancelled)
    extras = [name for name in plan.visits if name not in yard.sources and yard.now is None]
    search = Search(yard, plan, plan, freedom or Freedom(), Random(seed), [*extras, *fixed])
    if best := search.solve(limit.share(0.6), steps=20 + 6 * len(search.faults()), tries=6, enough=4):
        return Planned(best, changes_between(plan, best), ())
    _mend(search, limit)
    return _planned(search)


def slack(yard: Yard, plan: ShuntPlan) -> dict[Link, int]:
    """For each shunt, the seconds between the earliest and latest time of its tighter move."""
    network = Network(Board(yard, plan), plan.shunts)
    return {link: network.slack(network.tightest(link)) for link in network.shunts}


def _planned(search: Search) -> Planned:
    plan = search.board.plan()
    return Planned(plan, changes_between(search.reference, plan), tuple(check(search.yard, plan)))


def _mend(search: Search, limit: Limit) -> None:
    """Contradictions that nothing can be done about are set aside, so that the steps go to the others."""
    search.tolerated = {fault for fault in search.faults() if not limit.over() and not search.has_step(fault)}
    for _round in range(ROUNDS):
        if search.walk(limit, 100 + 8 * len(search.faults())):
            break
    search.prune(Limit(limit.seconds + 1, limit.cancelled, limit.started))


def _widen(search: Search, limit: Limit) -> None:
    """Tries other sidings and orders for the shunts on the critical path of each shunt that is short of slack."""
    board, count = search.board, len(search.faults())

    def worth(network: Network) -> float:
        return float(sum(min(max(network.slack(event), 0), AMPLE) ** 0.5 for event in network.times))

    for link in 2 * sorted(link for link, part in board.parts.items() if part.shunt):
        part = board.parts[link]
        around = shunts_around(board, part.inward.arrival - AROUND, part.outward.departure + AROUND)
        network = Network(board, around)
        if limit.over() or network.slack(network.tightest(link)) >= AMPLE:
            continue
        best = worth(network)
        for critical in dict.fromkeys(event.link for event in network.critical_path(link) if event.link in around):
            for shunt in list(placements(board, board.parts[critical], search.random, each=3)):
                search.apply(Patch(links={critical: shunt}))
                if len(search.faults()) <= count and (found := worth(Network(board, around))) > best:
                    best = found
                else:
                    search.undo()


def spread(search: Search, links: Iterable[Link]) -> None:
    """Keeps the orders, and moves these shunts away from their earliest and latest times."""
    network, count = Network(search.board, links), len(search.faults())

    def wish(event: Event) -> int:
        room = min(network.slack(event), AMPLE) // 2 // 15 * 15
        return network.earliest[event] + room if event.phase is Phase.LEAVE else network.latest[event] - room

    moved = network.schedule(wish)
    for patch in (Patch(links=moved), *(Patch(links={link: shunt}) for link, shunt in moved.items())):
        search.apply(patch)
        if len(search.faults()) > count:
            search.undo()
        elif patch.links is moved:
            break
