"""Shunting in the demo: tomorrow's extra train at the busiest terminus, a few cases, and another train to try."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.db import transaction

from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import HOUR
from dispatch.models import Railway
from dispatch.services.days import daily_timetable, days_of
from shunting.domain.cases import Condition
from shunting.domain.extras import cases_from, plan_extras
from shunting.domain.paths import Paths, Wanted
from shunting.domain.plan import Extra
from shunting.models import wanted_to_json
from shunting.services.approving import approve_extras
from shunting.services.cases import store_cases
from shunting.services.searching import work_on_study
from shunting.services.stations import StationDay, setup_of, station_day, stations_of
from shunting.services.studies import SEARCH, put_extra

BUSY = 60
"""With fewer turnarounds a day than this, a station has room without shunting."""
AFTERNOON, LONG_STAY, CLEAR = 13 * HOUR, 25 * 60, 7 * 60


def prepare_demo(railway: Railway, **_others: Any) -> None:
    day = railway.today() + timedelta(days=1)
    station, turning = next(iter(stations_of(daily_timetable(days_of(railway, [day])[0].recipe)).items()))
    if turning < BUSY:
        return
    with suppress(InputError):
        known = station_day(railway, station, day)
        wanted = list(_in_the_way_of_long_stays(known))
        for first in wanted[:1]:
            study = put_extra(railway, station, day, None, first)
            SEARCH.stop(study.pk)
            work_on_study(study.pk)
            approve_extras(railway.shunting_studies.get(pk=study.pk), None)
            setup = setup_of(railway, station)
            setup.example = wanted_to_json([_numbered(replace(first, extra=first.extra.shifted(HOUR)), 9111)])
            setup.save()
        with transaction.atomic():
            railway.lock()
            for each in wanted:
                if plan := plan_extras(known.yard, known.plan, [each.extra], seconds=1, explain=False).plan:
                    cases = (case for kind in Condition for case in cases_from(known.plan, [each.extra], plan, kind))
                    store_cases(railway, ((station, case) for case in cases))


def _numbered(wanted: Wanted, number: int) -> Wanted:
    arriving, leaving = (f"{wanted.train_class} {number + n}".strip() for n in (0, 1))
    return replace(wanted, extra=replace(wanted.extra, arriving=arriving, leaving=leaving))


def _in_the_way_of_long_stays(known: StationDay) -> Iterator[Wanted]:
    """For each set that stands long in one hour, a train that wants its track meanwhile and has a path."""
    yard, visits = known.yard, known.plan.visits
    paths, number = Paths(yard.timetable, yard.station.name, [AFTERNOON]), 9101
    stays = sorted(((visits[a], visits[b]) for a, b in known.plan.links if a != b), key=lambda stay: stay[0].arrival)
    for inward, outward in stays:
        if 0 <= inward.arrival - AFTERNOON < HOUR and outward.departure - inward.arrival >= LONG_STAY:
            train, track = yard.sources[inward.name].train, inward.track
            start = train.calls[max(len(train.calls) - 3, 0)].station
            arrival, departure = (time // 60 * 60 for time in (inward.arrival + CLEAR + 60, outward.departure - CLEAR))
            extra = Extra("", arrival, track, inward.origin, "", departure, track, inward.origin)
            wanted = Wanted(extra, start, start, train.kind)
            comes, goes = (paths.nearest(wanted, side, 120) for side in (True, False))
            if comes and goes and number < 9107:
                yield _numbered(replace(wanted, extra=replace(extra, arrival=comes, departure=goes)), number)
                number += 2
