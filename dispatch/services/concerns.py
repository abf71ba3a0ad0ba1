"""Sets and crews as the control room sees them: in alarms, and in what a proposal would do to them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TypedDict

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Priority, Trouble
from dispatch.domain.forecast.graph import Forecast, make_forecast
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.railway.changes import Change
from dispatch.domain.railway.plan import run_key, train_name
from dispatch.domain.rescheduling.checking import changed_situation
from dispatch.models import Railway
from dispatch.models.stock import StockDay
from dispatch.services.crews.watching import crew_concerns
from dispatch.services.notes import AlarmNote, CauseNote, EffectNote, common_root
from dispatch.services.stock.watching import stock_concerns

SOON = 30 * 60
_STOPS_A_TRAIN = {Trouble.NO_SET, Trouble.SET_MILEAGE, Trouble.CREW_CONNECTION}
_OF_CREWS = {Trouble.CREW_CONNECTION, Trouble.CREW_HOURS}


def concern_notes(railway: Railway, forecast: Forecast, cures: bool) -> list[EffectNote]:
    """Soonest first."""
    found = [*stock_concerns(railway, forecast, cures), *crew_concerns(railway, forecast, cures)]
    return [
        EffectNote(
            trouble=each.trouble.value,
            run=each.run,
            train=train_name(each.run),
            station=each.station,
            coming_from="",
            other=each.other,
            time=each.time,
            seconds=each.amount,
            subject=each.subject,
            cure=each.cure,
        )
        for each in sorted(found, key=lambda each: (each.time, each.run, each.subject))
    ]


def concern_alarms(railway: Railway, forecast: Forecast) -> Iterator[AlarmNote]:
    """One alarm for each kind of trouble, since one incident can upset dozens of sets and crews."""
    kinds: dict[str, list[EffectNote]] = defaultdict(list)
    for note in concern_notes(railway, forecast, cures=True):
        kinds[note["trouble"]].append(note)
    for trouble, notes in kinds.items():
        soon = notes[0]["time"] <= forecast.situation.now + SOON
        priority = (Priority.HIGH if soon else Priority.MEDIUM) if trouble in _STOPS_A_TRAIN else Priority.LOW
        yield AlarmNote(trouble, priority, _root(forecast, notes) if trouble in _OF_CREWS else None, notes)


def _root(forecast: Forecast, notes: list[EffectNote]) -> CauseNote | None:
    """A crew is too late by the train that it comes in on, and works too long by the one that it is on."""
    plan, arrivals = forecast.situation.plan, []
    for note in notes:
        run = plan.by_key.get(note["run"])
        if run and note["trouble"] == Trouble.CREW_CONNECTION:
            run = plan.by_key.get(run_key(run.day, note["other"]))
        if run is None:
            return None
        there = (visit for visit in run.visits[1:] if plan.calls[visit].station == note["station"])
        arrivals.append(2 * next(there, run.last))
    return common_root(forecast, arrivals)


class Upshot(TypedDict):
    """The concerns that some changes would leave. A count is None on a railway that has no such thing to watch."""

    sets: int | None
    crews: int | None
    cured: list[EffectNote]
    caused: list[EffectNote]


class Upshots:
    """Weighs changes against doing nothing, as the alarms would see them. The situation must have the whole plan."""

    def __init__(self, railway: Railway, situation: Situation) -> None:
        self.railway, self.situation = railway, situation

    @cached_property
    def _watched(self) -> tuple[bool, bool]:
        railway = self.railway
        sets = railway.sets.exists() and railway.stock_days.filter(state=StockDay.State.APPROVED).exists()
        return sets, railway.crew_members.exists() and railway.crew_days.filter(closed=False).exists()

    @cached_property
    def _unchanged(self) -> list[EffectNote]:
        return self._notes(self.situation)

    def _notes(self, situation: Situation) -> list[EffectNote]:
        return concern_notes(self.railway, make_forecast(situation), cures=False)

    def of(self, changes: Sequence[Change]) -> Upshot | None:
        """None with no sets or crews, or for changes that do not fit the whole plan, which approval would refuse."""
        sets, crews = self._watched
        if not sets and not crews:
            return None
        try:
            notes = self._notes(changed_situation(self.situation, changes)) if changes else self._unchanged
        except InputError:
            return None
        of_crews = sum(note["trouble"] in _OF_CREWS for note in notes)
        return Upshot(
            sets=len(notes) - of_crews if sets else None,
            crews=of_crews if crews else None,
            cured=_without(self._unchanged, notes),
            caused=_without(notes, self._unchanged),
        )


def _identity(note: EffectNote) -> tuple[str, ...]:
    """A concern that only grows, shrinks or moves to the set's next train is still the same one."""
    trouble, subject = note["trouble"], note.get("subject", "")
    if trouble in (Trouble.NO_SET, Trouble.CREW_CONNECTION):
        return trouble, note["run"], "" if subject else "nobody"
    return trouble, subject, "" if trouble in (Trouble.SET_DEPOT, Trouble.CREW_HOURS) else note["other"]


def _without(notes: list[EffectNote], others: list[EffectNote]) -> list[EffectNote]:
    unmatched, found = Counter(map(_identity, others)), []
    for note in notes:
        unmatched[_identity(note)] -= 1
        if unmatched[_identity(note)] < 0:
            found.append(note)
    return found
