"""Planning work: orders, and the gaps that they fit."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from comtrac.accounts.access import user_rights
from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Plan
from dispatch.models import Railway
from dispatch.services.plans import current_plan
from maintenance.domain import traffic
from maintenance.domain.messages import Stage, lead_time
from maintenance.domain.sites import Site
from maintenance.models import Step, WorkOrder
from maintenance.services.log import lock_order, log_step

LONGEST = timedelta(hours=24)
LARGEST_CREW = 40


def plan_of_day(railway: Railway, day: date) -> Plan:
    """With the nights on either side."""
    return current_plan(railway, railway.origin(day) + 12 * HOUR)


def find_gaps(railway: Railway, day: date, site: Site, minutes: int, clearing: int, closure: bool) -> list[traffic.Gap]:
    """Those that begin on this day, and are not over."""
    origin = railway.origin(day)
    span = max(origin, railway.now()), origin + 30 * HOUR
    found = traffic.gaps(plan_of_day(railway, day), site, span, 60 * minutes, lead_time(clearing), closure)
    return [gap for gap in found if gap.start < origin + 24 * HOUR]


@transaction.atomic
def save_order(order: WorkOrder, crew: Sequence[str], user: User | None, **fields: Any) -> WorkOrder:
    """A new order, or a change to one that nobody has registered. An error's `where` is the field at fault."""
    railway, new = order.railway, order.pk is None
    if new:
        railway.lock()
        order.number = (railway.work_orders.aggregate(last=Max("number"))["last"] or 0) + 1
    else:
        lock_order(order)
        if order.stage != Stage.PLANNED:
            raise InputError(_("the work has been registered, so it can only be given more time"))
    for name, value in fields.items():
        setattr(order, name, value)
    _check(order, crew)
    order.low, order.high = sorted((order.low, order.high))
    order.save()
    order.members.all().delete()
    order.members.create(name=order.in_charge.username, user=order.in_charge, holder=True)
    for name in crew:
        order.members.create(name=name)
    if order.vehicle:
        order.members.create(name=order.vehicle, is_vehicle=True)
    times = f"{railway.local(order.span[0]):%Y-%m-%d %H:%M}–{railway.time_of_day(order.span[1])}"
    log_step(order, user, Step.What.PLANNED if new else Step.What.CHANGED, f"{order.where}, {times}")
    audit(user, "plan work", railway.slug, str(order))
    return order


def _check(order: WorkOrder, crew: Sequence[str]) -> None:
    railway = order.railway
    if order.span[1] <= max(order.span[0], railway.now()):
        raise InputError(_("it must end after it starts, and not in the past"), "end")
    if order.end - order.start > LONGEST:
        raise InputError(_("one order covers at most 24 hours"), "end")
    order.site(plan_of_day(railway, railway.local(order.span[0]).date()).network)
    if order.closes_line and not order.towards:
        raise InputError(_("only a section can be closed; work on a station track is work between trains"), "kind")
    if order.vehicle and not order.closes_line:
        raise InputError(_("a maintenance vehicle needs a line closure"), "vehicle")
    if Right.WORK not in user_rights(order.in_charge, railway.slug):
        raise InputError(_("{user} is not a track worker on this railway").format(user=order.in_charge), "in_charge")
    names = [order.in_charge.username, *crew, *filter(None, [order.vehicle])]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(_("“{name}” is there twice, and each has to be counted clear").format(name=twice), "crew")
    if len(names) > LARGEST_CREW or any(len(name) > 150 for name in names):
        cause = _("a crew is at most {most} names of up to 150 letters, one to a line")
        raise InputError(cause.format(most=LARGEST_CREW), "crew")


@transaction.atomic
def cancel_order(order: WorkOrder, user: User) -> None:
    lock_order(order)
    if order.stage not in (Stage.PLANNED, Stage.APPROVED, Stage.REQUESTED):
        cause = _("people may be on the line, so only its holder can end it") if order.is_open else _("it is over")
        raise InputError(cause)
    order.stage = Stage.CANCELLED
    order.save(update_fields=["stage"])
    log_step(order, user, Step.What.CANCELLED)
    audit(user, "cancel work", order.railway.slug, str(order))


@transaction.atomic
def extend_order(order: WorkOrder, minutes: int, user: User) -> None:
    """From its end, or from now if it has overrun."""
    lock_order(order)
    railway = order.railway
    if not order.is_open:
        raise InputError(_("it is over"))
    order.end = railway.local(max(order.span[1], railway.now()) + 60 * minutes)
    order.save(update_fields=["end"])
    order.restrictions.filter(held=True).update(end=order.end)
    log_step(order, user, Step.What.EXTENDED, railway.time_of_day(order.span[1]))
    audit(user, "extend work", railway.slug, f"{order}, {minutes} min")
