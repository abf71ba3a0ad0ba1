"""A shunting plan in dispatch's vocabulary, and back again.

Dispatch knows one set for each train. Of the links of a coupling or split, one is the train's turnaround there, and the
others are `parts`, which only the shunting plan has.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date

from dispatch.domain.railway import changes as dispatch
from dispatch.domain.railway.editor import At, Editor, call_at
from dispatch.domain.railway.plan import ANY_DAY, Plan, run_key
from dispatch.domain.railway.timetable import Stabling, Timetable, Train
from shunting.domain.plan import Link, Shunt, ShuntPlan
from shunting.domain.yard import Yard

Parts = Mapping[Link, Shunt | None]


def train_of(yard: Yard, visit: str) -> str:
    return yard.sources[visit].train.name if visit in yard.sources else visit


def timetabled_turns(yard: Yard) -> dict[Link, Shunt | None]:
    """The turnarounds that the timetable has at the station, with their shunts."""
    turns, shunts = {(turn.arriving, turn.leaving) for turn in yard.timetable.turns}, yard.timetable.shunts
    found: dict[Link, Shunt | None] = {}
    for link in yard.published.links:
        names = train_of(yard, link.arriving), train_of(yard, link.leaving)
        if names in turns and not yard.published.visits[link.arriving].destination:
            shunt = shunts.get(names)
            found[link] = Shunt(shunt.siding, shunt.leaves, shunt.back) if shunt else None
    return found


def day_plan(yard: Yard, parts: Parts) -> ShuntPlan:
    """The station's day as the timetable has it. The yard must have been given the links of `parts`."""
    known = {link: shunt if shunt and shunt.siding in yard.sidings else None for link, shunt in parts.items()}
    return ShuntPlan(yard.published.visits, {**yard.published.links, **known, **timetabled_turns(yard)})


def turns_in(yard: Yard, plan: ShuntPlan) -> list[Link]:
    """The links that dispatch is to have as turnarounds: one for each train, and those that it has already first."""
    had, found, taken = timetabled_turns(yard), [], set[str]()
    for link in sorted(plan.links, key=lambda link: link not in had):
        if taken.isdisjoint(link) and not any(plan.visits[name].through for name in link):
            found.append(link)
            taken.update(link)
    return found


def parts_in(yard: Yard, plan: ShuntPlan) -> dict[Link, Shunt | None]:
    turns = set(turns_in(yard, plan))
    return {link: shunt for link, shunt in plan.links.items() if link not in turns and link.arriving != link.leaving}


def with_shunts(timetable: Timetable, yard: Yard, plan: ShuntPlan) -> Timetable:
    """A base timetable, in which the turnarounds of this station's day have this plan's shunts."""
    shunts = {
        (train_of(yard, link.arriving), train_of(yard, link.leaving)): (
            Stabling(shunt.siding, shunt.leaves, shunt.back) if shunt else None
        )
        for link, shunt in plan.links.items()
    }
    turns = (replace(turn, shunt=shunts.get((turn.arriving, turn.leaving), turn.shunt)) for turn in timetable.turns)
    return replace(timetable, turns=tuple(turns))


def train_changes(yard: Yard, plan: ShuntPlan) -> Iterator[dispatch.Change]:
    """The timetable's trains that this plan cancels or retimes."""
    for name, was in yard.published.visits.items():
        source, now = yard.sources[name], plan.visits.get(name)
        run, calls = run_key(ANY_DAY, source.train.name), source.train.calls
        start = At(calls[0].station)
        if now is None:
            yield dispatch.Cancel(run, start, call_at(calls, len(calls) - 1))
            continue
        before = now.arrival - was.arrival if now.origin else 0
        if before:
            yield dispatch.Retime(run, start, calls[0].departure + before, onward=True)
        if now.destination and now.departure - was.departure != before:
            yield dispatch.Retime(run, source.at, now.departure, onward=True)


def notice_changes(yard: Yard, plan: ShuntPlan, extras: Iterable[Train] = ()) -> list[dispatch.Change]:
    """All that makes the yard's timetable into this plan. `extras` are its extra trains, along their whole way."""
    changes = list(train_changes(yard, plan))
    for train in extras:
        ranks = tuple(float(time) for call in train.calls for time in (call.arrival, call.departure))
        changes.append(
            dispatch.AddTrain(run_key(ANY_DAY, train.name), train.kind, train.calls, ranks, train.calls[0].departure)
        )
    editor = Editor(Plan.of_day(yard.timetable))
    for change in changes:
        change.apply(editor)
    return [*changes, *set_changes(yard, plan, editor, ANY_DAY)]


def set_changes(yard: Yard, plan: ShuntPlan, editor: Editor, day: date) -> list[dispatch.Change]:
    """The turnarounds, shunts and tracks in which the editor's plan differs from this one. They are made in it too.

    The order matters, since a change of track moves both trains of a set that turns in place.
    """
    here, origin, made = At(yard.station.name), editor.plan.origins[day], list[dispatch.Change]()

    def make(change: dispatch.Change) -> None:
        change.apply(editor)
        made.append(change)

    def key(visit: str) -> str:
        return run_key(day, train_of(yard, visit))

    turns = turns_in(yard, plan)
    formed = {link.leaving for link in turns}
    for link in timetabled_turns(yard):
        if link.leaving in plan.visits and link.leaving not in formed:
            make(dispatch.Relink(key(link.leaving), here, None))
    for link in turns:
        arriving, leaving, shunt = key(link.arriving), key(link.leaving), plan.links[link]
        if editor.formed_by(leaving) != arriving:
            make(dispatch.Relink(leaving, here, arriving, yard.least_turn(link)))
        if shunt:
            wanted = shunt.siding, origin + shunt.leaves, origin + shunt.back
            times = editor.journey(arriving).earliest[-1], editor.journey(leaving).earliest[0]
            if (editor.links[arriving].siding, *times) != wanted:
                make(dispatch.Shunt(leaving, here, arriving, *wanted, plan.visits[link.leaving].track))
    staying = [link for link in turns if not plan.links[link] and len({plan.visits[n].track for n in link}) == 1]
    following = {link.leaving for link in staying}
    for name, visit in plan.visits.items():
        at = yard.sources[name].at if name in yard.sources else here
        call = editor.journey(key(name)).train.calls[editor.index(key(name), at)]
        if name not in following and call.track != visit.track:
            make(dispatch.ChangeTrack(key(name), at, visit.track))
    for link in staying:
        if not editor.links[key(link.arriving)].in_place:
            make(dispatch.Shunt(key(link.leaving), here, key(link.arriving)))
    return made
