"""What one edit did to a timetable. A draft is its source and a list of these, which is what makes undo cheap."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from dispatch.domain.railway.network import Network
from dispatch.domain.railway.timetable import Timetable


@dataclass(frozen=True, slots=True)
class Patch:
    put: Timetable
    """The trains and turnarounds that are new or changed, and all the colours. It has no network."""
    removed: list[str]
    unlinked: list[str]
    """The arriving trains of the turnarounds that are gone."""


def difference(before: Timetable, after: Timetable) -> Patch | None:
    old_turns, arriving = set(before.turns), {turn.arriving for turn in after.turns}
    trains = tuple(t for t in after.trains if (old := before.by_name.get(t.name)) is not t and old != t)
    turns = tuple(turn for turn in after.turns if turn not in old_turns)
    removed = [name for name in before.by_name if name not in after.by_name]
    unlinked = [turn.arriving for turn in before.turns if turn.arriving not in arriving]
    if not (trains or turns or removed or unlinked) and before.colours == after.colours:
        return None
    return Patch(replace(after, network=Network((), ()), trains=trains, turns=turns, windows=()), removed, unlinked)


def patched(timetable: Timetable, patches: Iterable[Patch]) -> Timetable:
    trains, turns, colours = dict(timetable.by_name), {t.arriving: t for t in timetable.turns}, timetable.colours
    for patch in patches:
        for name in patch.removed:
            del trains[name]
        for name in patch.unlinked:
            del turns[name]
        trains |= patch.put.by_name
        turns |= {turn.arriving: turn for turn in patch.put.turns}
        colours = patch.put.colours
    return replace(timetable, trains=tuple(trains.values()), turns=tuple(turns.values()), colours=colours)
