"""Building a day's timetable from a pattern, one train at a time, so that it is free of conflicts."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from dispatch.domain.planning.editing.building import build_onto
from dispatch.domain.planning.editing.days import supposed_kinds
from dispatch.domain.planning.pattern import Pattern, wishes_of
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.draft import Draft, DraftCall, DraftSection, DraftStation, DraftTrain, DraftTurn
from dispatch.domain.railway.paths import PathFinder
from dispatch.domain.railway.timetable import Call, Timetable
from dispatch.domain.text import gettext as _


def build_timetable(pattern: Pattern) -> Draft:
    """The trains that fit, with their times and tracks."""
    network = pattern.network
    draft = Draft(
        pattern.name,
        [],
        pattern.timezone,
        [DraftStation(station.name, station.position) for station in network.stations],
        [DraftSection(section.start, section.end, section.single) for section in network.sections],
        tracks={station.name: list(station.tracks) for station in network.stations},
        margins=asdict(pattern.margins),
    )
    classes = (service.train_class for service in pattern.services)
    draft.colours = {each.name: each.colour for each in classes if each.colour}
    (_add_by_calendar if any(service.calendar for service in pattern.services) else _add_daily)(draft, pattern)
    return draft


def _add_daily(draft: Draft, pattern: Pattern) -> None:
    finder = PathFinder(pattern.network, pattern.margins)
    for service in pattern.services:
        kind = service.train_class.name
        wishes = wishes_of(pattern, service, service.way), wishes_of(pattern, service, service.way[::-1])
        for time, up, number in service.departures:
            if calls := finder.find(wishes[up], time):
                finder.reserve(calls)
                drafts = _draft_calls(calls)
                # The tracks at the ends stay open, so that a turning set can be given one for its whole stay.
                drafts[0].track = drafts[-1].track = None
                draft.trains.append(DraftTrain(f"{kind} {number}", kind, drafts))
            else:
                draft.notes.append(_left_out(f"{kind} {number}", time))


def _add_by_calendar(draft: Draft, pattern: Pattern) -> None:
    """Weekday and holiday trains may share a path. Inference takes all trains for one day, so it is left nothing."""
    # The blocks are sized afterwards, to suit the trains.
    network = replace(pattern.network, sections=tuple(replace(s, blocks=1000) for s in pattern.network.sections))
    empty = Timetable(pattern.name, pattern.timezone, network, pattern.margins, ())
    kinds = supposed_kinds({service.calendar for service in pattern.services} - {""})
    built, unmet = build_onto(empty, kinds, pattern)
    draft.trains = [DraftTrain(t.name, t.kind, _draft_calls(t.calls), t.calendar) for t in built.trains]
    draft.turns = [DraftTurn(turn.arriving, turn.leaving, turn.min_turn) for turn in built.turns]
    draft.notes += [_left_out(each.train, each.time) for each in unmet if each.leaves is None]


def _left_out(train: str, time: int) -> str:
    return _("There is no path for {train} at {time}; it was left out.").format(train=train, time=format_time(time))


def _draft_calls(calls: Sequence[Call]) -> list[DraftCall]:
    drafts = [DraftCall(c.station, c.arrival, c.departure, c.stop, c.track, c.min_run, c.min_dwell) for c in calls]
    drafts[0].arrival = drafts[-1].departure = None
    return drafts
