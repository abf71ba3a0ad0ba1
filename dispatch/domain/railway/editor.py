"""Making a changed copy of a plan. Each step refuses what makes no sense in any circumstances."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from dispatch.domain.errors import InputError
from dispatch.domain.railway.plan import Berth, Journey, Lane, Link, Plan, run_key, train_name
from dispatch.domain.railway.timetable import Basis, Call, Train
from dispatch.domain.railway.track_choice import usable_tracks
from dispatch.domain.text import gettext as _

EXTRA_STOP = 45
LONGEST_IN_PLACE = 60 * 60
"""A set that is given a longer wait than this is shunted, and leaves its track free."""


class At(NamedTuple):
    """A call, by a name that stays true when other calls are cancelled."""

    station: str
    again: int = 0
    """How many times the train has been here before."""


def call_at(calls: Sequence[Call], index: int) -> At:
    station = calls[index].station
    return At(station, sum(call.station == station for call in calls[:index]))


class Editor:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.links = dict(plan.links)
        self.reordered_at = plan.reordered_at
        self._journeys: dict[str, Journey | None] = {}

    def finish(self, keys: Iterable[str] | None = None) -> Plan:
        """The changed plan; with `keys`, only those of its runs."""
        plan, changed = self.plan, self._journeys
        every = {**plan.by_key, **changed} if keys is None else keys
        journeys = (changed[key] if key in changed else plan.journey(plan.by_key[key]) for key in every)
        result = plan.with_journeys(filter(None, journeys), self.links)
        result.reordered_at = self.reordered_at
        return result

    def journey(self, key: str) -> Journey:
        if key not in self._journeys and key in self.plan.by_key:
            self._journeys[key] = self.plan.journey(self.plan.by_key[key])
        if journey := self._journeys.get(key):
            return journey
        raise InputError(_("train {train} is not in the plan").format(train=train_name(key)))

    def index(self, key: str, at: At) -> int:
        found = [n for n, call in enumerate(self.journey(key).train.calls) if call.station == at.station]
        if at.again >= len(found):
            cause = _("train {train} does not run through {station}")
            raise InputError(cause.format(train=train_name(key), station=at.station), "station")
        return found[at.again]

    def formed_by(self, key: str) -> str | None:
        return next((arriving for arriving, link in self.links.items() if link.leaving == key), None)

    def retime(self, key: str, at: At, time: int, onward: bool = False) -> None:
        journey, index = self.journey(key), self.index(key, at)
        event = 2 * index + 1
        if event == len(journey.times) - 1:
            raise InputError(
                _("train {train} ends at {station}").format(train=train_name(key), station=at.station), "station"
            )
        if onward:
            first, shift = event - (index == 0), time - journey.times[event]
            if index and time < journey.earliest[event - 1] + journey.least[event]:
                cause = _("train {train} cannot leave {station} so soon after it arrives; move it from further back")
                raise InputError(cause.format(train=train_name(key), station=at.station), "time")
            journey.earliest[first:] = [planned + shift for planned in journey.times[first:]]
            return
        sooner = max(journey.times[event] - time, 0)
        if sooner:
            journey.earliest[event:] = [planned - sooner for planned in journey.times[event:]]
        journey.earliest[event] = time
        # A train that starts here comes onto its track only when it is due.
        if sooner or (index == 0 and journey.train.calls[0].arrival_basis is Basis.NONE):
            lead = journey.least[1] if self._is_shunted(self.formed_by(key)) else 0
            journey.earliest[event - 1] = time - lead if index == 0 else min(journey.earliest[event - 1], time)

    def change_track(self, key: str, at: At, track: str) -> None:
        journey, index = self.journey(key), self.index(key, at)
        if index == 0 and (arriving := self.formed_by(key)) and self.links[arriving].in_place:
            key, journey = arriving, self.journey(arriving)
            index = len(journey.berths) - 1
        link = self.links.get(key) if index == len(journey.berths) - 1 else None
        onward = self.journey(link.leaving) if link and link.in_place else None
        names = {"train": train_name(key), "station": at.station, "track": track}
        if all(each.name != track for each in self.plan.network.by_name[at.station].tracks):
            raise InputError(_("{station} has no track “{track}”").format(**names), "track")
        usable = usable_tracks(self.plan.network, journey.train.calls, index, onward.train.calls if onward else ())
        if all(each.name != track for each in usable):
            cause = _(
                "{train} cannot use track {track} at {station}: it has no platform, or serves the other direction"
            )
            if self.plan.network.by_name[at.station].routes:
                cause = _("{train} cannot use track {track} at {station}: it has no platform, or no route for its way")
            raise InputError(cause.format(**names), "track")
        _put(journey, index, Berth(at.station, track))
        if onward:
            _put(onward, 0, Berth(at.station, track))

    def set_turnaround(self, key: str, seconds: int) -> None:
        arriving = self.formed_by(key)
        if arriving is None:
            raise InputError(_("train {train} is not formed by an arriving train").format(train=train_name(key)))
        self.links[arriving] = self.links[arriving]._replace(least=seconds)

    def relink(self, key: str, arriving: str | None, least: int) -> None:
        journey = self.journey(key)
        inward = self.journey(arriving) if arriving else None
        if inward and (inward is journey or inward.train.calls[-1].station != journey.train.calls[0].station):
            cause = _("the set of {other} is not at {station}")
            raise InputError(cause.format(other=inward.train.name, station=journey.train.calls[0].station), "arriving")
        self._unlink(self.formed_by(key))
        if arriving and inward:
            self._unlink(arriving)
            berth = inward.berths[-1]
            usable = usable_tracks(self.plan.network, journey.train.calls, 0)
            soon = journey.earliest[1] - inward.earliest[-2] <= LONGEST_IN_PLACE
            self.links[arriving] = Link(key, least, soon and any(track.name == berth.track for track in usable))
            if self.links[arriving].in_place:
                _put(journey, 0, berth)

    def _is_shunted(self, arriving: str | None) -> bool:
        return arriving in self.links and bool(self.links[arriving or ""].siding)

    def _unlink(self, arriving: str | None) -> None:
        link = self.links.pop(arriving or "", None)
        if arriving and link and link.siding:
            self.journey(arriving).leave_track_at(None)
            self.journey(link.leaving).take_track_at(None)

    def _turning(self, key: str, arriving: str) -> tuple[Journey, Journey, Link]:
        inward, outward = self.journey(arriving), self.journey(key)
        if self.formed_by(key) != arriving:
            cause = _("the set of {other} does not form {train}")
            raise InputError(cause.format(other=inward.train.name, train=outward.train.name), "arriving")
        return inward, outward, self.links[arriving]

    def shunt(self, key: str, arriving: str, siding: str, leaves: int, back: int) -> None:
        inward, outward, link = self._turning(key, arriving)
        station = self.plan.layouts.station(outward.train.calls[0].station)
        if all(each.name != siding for each in station.sidings):
            cause = _("{station} has no siding “{siding}”")
            raise InputError(cause.format(station=station.name, siding=siding), "siding")
        if not inward.earliest[-2] <= leaves < back:
            cause = _("the set of {other} must arrive before it is shunted, and go before it comes back")
            raise InputError(cause.format(other=inward.train.name), "leaves")
        if (link.siding, inward.earliest[-1]) != (siding, leaves):
            inward.leave_track_at(leaves)
            inward.order[-1] = max(leaves, inward.order[-2])
        outward.take_track_at(back)
        outward.order[0] = min(back, outward.order[1])
        self.links[arriving] = link._replace(in_place=False, siding=siding)

    def keep_in_place(self, key: str, arriving: str) -> None:
        """The set leaves from the track on which it arrives."""
        inward, outward, link = self._turning(key, arriving)
        berth = inward.berths[-1]
        if all(track.name != berth.track for track in usable_tracks(self.plan.network, outward.train.calls, 0)):
            cause = _("{train} cannot leave {station} from track {track}, so its set must be shunted")
            raise InputError(cause.format(train=outward.train.name, station=berth.station, track=berth.track), "track")
        self._unlink(arriving)
        self.links[arriving] = link._replace(in_place=True, siding="")
        _put(outward, 0, berth)

    def add(self, day: date, train: Train, ranks: Sequence[float]) -> None:
        plan, key = self.plan, run_key(day, train.name)
        if key in plan.by_key or key in self._journeys:
            raise InputError(_("there is already a train {train}").format(train=train.name), "name")
        if day not in plan.origins:
            raise InputError(_("train {train} is not in the plan").format(train=train.name))
        journey = self._journeys[key] = Journey.of_train(day, plan.origins[day], train)
        journey.order = list(ranks)
        journey.lanes = [Lane(*plan.network.running_line(a.station, b.station)) for a, b in pairwise(train.calls)]
        journey.berths = [Berth(call.station, call.track) for call in train.calls]

    def cancel(self, key: str, start: At, end: At) -> None:
        journey, first, last = self.journey(key), self.index(key, start), self.index(key, end)
        final = len(journey.berths) - 1
        if first >= last or (first > 0 and last < final):
            raise InputError(_("cancel the whole train, or a part that includes its start or its end"), "until")
        if first == 0:
            self._unlink(self.formed_by(key))
        if last == final:
            self._unlink(key)
        if first == 0 and last == final:
            self._journeys[key] = None
        elif first == 0:
            self._keep(journey, last, final)
            _edit(journey, 0, arrival=journey.train.calls[0].departure, arrival_basis=Basis.NONE, stop=True)
            journey.times[0], journey.earliest[0], journey.least[:2] = journey.times[1], journey.earliest[1], [0, 0]
        else:
            self._keep(journey, 0, first)
            _edit(journey, first, departure=journey.train.calls[-1].arrival, departure_basis=Basis.NONE, stop=True)
            journey.times[-1], journey.earliest[-1], journey.least[-1] = journey.times[-2], journey.earliest[-2], 0

    def _keep(self, journey: Journey, first: int, last: int) -> None:
        span = slice(2 * first, 2 * last + 2)
        journey.train, journey.skipped = (
            replace(journey.train, calls=journey.train.calls[first : last + 1]),
            journey.skipped + first,
        )
        journey.times, journey.earliest = journey.times[span], journey.earliest[span]
        journey.least, journey.order = journey.least[span], journey.order[span]
        journey.lanes, journey.berths = journey.lanes[first:last], journey.berths[first : last + 1]

    def change_stop(self, key: str, at: At, stop: bool) -> None:
        journey, index = self.journey(key), self.index(key, at)
        call, event = journey.train.calls[index], 2 * index
        if not 0 < index < len(journey.berths) - 1:
            raise InputError(_("a train's first and last stop change only by cancelling part of it"), "stops")
        if stop and not call.halts:
            for run in (event, event + 2):
                journey.least[run] += self.plan.margins.stop_allowance // 2
        elif call.halts and not stop:
            for run in (event, event + 2):
                journey.least[run] -= min(self.plan.margins.stop_allowance // 2, journey.least[run] // 4)
            journey.times[event] = journey.times[event + 1]
        _edit(journey, index, stop=stop, arrival=journey.times[event] - journey.origin)
        journey.least[event + 1] = max(journey.least[event + 1], EXTRA_STOP) if stop else 0


def _put(journey: Journey, index: int, berth: Berth) -> None:
    journey.berths[index] = berth
    _edit(journey, index, track=berth.track)


def _edit(journey: Journey, index: int, **fields: Any) -> None:
    calls = list(journey.train.calls)
    calls[index] = replace(calls[index], **fields)
    journey.train = replace(journey.train, calls=tuple(calls))
