"""Which arriving train forms which departing one."""

from collections import defaultdict

from dispatch.domain.errors import InputError
from dispatch.domain.railway.draft import Draft, DraftTrain, DraftTurn
from dispatch.domain.railway.timetable import Turn
from dispatch.domain.text import gettext as _

LONGEST_GUESS = 45 * 60
"""A set that waits longer than this has probably been to the depot."""


def find_turns(draft: Draft) -> list[Turn]:
    """The source's turnarounds, checked; or, where it has none, the likely ones."""
    if draft.turns is None:
        return _guess(draft.trains)
    trains = {train.name: train for train in draft.trains}
    arrived: set[str] = set()
    left: set[str] = set()
    turns, gone = [], {each.train for each in draft.left_out} - trains.keys()
    for turn in (turn for turn in draft.turns if not gone & {turn.arriving, turn.leaving}):
        for name, seen in ((turn.arriving, arrived), (turn.leaving, left)):
            if name not in trains:
                raise InputError(_("there is no train {train}").format(train=name), turn.where)
            if name in seen:
                raise InputError(_("train {train} is in two turnarounds at one end").format(train=name), turn.where)
            seen.add(name)
        turns.append(_checked(turn, trains[turn.arriving], trains[turn.leaving]))
    return turns


def _checked(turn: DraftTurn, arriving: DraftTrain, leaving: DraftTrain) -> Turn:
    names = {"arriving": arriving.name, "leaving": leaving.name}
    if arriving.calls[-1].station != leaving.calls[0].station:
        raise InputError(_("train {leaving} does not start where {arriving} ends").format(**names), turn.where)
    gap = leaving.calls[0].times[1] - arriving.calls[-1].times[0]
    if gap <= 0:
        raise InputError(_("train {leaving} leaves before {arriving} has arrived").format(**names), turn.where)
    least = min(gap, _usual_turn(arriving)) if turn.min_turn is None else turn.min_turn
    return Turn(arriving.name, leaving.name, least, turn.estimated)


def _usual_turn(train: DraftTrain) -> int:
    return turn_after(train.calls[-1].times[0] - train.calls[0].times[1])


def turn_after(journey: int) -> int:
    """A long journey needs cleaning after it; a short one only needs the driver to change ends."""
    return min(max(journey // 600 * 60, 180), 720)


def _guess(trains: list[DraftTrain]) -> list[Turn]:
    """Each departure takes the set of its class that has waited longest, if it came from where this one goes."""
    waiting: dict[tuple[str, str, str, str], list[DraftTrain]] = defaultdict(list)
    for train in sorted(trains, key=lambda train: train.calls[-1].times[0]):
        last = train.calls[-1]
        if last.stop and last.arrival == last.departure:
            waiting[train.kind, train.calendar, last.station, train.calls[-2].station].append(train)

    turns = []
    for train in sorted(trains, key=lambda train: train.calls[0].times[1]):
        first = train.calls[0]
        if not first.stop or first.arrival != first.departure:
            continue
        sets = waiting[train.kind, train.calendar, first.station, train.calls[1].station]
        while sets and first.times[1] - sets[0].calls[-1].times[0] > LONGEST_GUESS:
            del sets[0]
        for index, arriving in enumerate(sets):
            last = arriving.calls[-1]
            gap = first.times[1] - last.times[0]
            if gap <= 0:
                break
            if gap >= _usual_turn(arriving) and (not last.track or not first.track or last.track == first.track):
                turns.append(Turn(arriving.name, train.name, _usual_turn(arriving), estimated=True))
                del sets[index]
                break
    return turns
