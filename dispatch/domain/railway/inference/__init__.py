"""From a draft to a complete timetable. Every given time is kept, and the rest is made to fit them."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

from dispatch.domain.errors import InputError
from dispatch.domain.railway import limits
from dispatch.domain.railway.clock import DAY
from dispatch.domain.railway.draft import Draft, DraftTrain, name_uniquely, unwrap_midnight
from dispatch.domain.railway.inference import margins, passing, routes, tracks, turns
from dispatch.domain.railway.inference.layout import infer_network, route_trains
from dispatch.domain.railway.inference.single_track import infer_single_track
from dispatch.domain.railway.network import Network
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Basis, Call, Timetable, Train, Window
from dispatch.domain.text import gettext as _


def complete(draft: Draft) -> Timetable:
    """Infer what the draft lacks. The draft is used up, and its `notes` say what was inferred."""
    name_uniquely(draft)
    draft.keep_trains(lambda train: _check(train, draft))
    _check_size(draft)
    network = infer_network(draft)
    route_trains(draft, network)
    _check_size(draft)
    visited = {call.station for train in draft.trains for call in train.calls}
    if unused := [name for name in network.by_name if name not in visited]:
        draft.notes.append(_("No train runs through: {stations}.").format(stations=", ".join(unused)))
    spellings = Counter(name.casefold().replace(" ", "") for name in network.by_name)
    if alike := [name for name in sorted(network.by_name) if spellings[name.casefold().replace(" ", "")] > 1]:
        draft.notes.append(
            _("These were taken to be different stations: {stations}.").format(stations=", ".join(alike))
        )
    rules = margins.infer_margins(draft, network)
    legs = passing.sketch_times(draft.trains, network)
    network = infer_single_track(draft, network)
    passing.fit_times(legs, draft.trains, network, rules)
    if legs:
        count = sum(Basis.ESTIMATED in (c.arrival_basis, c.departure_basis) for t in draft.trains for c in t.calls)
        draft.notes.append(_("Times at {count} calls were estimated.").format(count=count))

    margins.infer_least_times(draft.trains)
    network = routes.with_given_layouts(draft, network)
    network, links = tracks.assign_tracks(draft, network, rules, turns.find_turns(draft))
    trains = tuple(_freeze(train) for train in draft.trains)
    network = replace(network, sections=margins.size_blocks(network, trains, rules))
    timetable = Timetable(
        draft.name, draft.timezone, network, rules, trains, links, draft.colours, _free_windows(draft, trains, network)
    )
    timetable = replace(timetable, source_ids=draft.source_ids)
    _note_unlisted_tracks(timetable, draft.notes)
    routes.note_misfits(timetable, draft.notes)
    return timetable


def _note_unlisted_tracks(timetable: Timetable, notes: list[str]) -> None:
    """Which calendars fall on one day is not known here, so each is looked at alone."""
    visits: list[str] = []
    for calendar in sorted({train.calendar for train in timetable.trains} - {""}) or [""]:
        plan = Plan.of_day(
            replace(timetable, trains=tuple(t for t in timetable.trains if t.calendar in ("", calendar)))
        )
        found = sorted(visit for used in (plan.lanes, plan.berths) for visit, where in used.items() if where.copy)
        known = set(visits)
        visits += [
            name for v in found if (name := f"{plan.run_of[v].train.name} ({plan.calls[v].station})") not in known
        ]
    if visits:
        places = ", ".join(visits[:5])
        note = _(
            "In {count} places the times put two trains on one track, so another was assumed. The first: {places}."
        )
        notes.append(note.format(count=len(visits), places=places))


def _check_size(draft: Draft) -> None:
    if sum(len(train.calls) for train in draft.trains) > limits.CALLS:
        raise InputError(_("the day has more than {count:,} calls").format(count=limits.CALLS), draft.name)
    if max(len({c.station for t in draft.trains for c in t.calls}), len(draft.stations or ())) > limits.STATIONS:
        raise InputError(_("there are more than {count:,} stations").format(count=limits.STATIONS), draft.name)


def _free_windows(draft: Draft, trains: tuple[Train, ...], network: Network) -> tuple[Window, ...]:
    """A published timetable is feasible, so a window that it runs a train into is not in force."""
    entries: dict[tuple[str, str], list[int]] = defaultdict(list)
    for train in trains if draft.windows else ():
        for here, there in pairwise(train.calls):
            entries[network.running_line(here.station, there.station)].append(here.departure)
    free = tuple(
        w
        for w in dict.fromkeys(draft.windows)
        if (w.station, w.towards) in network.between
        and all(
            (time - w.start) % DAY >= w.end - w.start for time in entries[network.running_line(w.station, w.towards)]
        )
    )
    if dropped := len(set(draft.windows)) - len(free):
        draft.notes.append(
            _("{count} maintenance windows were left out: trains run in them, or they are on no section.").format(
                count=dropped
            )
        )
    return free


def _check(train: DraftTrain, draft: Draft) -> None:
    unwrap_midnight(train)
    _settle_ends(train)
    for here, there in pairwise(train.calls):
        if here.station == there.station:
            cause = _("train {train} has two rows running for {station}")
            raise InputError(cause.format(train=train.name, station=here.station), there.where)
    for call in train.calls:
        if call.track and (listed := draft.tracks.get(call.station)) and all(t.name != call.track for t in listed):
            raise InputError(
                _("{station} has no track “{track}”").format(station=call.station, track=call.track), call.where
            )


def _settle_ends(train: DraftTrain) -> None:
    calls = train.calls
    if len({call.station for call in calls}) < 2:
        raise InputError(_("train {train} needs at least two stations").format(train=train.name), calls[0].where)
    for call in (calls[0], calls[-1]):
        if not call.times:
            cause = _("train {train} needs a time at its first and last station")
            raise InputError(cause.format(train=train.name), call.where)
    if calls[0].arrival is None:
        calls[0].arrival, calls[0].arrival_basis = calls[0].departure, Basis.NONE
    if calls[-1].departure is None:
        calls[-1].departure, calls[-1].departure_basis = calls[-1].arrival, Basis.NONE
    for call in calls:
        if len(call.times) == 1 and (not call.stop or call is calls[0] or call is calls[-1]):
            if call.arrival is None:
                call.arrival, call.arrival_basis = call.departure, Basis.ESTIMATED
            else:
                call.departure, call.departure_basis = call.arrival, Basis.ESTIMATED


def _freeze(train: DraftTrain) -> Train:
    calls = tuple(
        Call(
            call.station,
            call.times[0],
            call.times[1],
            call.stop,
            call.track or "",
            call.min_run or 0,
            call.min_dwell or 0,
            call.arrival_basis,
            call.departure_basis,
        )
        for call in train.calls
    )
    return Train(train.name, train.kind, calls, train.calendar)
