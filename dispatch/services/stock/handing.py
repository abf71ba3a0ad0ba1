"""Changing the approved allocation at once: the planner's hand-over, and the dispatcher's cure."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Trouble
from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.planning.stock.exchanges import Exchange, curing, handed_over
from dispatch.domain.planning.stock.fleet import Lines, trains_in
from dispatch.domain.planning.stock.following import Followed
from dispatch.domain.planning.stock.outlook import SetOutlook
from dispatch.domain.rescheduling.direct import Together
from dispatch.models import Railway
from dispatch.services.drafts import add_to_draft
from dispatch.services.plans import plan_version
from dispatch.services.readings import read_railway
from dispatch.services.resources import resources_version
from dispatch.services.stock import store
from dispatch.services.stock.allocating import release
from dispatch.services.stock.watching import set_outlook, swap_changes


def _store(railway: Railway, followed: Followed, lines: Lines) -> None:
    """Every set's day is stored as it is being worked, since swaps may have moved trains among them."""
    row = railway.stock_days.filter(state=store.APPROVED, date=followed.day)
    row.update(lines=store.stored_lines(followed.lines | lines))
    release(railway, followed.day, list(lines), [task.name for own in lines.values() for task in trains_in(own)])


def hand_over(railway: Railway, user: User, day: date, train: str, taker: str) -> None:
    """From this train on, another set has the working. The days after are then allocated again to fit."""
    with store.revising(railway, user, "hand over working", f"{day}: {taker} from {train}"):
        fleet, given = store.load_fleet(railway), store.allocation(railway, last=day)
        if day not in given:
            raise InputError(_("{day} has no approved allocation").format(day=day))
        if taker not in fleet.by_name:
            raise InputError(_("there is no set {set}").format(set=taker), "set")
        days = store.followed(fleet, store.days_in_hand(railway, list(given)), given)
        lines = handed_over(SetOutlook(fleet, days, {}, railway.now()), day, train, taker)
        if isinstance(lines, list):
            cause = (
                _("set {set} would be too late for its next train")
                if lines[0].trouble is Trouble.NO_SET
                else _("set {set} would pass its limit for {rule}; a direct allocation plans the inspection too")
            )
            raise InputError(cause.format(set=lines[0].subject, rule=lines[0].other), "set")
        _store(railway, days[-1], lines)


def apply_cure(railway: Railway, user: User, effect: Mapping[str, Any]) -> bool:
    """Carry out the cure in an alarm's effect, if it still is one. True if it now waits in the user's draft."""
    cure = effect["cure"]
    exchange = Exchange(
        date.fromisoformat(cure["day"]),
        cure["giver"],
        cure["taker"],
        tuple(cure["gives"]),
        tuple(cure["takes"]),
        tuple(cure["swap"]) if cure["swap"] else None,
    )
    versions = plan_version(railway), resources_version(railway)
    forecast = make_forecast(read_railway(railway).situation)
    outlook = set_outlook(railway, forecast)
    stale = InputError(
        _("things have moved on, and this swap no longer cures it; the alarm will show another if it can")
    )
    if outlook is None or (followed := outlook.followed(exchange.day)) is None:
        raise stale
    wanted = effect["trouble"], effect["subject"], effect["run"], effect["other"]
    concern = next((x for x in outlook.concerns() if (x.trouble, x.subject, x.run, x.other) == wanted), None)
    if concern is None or (lines := curing(outlook, concern, exchange)) is None:
        raise stale
    with transaction.atomic():
        railway.lock()
        if versions != (plan_version(railway), resources_version(railway)):
            raise stale
        if exchange.swap:
            add_to_draft(railway, user, Together(tuple(swap_changes(forecast.situation.plan, exchange))))
        # Sets follow a swap of arrivals by themselves. A spare must be named, and takes over once the swap is approved.
        if not exchange.swap or exchange.swap[1] is None:
            detail = f"{exchange.day}: {exchange.giver} to {exchange.taker}, {', '.join(exchange.gives)}"
            with store.revising(railway, user, "swap sets", detail):
                _store(railway, followed, lines)
        elif not all(followed.traffic.trips[own[0]].turn for own in (exchange.gives, exchange.takes) if own):
            # A turnaround that an earlier swap undid would otherwise be taken for a call for a spare.
            _store(railway, followed, {})
            store.revise(railway)
    return exchange.swap is not None
