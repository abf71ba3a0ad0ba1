"""Reading the stored picture of a railway, for pages, the API and new sockets."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

from django.db.models import Max
from django.utils import timezone

from dispatch.domain.forecast.graph import HORIZON
from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.railway.timetable import Basis, Call
from dispatch.models import ActualTime, Picture, Railway
from dispatch.services.learning.store import stored_ranges
from dispatch.services.notes import CauseNote
from dispatch.services.plans import current_plan

STALE = timedelta(seconds=5)
PATIENCE = 3
"""Seconds that a reader waits for the picture to take in the latest reports."""


@dataclass(frozen=True, slots=True)
class Moment:
    """One arrival or departure."""

    planned: int
    estimated: bool
    """The planned time is inferred."""
    happened: bool
    time: int | None
    """Actual if it has happened and was reported; forecast if it is still to come."""
    range: tuple[int, int] | None = None
    """The earliest and latest of a forecast time's 80% range, if it was asked for and there is one."""

    @property
    def delay(self) -> int | None:
        return None if self.time is None else self.time - self.planned


@dataclass(frozen=True, slots=True)
class CallState:
    run: Run
    index: int
    call: Call
    arrival: Moment | None
    departure: Moment | None
    cause: CauseNote | None
    root: CauseNote | None

    @property
    def moments(self) -> list[Moment]:
        return [moment for moment in (self.arrival, self.departure) if moment]


@dataclass(frozen=True)
class View:
    """A picture, with the plan that it is drawn on."""

    railway: Railway
    picture: Picture
    plan: Plan

    @property
    def now(self) -> int:
        return self.picture.time

    @property
    def stale(self) -> bool:
        return self.picture.updated is None or timezone.now() - self.picture.updated > STALE

    @cached_property
    def _ranges(self) -> dict[str, list[list[int]]]:
        return stored_ranges(self.railway) if self.picture.status.get("ranged") else {}

    def calls(self, run: Run, ranged: bool = False) -> list[CallState]:
        spreads = {own: sides for own, *sides in self._ranges.get(run.key, ())} if ranged else {}
        done, delays, unreported = self.picture.trains.get(run.key) or self._from_records(run)
        causes = self.picture.causes.get(run.key, ())

        def moment(own: int) -> Moment | None:
            planned, basis = self.plan.times[2 * run.first + own], self.plan.basis(2 * run.first + own)
            if basis is Basis.NONE:
                return None
            time = planned + delays[own] if own < len(delays) and own not in unreported else None
            sides = spreads.get(own) if own >= done else None
            span = (time - sides[0], time + sides[1]) if sides and time is not None else None
            return Moment(planned, basis is Basis.ESTIMATED, own < done, time, span)

        states = []
        for index, call in enumerate(run.train.calls):
            state = CallState(run, index, call, moment(2 * index), moment(2 * index + 1), None, None)
            if any((each.delay or 0) > 0 for each in state.moments):
                notes = next((row[1:] for row in reversed(causes) if row[0] <= 2 * index + 1), (None, None))
                state = CallState(run, index, call, state.arrival, state.departure, *notes)
            states.append(state)
        return states

    def _from_records(self, run: Run) -> tuple[int, list[int], list[int]]:
        """A run that has left the picture still has its actual times."""
        if self.plan.times[2 * run.first] > self.now:
            return 0, [], []
        rows = ActualTime.objects.filter(day__railway=self.railway, day__date=run.day, train=run.train.name)
        actual = dict(rows.values_list("event", "time"))
        events = range(max(actual, default=-1) + 1)
        delays = [run.origin + actual.get(own, 0) - self.plan.times[2 * run.first + own] for own in events]
        return len(events), delays, [own for own in events if own not in actual]

    def runs(self) -> list[Run]:
        return [run for run in self.plan.runs if run.key in self.picture.trains]

    def forecast(self, ranged: bool = False) -> Iterator[CallState]:
        """Every call with something still to happen that is planned within the horizon, overdue ones too."""
        for run in self.runs():
            for state in self.calls(run, ranged):
                coming = [each for each in state.moments if not each.happened and each.time is not None]
                if coming and coming[0].planned <= self.now + HORIZON:
                    yield state


def view_of(railway: Railway, positions_only: bool = False) -> View:
    picture = Picture.objects.defer(*(["trains", "causes"] if positions_only else []), "bulletin").get(railway=railway)
    return View(railway, picture, current_plan(railway, picture.time or railway.now()))


def fresh_view_of(railway: Railway, positions_only: bool = False) -> View:
    """Waits a little for the next picture if this one is old or lacks a stored report, so that a script
    reads what it has just written. The forecast itself is never made in a request."""
    view, deadline = view_of(railway, positions_only), time.monotonic() + PATIENCE
    days = railway.days.filter(date__in=list(view.plan.origins))
    newer = ActualTime.objects.filter(pk__gt=view.picture.last_actual, day__in=days).aggregate(latest=Max("pk"))[
        "latest"
    ]
    # The simulator's own reports are never quite caught up with, and no caller is waiting for them.
    if not view.stale and (newer is None or railway.simulated):
        return view
    fresh = Picture.objects.filter(railway=railway, last_actual__gte=newer or 0, sequence__gt=view.picture.sequence)
    while time.monotonic() < deadline and not fresh.exists():
        time.sleep(0.02)
    return view_of(railway, positions_only)


def snapshot(railway: Railway) -> dict[str, Any]:
    """The message that starts a socket off. Updates follow on from its sequence number."""
    picture = Picture.objects.defer("causes", "bulletin").get(railway=railway)
    return {
        "type": "snapshot",
        "sequence": picture.sequence,
        "age": (timezone.now() - picture.updated).total_seconds() if picture.updated else None,
        "status": picture.status,
        "positions": picture.positions,
        "whole": True,
        "trains": picture.trains,
    }
