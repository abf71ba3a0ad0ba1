"""A station's day as the shunting plan sees it, and what planners add to the timetable for it."""

import json
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.planning.notices import as_worked
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import LoggedChange, Railway
from dispatch.services.days import Day, calendars_of, daily_timetable, days_as_noticed, days_of, plan_day
from dispatch.services.plans import PlanKey, plan_for, plan_version
from shunting.domain.cases import Condition, Key
from shunting.domain.checker import check
from shunting.domain.contradictions import Contradiction
from shunting.domain.notices import day_plan, timetabled_turns
from shunting.domain.plan import Link, ShuntPlan
from shunting.domain.yard import Rules, Yard, check_link
from shunting.models import Setup, Study, parts_from_json, parts_to_json

SIGHTING = 30
"""A train needs its route before it is over the points, so moves are planned this much more than the margin apart."""
LONGEST_SET = 2000


@dataclass(frozen=True)
class StationDay:
    yard: Yard
    plan: ShuntPlan
    version: int
    """The base timetable's id."""
    basis: str
    """Differs whenever the plan, or what it must fit, might."""

    @cached_property
    def faults(self) -> list[Contradiction]:
        return check(self.yard, self.plan)


def setup_of(railway: Railway, station: str) -> Setup:
    return railway.shunting_setups.filter(station=station).first() or Setup(railway=railway, station=station)


def condition_on(railway: Railway, day: date) -> Condition:
    return Condition(calendars_of(railway).kind_of(day))


def stations_of(timetable: Timetable) -> dict[str, int]:
    """Every station with the number of sets that turn there, the busiest first."""
    turning = Counter(timetable.by_name[turn.leaving].calls[0].station for turn in timetable.turns)
    return {name: turning[name] for name in sorted(timetable.network.by_name, key=lambda name: -turning[name])}


def station_day(railway: Railway, station: str, day: date) -> StationDay:
    """With its notices, and on a day that has begun with the dispatchers' changes."""
    made, setup = days_of(railway, [day])[0], setup_of(railway, station)
    worked = LoggedChange.objects.filter(decision__railway=railway, day=day).exists()
    parts, lengths = setup.parts, dict(setup.train_lengths)
    for study in approved_studies(railway, station, day):
        changed, dropped = study.parts
        kept = {link: shunt for link, shunt in parts_from_json(parts).items() if list(link) not in dropped}
        parts = parts_to_json(kept | parts_from_json(changed))
        lengths |= {name: each.extra.length for each in study.wanted for name in each.extra.link if each.extra.length}
    version = plan_version(railway) if worked else None
    return _station_day(made, version, station, json.dumps([setup.class_lengths, lengths, parts]))


def base_day(railway: Railway, station: str, day: date) -> StationDay:
    """Without the day's notices, and by the newest timetable for it, which a day that has begun does not have."""
    made, setup = days_of(railway, [day])[0], setup_of(railway, station)
    version = railway.timetables.defer("document").get(pk=made.recipe.version)
    alike = railway.timetables.filter(starts=version.starts, calendar=version.calendar, withdrawn=False)
    newest = alike.order_by("-number").values_list("pk", flat=True).first() or version.pk
    made = replace(made, recipe=replace(made.recipe, version=newest, notices=()))
    return _station_day(made, None, station, json.dumps([setup.class_lengths, setup.train_lengths, setup.parts]))


@lru_cache(maxsize=8)
def _station_day(day: Day, version: int | None, station: str, given: str) -> StationDay:
    timetable = daily_timetable(day.recipe)
    if version is not None:
        timetable = as_worked(plan_for(PlanKey(day, (), day.recipe.railway, version)), plan_day(day))
    if station not in timetable.network.by_name:
        raise InputError(_("the timetable has no station “{name}”").format(name=station), "station")
    by_class, by_train, stored = json.loads(given)
    lengths = {train.name: by_train.get(train.name, by_class.get(train.kind, 0)) for train in timetable.trains}
    layout, rules = timetable.layouts.station(station), Rules(crossing=timetable.margins.route_clearance + SIGHTING)
    yard, parts = Yard(layout, timetable, lengths, rules=rules), {}
    for link, shunt in parts_from_json(stored).items():
        # One whose trains do not both run on this day does not apply to it.
        with suppress(InputError):
            check_link(yard.published.visits, link)
            parts[link] = shunt
    if parts:
        yard = Yard(layout, timetable, lengths, parts, rules)
    # A dispatcher's change to a train that never comes here changes nothing here.
    seen = repr((given, version and (yard.published, timetabled_turns(yard))))
    return StationDay(yard, day_plan(yard, parts), day.recipe.version, f"{day.recipe} {zlib.crc32(seen.encode()):x}")


@contextmanager
def _changing(railway: Railway, station: str, user: User | None, what: str) -> Iterator[Setup]:
    with transaction.atomic():
        railway.lock()
        setup = setup_of(railway, station)
        yield setup
        setup.save()
        audit(user, what, railway.slug, station)


def set_length(railway: Railway, station: str, day: date, user: User | None, name: str, metres: int | None) -> None:
    """For a class, or else a train. With no metres it is forgotten."""
    timetable = base_day(railway, station, day).yard.timetable
    if metres is not None and not 0 < metres <= LONGEST_SET:
        raise InputError(_("a set is between 1 and {most} m long").format(most=LONGEST_SET), "metres")
    with _changing(railway, station, user, "set a length for shunting") as setup:
        of_class = name in setup.class_lengths or any(train.kind == name for train in timetable.trains)
        if not of_class and name not in timetable.by_name and name not in setup.train_lengths:
            raise InputError(_("no class or train “{name}” runs on this day").format(name=name), "name")
        lengths = setup.class_lengths if of_class else setup.train_lengths
        lengths.pop(name, None)
        lengths.update({name: metres} if metres else {})


def add_part(railway: Railway, station: str, day: date, user: User | None, link: Link) -> None:
    """A part of the arriving set leaves as this train: a split of the one, or a coupling into the other."""
    plan = base_day(railway, station, day).plan
    check_link(plan.visits, link)
    if link in plan.links:
        raise InputError(_("the set of {arriving} already forms {leaving}").format(**link._asdict()), "leaving")
    if plan.visits[link.leaving].departure <= plan.visits[link.arriving].arrival:
        raise InputError(_("{leaving} leaves before {arriving} arrives").format(**link._asdict()), "leaving")
    with _changing(railway, station, user, "add a coupling or split") as setup:
        setup.parts = parts_to_json(parts_from_json(setup.parts) | {link: None})


def remove_part(railway: Railway, station: str, user: User | None, link: Link) -> None:
    with _changing(railway, station, user, "remove a coupling or split") as setup:
        setup.parts = parts_to_json(
            {each: shunt for each, shunt in parts_from_json(setup.parts).items() if each != link}
        )


def set_keys(railway: Railway, station: str, user: User | None, keys: Sequence[int]) -> None:
    """A key that is left out is not tried."""
    if not keys or len(set(keys)) < len(keys) or not set(keys) <= set(Key):
        raise InputError(_("give some of the numbers 1 to 8, each once"), "keys")
    with _changing(railway, station, user, "order the keys for shunting cases") as setup:
        setup.keys = list(keys)


def approved_studies(railway: Railway, station: str, day: date) -> list[Study]:
    """Those whose notices are in force."""
    notices = days_as_noticed(railway, [day])[0].recipe.notices
    return list(railway.shunting_studies.filter(station=station, day=day, notice__in=notices).order_by("pk"))
