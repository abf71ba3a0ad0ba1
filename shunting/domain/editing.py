"""What a planner's drag on the work diagram, or entry in a form, means as changes."""

from collections.abc import Iterator
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from dispatch.domain.errors import InputError
from dispatch.domain.text import gettext as _
from shunting.domain.changes import Change, ChangeTrack, Draft, RetimeTrain, changes_between
from shunting.domain.plan import Link, Shunt, ShuntPlan
from shunting.domain.yard import Yard


class Hold(StrEnum):
    ARRIVAL = "arrival"
    DEPARTURE = "departure"
    STAY = "stay"
    """A set on a track, from its first train to its last."""
    SHUNT = "shunt"
    LEAVES = "leaves"
    BACK = "back"


class Grip(NamedTuple):
    """What is taken hold of. Its two trains are the same one, unless it is a turnaround's."""

    hold: Hold
    link: Link


def dragged(yard: Yard, plan: ShuntPlan, grip: Grip, seconds: int, row: str) -> tuple[Change, ...]:
    """`row` is the track or siding that it is dropped on; empty if it stays on its own."""
    draft, (hold, link) = Draft(yard, plan), grip
    if hold in (Hold.SHUNT, Hold.LEAVES, Hold.BACK):
        _drag_shunt(draft, grip, seconds, row)
    elif row in yard.sidings:
        turn = next((each for each in plan.links if each.arriving != each.leaving and set(each) >= set(link)), None)
        if turn is None:
            raise InputError(_("only a set that turns here can go to a siding"))
        draft.links[turn] = replace(plan.links[turn] or usual_shunt(yard, plan, turn, row), siding=row)
    else:
        for change in _drag_trains(draft, grip, seconds, row):
            change.apply(draft)
    return changes_between(plan, draft.finish())


def usual_shunt(yard: Yard, plan: ShuntPlan, link: Link, siding: str) -> Shunt:
    """Away for as long as it can be."""
    leaves = plan.visits[link.arriving].arrival + yard.rules.alight
    return Shunt(siding, leaves, max(plan.visits[link.leaving].departure - yard.rules.board, leaves + 1))


def _drag_shunt(draft: Draft, grip: Grip, seconds: int, row: str) -> None:
    shunt = draft.shunt(grip.link)
    if row and row not in draft.yard.sidings:
        draft.links[grip.link] = None
        for name in grip.link:
            ChangeTrack(name, row).apply(draft)
        return
    leaves, back = shunt.leaves + seconds * (grip.hold != Hold.BACK), shunt.back + seconds * (grip.hold != Hold.LEAVES)
    draft.links[grip.link] = Shunt(row or shunt.siding, leaves, back)


def _drag_trains(draft: Draft, grip: Grip, seconds: int, row: str) -> Iterator[Change]:
    for name in dict.fromkeys(grip.link):
        visit = draft.visit(name)
        arrival = visit.arrival + seconds if visit.origin and grip.hold != Hold.DEPARTURE else None
        departure = visit.departure + seconds if visit.destination and grip.hold != Hold.ARRIVAL else None
        if seconds and (arrival, departure) != (None, None):
            yield RetimeTrain(name, arrival, departure)
    if row:
        yield from (ChangeTrack(name, row) for name in standing_with(draft.finish(), grip.link.arriving))


def standing_with(plan: ShuntPlan, name: str) -> list[str]:
    """A train, and those whose sets share its track without a shunt."""
    found, track = [name], plan.visits[name].track
    for each in found:
        near = (other for link, shunt in plan.links.items() if each in link and not shunt for other in link)
        found += [other for other in dict.fromkeys(near) if other not in found and plan.visits[other].track == track]
    return found


def with_set(yard: Yard, plan: ShuntPlan, link: Link, linked: bool, shunt: Shunt | None) -> tuple[Change, ...]:
    """The arriving set does or does not form the leaving train, with this shunt. That may couple or split it."""
    draft = Draft(yard, plan)
    if not linked:
        del draft.links[draft.turnaround(link)]
    else:
        if link not in draft.links:
            draft.join(link)
        draft.links[draft.turnaround(link)] = shunt
    return changes_between(plan, draft.finish())
