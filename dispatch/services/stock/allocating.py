"""Keeping a week allocated: proposing, approving, and the planner's direct allocations."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.planning.stock.allocation import Allocated, Brief, allocate, begun
from dispatch.domain.planning.stock.checking import find_faults
from dispatch.domain.planning.stock.fleet import Fleet, trains_in
from dispatch.domain.planning.stock.workings import fewest_sets
from dispatch.domain.railway.clock import HOUR
from dispatch.models import Railway
from dispatch.models.stock import DirectAllocation, StockDay, StockOffice, TrainSet
from dispatch.services.days import days_of
from dispatch.services.plans import plan_version
from dispatch.services.resources import resources_changed
from dispatch.services.stock import store
from dispatch.services.stock.fleet import set_up_fleet
from dispatch.services.stock.store import APPROVED, CLOSED, PROPOSED

EVENING = 21 * HOUR
"""Until then the control room mends its own day. From then on, the night is planned around what it has left."""
NOTICE = 10 * 60
"""What starts sooner than this is left as it is."""


def _recipes(railway: Railway, today: date) -> dict[date, str]:
    return {day.date: str(day.recipe) for day in days_of(railway, store.week_from(today))}


def _basis(office: StockOffice, recipes: dict[date, str]) -> str:
    return " ".join([str(office.revision), str(min(recipes)), *recipes.values()])


def is_behind(office: StockOffice) -> bool:
    """`plan_ahead` has work to do that the planner is waiting for."""
    return bool(office.asked) or office.seen.partition(" ")[0] != str(office.revision)


def plan_ahead(railway: Railway) -> None:
    """Call it outside any transaction. It is safe beside a twin: only the first to finish stores anything."""
    office = StockOffice.objects.filter(railway=railway).first()
    if office and office.asked == StockOffice.Asked.FLEET:
        _set_up(railway, office)
        office.refresh_from_db()
    if office is None:
        return
    now = railway.now()
    today = store.stock_today(railway, now)
    recipes, evening = _recipes(railway, today), now >= railway.origin(today) + EVENING
    basis = _basis(office, recipes)
    seen = f"{basis} {railway.plans_itself} {plan_version(railway) if evening else ''}"
    if seen == office.seen and not office.asked:
        return
    ours = StockOffice.objects.filter(pk=office.pk, revision=office.revision, seen=office.seen, asked=office.asked)
    fleet, made = store.load_fleet(railway), []
    briefs = _briefs(railway, fleet, recipes, now, evening, again=bool(office.asked)) if fleet.units else []
    bounds = office.bounds
    if not all(brief.settled for brief in briefs):
        last = railway.stock_days.filter(state=CLOSED, date=briefs[0].traffic.day - timedelta(days=1))
        booked = [task for row in last for tasks in store.read_lines(row.lines).values() for task in tasks]
        for done, (brief, day) in enumerate(zip(briefs, allocate(fleet, briefs, now + NOTICE, booked), strict=True), 1):
            made += [] if brief.settled else [day]
            if office.asked and not ours.update(progress=done):
                return
        bounds = fewest_sets(fleet, [brief.traffic for brief in briefs])
    with transaction.atomic():
        railway.lock()
        if ours.update(seen=seen, basis=basis, asked="", progress=0, bounds=bounds):
            _propose(railway, made, recipes)
            if railway.plans_itself:
                _adopt(railway, None)


def _set_up(railway: Railway, office: StockOffice) -> None:
    asked = StockOffice.objects.filter(pk=office.pk, asked=StockOffice.Asked.FLEET)
    try:
        set_up_fleet(railway, office.user, office.revision)
    except InputError as error:
        asked.update(asked="", refusal=error.cause)
    else:
        asked.update(asked=StockOffice.Asked.ALLOCATION)


def _briefs(
    railway: Railway, fleet: Fleet, recipes: dict[date, str], now: int, evening: bool, again: bool
) -> list[Brief]:
    """Days stay settled up to the first that is missing, revised, or no longer sound."""
    given, direct, today = store.allocation(railway), store.direct_allocations(railway), min(recipes)
    made_from = dict(railway.stock_days.filter(state=APPROVED).values_list("date", "recipe"))
    days = store.days_in_hand(railway, sorted({*(day for day in given if day < today), *recipes}))
    unsigned = store.unsigned_jobs(railway, given)
    lapsed = [job for job, task in unsigned.items() if task.end < now and job[0] < today + timedelta(days=evening)]
    followed = store.followed(fleet, days, given, lapsed)
    faults = find_faults(fleet, days, {each.day: each.lines for each in followed}, direct)
    unsound = {fault.day for fault in faults if fault.time > now}
    briefs, settled = [], True
    for each in followed:
        day = each.day
        running = any(trip.start <= now for trip in each.traffic.trips.values())
        spoilt = (day in unsound or each.lines != given.get(day)) and not running
        settled = day < today or (settled and not again and not spoilt and made_from.get(day) == recipes[day])
        briefs.append(Brief(each.traffic, each.lines if day in given else None, direct.get(day, {}), settled))
    return briefs


def _propose(railway: Railway, made: Sequence[Allocated], recipes: dict[date, str]) -> None:
    """A day that comes out as it is already approved needs no approving."""
    railway.stock_days.filter(state=PROPOSED).delete()
    approved = {row.date: row for row in railway.stock_days.filter(state=APPROVED, date__in=[x.day for x in made])}
    for day in made:
        uncovered = [[[task.name for task in each.trains], each.reason.value, each.type] for each in day.uncovered]
        fields: dict[str, Any] = {"recipe": recipes[day.day], "uncovered": uncovered}
        lines = store.stored_lines(day.lines)
        if (row := approved.get(day.day)) and row.lines == lines:
            StockDay.objects.filter(pk=row.pk).update(**fields)
        else:
            StockDay.objects.create(railway=railway, date=day.day, state=PROPOSED, lines=lines, **fields)


def _adopt(railway: Railway, user: User | None) -> None:
    proposed = railway.stock_days.filter(state=PROPOSED)
    if dates := sorted(proposed.values_list("date", flat=True)):
        railway.stock_days.filter(state=APPROVED, date__in=dates).delete()
        proposed.update(state=APPROVED)
        resources_changed(railway)
        audit(user, "approve allocation", railway.slug, f"{dates[0]} to {dates[-1]}")


def approve_proposal(railway: Railway, user: User, basis: str) -> None:
    """`basis` is that of the proposal that the planner was looking at. One that has gone stale is made again."""
    with transaction.atomic():
        railway.lock()
        proposed, office = store.allocation(railway, PROPOSED), StockOffice.objects.filter(railway=railway).first()
        if not proposed or office is None:
            raise InputError(_("there is no proposal to approve; it has been approved or discarded already"))
        if basis != office.basis:
            raise InputError(_("a newer proposal has taken the place of this one; load the page again to see it"))
        now = railway.now()
        current = basis == _basis(office, _recipes(railway, store.stock_today(railway, now)))
        if current and not _overtaken(railway, now):
            _adopt(railway, user)
            return
        StockOffice.objects.filter(pk=office.pk).update(seen="")
    raise InputError(_("things have moved on since this proposal was made; a new one follows in a moment"))


def _overtaken(railway: Railway, now: int) -> bool:
    """Whether sets have begun anything other than what the proposal has them begin."""
    given, fleet = store.allocation(railway), store.load_fleet(railway)
    days = store.days_in_hand(railway, list(given))
    real, proposed = (store.followed(fleet, days, x) for x in (given, given | store.allocation(railway, PROPOSED)))
    return any(
        begun(ours.lines.get(unit.name, ()), now) != begun(theirs.lines.get(unit.name, ()), now)
        for ours, theirs in zip(real, proposed, strict=True)
        for unit in fleet.units
    )


@transaction.atomic
def discard_proposal(railway: Railway, user: User) -> None:
    """No other is made until something changes, or the planner asks."""
    railway.lock()
    if railway.stock_days.filter(state=PROPOSED).delete()[0]:
        audit(user, "discard allocation", railway.slug)


@transaction.atomic
def ask_for(railway: Railway, user: User | None, what: StockOffice.Asked) -> None:
    """The changeover's job does the work."""
    railway.lock()
    StockOffice.objects.update_or_create(
        railway=railway, defaults={"asked": what, "user": user, "progress": 0, "refusal": ""}
    )
    audit(user, f"ask for {what}", railway.slug)


@transaction.atomic
def stop_work(railway: Railway) -> None:
    railway.lock()
    offices = StockOffice.objects.filter(railway=railway)
    offices.filter(asked=StockOffice.Asked.FLEET).update(revision=F("revision") + 1)
    offices.update(asked="", progress=0)


def allocate_directly(chosen: TrainSet, user: User, day: date, trains: Sequence[str]) -> None:
    """Tie these trains to a set. The rest of the week is then allocated around that."""
    railway = chosen.railway
    with store.revising(railway, user, "allocate directly", f"{day}: {chosen.name} works {', '.join(trains)}"):
        now, fleet = railway.now(), store.load_fleet(railway)
        if day not in store.week_from(store.stock_today(railway, now)):
            raise InputError(_("sets are allocated for today and the six days after it"))
        traffic = store.followed(fleet, store.days_in_hand(railway, [day]), {})[0].traffic
        if unknown := [name for name in trains if name not in traffic.trips]:
            raise InputError(_("train {train} is not in the plan").format(train=unknown[0]))
        first, unit = traffic.trips[trains[0]], fleet.by_name[chosen.name]
        words = {"set": chosen.name, "train": first.name}
        if first.start <= now + NOTICE:
            raise InputError(_("train {train} has left, or is about to; hand over a later part").format(**words))
        if unit.withdrawn is not None:
            raise InputError(_("set {set} is out of service").format(**words), "set")
        if fleet.type_for(first.train_class) != unit.type:
            raise InputError(_("set {set} is not of the type that works {train}").format(**words), "set")
        release(railway, day, [chosen.name], trains)
        DirectAllocation.objects.create(train_set=chosen, date=day, trains=list(trains))
        if day in (given := store.allocation(railway, last=day)) and any(
            task.start <= now for tasks in given[day].values() for task in trains_in(tasks)
        ):
            # A day that is running is otherwise left alone.
            ask_for(railway, user, StockOffice.Asked.ALLOCATION)


def lift_direct_allocation(chosen: TrainSet, user: User, day: date) -> None:
    """The set keeps the trains for now, but a later allocation is free to move them."""
    with store.revising(chosen.railway, user, "lift direct allocation", f"{day}: {chosen.name}"):
        release(chosen.railway, day, [chosen.name])


def release(railway: Railway, day: date, sets: Sequence[str], trains: Sequence[str] = ()) -> None:
    """Drop a day's direct allocations to these sets or of these trains. Hold the railway's lock."""
    for row in DirectAllocation.objects.filter(train_set__railway=railway, date=day).select_related("train_set"):
        if row.train_set.name in sets or set(row.trains) & set(trains):
            row.delete()
