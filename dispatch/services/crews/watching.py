"""Crews in the control room: what the forecast means for them, and making the swaps that cure it."""

import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Trouble
from dispatch.domain.forecast.graph import HORIZON, Forecast, make_forecast
from dispatch.domain.planning.concerns import Concern
from dispatch.domain.planning.crews.duties import Leg, joined
from dispatch.domain.planning.crews.following import Hitch, Running, Snag
from dispatch.domain.planning.crews.roster import Room
from dispatch.domain.planning.crews.rules import Rules
from dispatch.domain.planning.crews.swaps import STILL_OUT, Crew, Means, Outlook, Share, Swap
from dispatch.domain.railway.clock import DAY, LATEST
from dispatch.domain.railway.plan import run_key
from dispatch.models import Railway
from dispatch.models.crews import CrewDay, Duty
from dispatch.services.crews.books import diaries_of, next_number, staff_again
from dispatch.services.days import days_of
from dispatch.services.plans import LOOK_AHEAD, plan_version
from dispatch.services.readings import read_railway
from dispatch.services.resources import resources_version

Cure = dict[str, Any]
SEARCH_EVERY = 60
"""A search that found no cure is repeated after this many seconds, or once the trouble has changed by as many."""


@dataclass(frozen=True)
class _Roster:
    rules: Rules
    recipe: str
    crews: list[Crew]
    spare: dict[int, Room]
    searched: dict[object, tuple[int, int, Cure | None]] = field(default_factory=dict)
    """For each trouble: when a cure was last looked for, the trouble's size then, and what was found."""


@lru_cache(maxsize=16)
def _rosters(identity: tuple[int, datetime], version: int, dates: tuple[date, ...]) -> dict[date, _Roster]:
    days = list(CrewDay.objects.filter(railway=identity[0], date__in=dates).prefetch_related("duties"))
    if not days or not days[0].railway.crew_members.exists():
        return {}
    diaries, rosters = diaries_of(days[0].railway, dates, everyone=True), {}
    active = set(days[0].railway.crew_members.filter(active=True).values_list("pk", flat=True))
    for day in days:
        rules = day.to_rules()
        rooms = {person: Room(rules, diary, day.date) for person, diary in diaries.items()}
        crews = [
            Crew(duty.pk, duty.person_id, duty.to_domain(), rooms.pop(duty.person_id or 0, None))
            for duty in sorted(day.duties.all(), key=lambda duty: duty.number)
        ]
        rosters[day.date] = _Roster(
            rules, day.recipe, crews, {key: room for key, room in rooms.items() if key in active}
        )
    return rosters


def _outlooks(railway: Railway, forecast: Forecast) -> Iterator[tuple[_Roster, Outlook]]:
    situation = forecast.situation
    plan, actual, times = situation.plan, situation.actuals.times, forecast.times
    for day, roster in _rosters(railway.identity, resources_version(railway), tuple(plan.origins)).items():
        now = situation.now - plan.origins[day]
        over = roster.crews and now > max(crew.duty.end for crew in roster.crews) + STILL_OUT
        if not over and now + HORIZON >= 0:
            running = Running(plan, day, roster.rules, lambda event: actual.get(event, times[event]))
            # The plan holds only the start of tomorrow, and a train that it lacks must not be taken as cancelled.
            known = LOOK_AHEAD - DAY if day > plan.today.day else LATEST + DAY
            yield roster, Outlook(running, now, roster.crews, roster.spare, known)


def crew_concerns(railway: Railway, forecast: Forecast, cures: bool) -> list[Concern]:
    found = []
    for roster, outlook in _outlooks(railway, forecast):
        day, origin = outlook.running.day, outlook.running.origin
        troubles = list(outlook.troubles())
        # Duties that a late notice has left behind are about to be built again.
        if not troubles or roster.recipe not in ("", str(days_of(railway, [day])[0].recipe)):
            continue
        for crew, snag in troubles:
            waits = snag.hitch in (Hitch.NOBODY, Hitch.LATE)
            found.append(
                Concern(
                    Trouble.CREW_CONNECTION if waits else Trouble.CREW_HOURS,
                    crew.name,
                    run_key(day, snag.leg.train),
                    snag.leg.start if waits else snag.leg.end,
                    origin + snag.time,
                    snag.amount,
                    snag.coming_on,
                    _cure(roster, outlook, crew, snag) if cures else None,
                )
            )
    return found


def _name_of(crew: Crew, snag: Snag) -> list[object]:
    return [crew.key, snag.hitch.value, snag.leg.train, snag.leg.last]


def _cure(roster: _Roster, outlook: Outlook, crew: Crew, snag: Snag) -> Cure | None:
    """A cure stays on offer for as long as it works, so that the button does not change under the pointer."""
    key = tuple(_name_of(crew, snag))
    if known := roster.searched.get(key):
        then, amount, cure = known
        if cure is None and max(abs(outlook.now - then), abs(snag.amount - amount)) < SEARCH_EVERY:
            return None
        if cure and (same := _still_cures(outlook, cure)):
            return _to_json(outlook, same, snag)
    swap = outlook.cure(crew, snag)
    cure = _to_json(outlook, swap, snag) if swap else None
    roster.searched[key] = outlook.now, snag.amount, cure
    return cure


def _piece(leg: Leg) -> list[object]:
    return [leg.train, leg.first, leg.last]


def _ways(legs: Iterable[Leg]) -> list[dict[str, str]]:
    return [{"train": leg.train, "start": leg.start, "end": leg.end} for leg in legs]


def _to_json(outlook: Outlook, swap: Swap, snag: Snag) -> Cure:
    """`gains` and `journeys` are what is new to each crew, to be put in words."""
    shares = []
    for share in swap.shares:
        crew, had = share.crew, outlook.duties.get(share.crew, share.crew.duty).legs
        new = [leg for leg in outlook.outcome(share).legs if leg not in had] if crew.person else []
        shares.append(
            {
                "duty": crew.key,
                "person": crew.person,
                "name": crew.name,
                "drives": [_piece(leg) for leg in share.drives],
                "gains": _ways(joined(leg for leg in new if leg.driven)),
                "journeys": _ways(leg for leg in new if not leg.driven),
            }
        )
    day, trouble = outlook.running.day.isoformat(), _name_of(swap.shares[0].crew, snag)
    digest = zlib.crc32(repr((day, trouble, [(share["person"], share["drives"]) for share in shares])).encode())
    return {"id": f"{digest:08x}", "day": day, "means": swap.means.value, "trouble": trouble, "shares": shares}


def _still_cures(outlook: Outlook, cure: Mapping[str, Any]) -> Swap | None:
    """The swap, if the trouble is still there, the same people still have the same trains to drive, and it works."""
    found = next((each for each in outlook.troubles() if _name_of(*each) == cure["trouble"]), None)
    if found is None or found[0].person != cure["shares"][0]["person"]:
        return None
    crews = [found[0]]
    for share in cure["shares"][1:]:
        if share["duty"] is None and share["person"] in outlook.spare:
            crews.append(outlook.spare_crew(share["person"]))
        else:
            crews += [crew for crew in outlook.duties if (crew.key, crew.person) == (share["duty"], share["person"])]
    pool = {tuple(_piece(leg)): leg for crew in crews for leg in outlook.to_drive(crew)}
    with suppress(KeyError, ValueError):
        drives = [[pool.pop(tuple(piece)) for piece in share["drives"]] for share in cure["shares"]]
        swap = Swap(Means(cure["means"]), tuple(Share(*each) for each in zip(crews, drives, strict=True)))
        if not pool and outlook.snags_left(swap, found[1]) is not None:
            return swap
    return None


def apply_cure(railway: Railway, cure: Mapping[str, Any], user: User | None) -> None:
    """The swap is tried again on a fresh forecast first."""
    forecast = make_forecast(read_railway(railway).situation)
    with transaction.atomic():
        railway.lock()
        outlook = next((o for _r, o in _outlooks(railway, forecast) if str(o.running.day) == cure["day"]), None)
        swap = outlook and _still_cures(outlook, cure)
        if not outlook or not swap or forecast.situation.plan.version != plan_version(railway):
            raise InputError(_("things have moved on, and this swap no longer cures it; look at the alarm again"))
        day = railway.crew_days.get(date=outlook.running.day)
        for share in swap.shares:
            crew = share.crew
            if crew.key or crew.person:
                row = day.duties.get(pk=crew.key) if crew.key else Duty(day=day, number=next_number(day))
                row.person_id, row.amended, row.by_hand = crew.person, True, crew.person is not None
                row.take(outlook.outcome(share)).save()
                if not row.legs and not crew.person:
                    row.delete()
        names = ", ".join(share.crew.name for share in swap.shares if share.crew.name)
        audit(user, "swap crews", railway.slug, f"{day} {cure['trouble'][2]}: {swap.means}, {names}")
        staff_again(railway)


def crews_of_train(railway: Railway, day: date, train: str) -> list[tuple[Leg, Crew]]:
    """Who drives it and who rides on it, in running order."""
    roster = _rosters(railway.identity, resources_version(railway), (day,)).get(day)
    found = [
        (leg, crew) for crew in (roster.crews if roster else ()) for leg in joined(crew.duty.legs) if leg.train == train
    ]
    return sorted(found, key=lambda each: (not each[0].driven, each[0].first))
