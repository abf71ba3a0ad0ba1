"""Taking the line and giving it back: the closure, the start of work, and the hand-back."""

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.services.decisions import impose_restrictions, lift_restriction
from maintenance.domain.messages import STALE, Feed, Stage
from maintenance.domain.traffic import in_the_way, reported_in_the_way
from maintenance.models import Member, Step, WorkOrder
from maintenance.services.crew import ARMED, check_holder, lock_member
from maintenance.services.log import lock_order, log_step
from maintenance.services.sighting import Sighting, take_sighting


def _move_on(order: WorkOrder, stage: Stage, who: object, what: Step.What, detail: str = "") -> None:
    order.stage = stage
    order.save(update_fields=["stage"])
    log_step(order, who, what, detail)


def _check_line_is_ours(order: WorkOrder, sighting: Sighting) -> None:
    now = order.railway.now()
    if now >= order.span[1]:
        raise InputError(_("its time is over; ask the dispatcher for more"))
    if now - sighting.now > STALE or sighting.feed is Feed.FROZEN:
        raise InputError(_("the feed is not fresh, so nobody can tell where the trains are"))
    for line in sighting.traffic(order.site(sighting.plan.network), order.span, lambda event: 0):
        if line.ours and line.start_train and not line.may_start:
            cause = _("train {train} has not been seen to pass on the {line}")
            raise InputError(cause.format(train=line.start_train.run.train.name, line=line.name))


def why_not_granted(order: WorkOrder, sighting: Sighting) -> str:
    """Nothing, if the closure could be granted now."""
    try:
        site = order.site(sighting.plan.network)
        if sighting.scene:
            obstacle = in_the_way(sighting.scene, site)
        else:
            assert sighting.known is not None
            obstacle = reported_in_the_way(sighting.known[0], site, sighting.now)
        if not obstacle:
            _check_line_is_ours(order, sighting)
    except InputError as error:
        return error.cause
    return obstacle


@transaction.atomic
def request_closure(holder: Member) -> None:
    order = lock_member(holder)
    check_holder(holder)
    if not order.closes_line or order.stage != Stage.APPROVED:
        raise InputError(_("a closure is requested once, after it has been registered"))
    _move_on(order, Stage.REQUESTED, holder, Step.What.REQUESTED)


@transaction.atomic
def decline_closure(order: WorkOrder, user: User, reason: str) -> None:
    lock_order(order)
    if order.stage != Stage.REQUESTED:
        raise InputError(_("no closure is being requested"))
    _move_on(order, Stage.APPROVED, user, Step.What.DECLINED, reason)


@transaction.atomic
def grant_closure(order: WorkOrder, user: User, signaller_agrees: bool = False) -> None:
    """The look at the line and the restriction share one lock, so no route can be set between them.

    Where COMTRAC sees no routes, the dispatcher has to have the signaller's word for them.
    """
    lock_order(order)
    railway = order.railway
    if order.stage != Stage.REQUESTED:
        raise InputError(_("no closure is being requested"))
    sighting = take_sighting(railway)
    if cause := why_not_granted(order, sighting):
        raise InputError(cause)
    if sighting.scene is None and not signaller_agrees:
        raise InputError(_("routes are not seen on this railway, so ask the signaller first"), "signaller_agrees")
    network = sighting.plan.network
    ways = dict.fromkeys(network.running_line(*way) for way in order.site(network).ways)
    wanted = [Restriction(0, Kind.CLOSURE, here, sighting.now, order.span[1], towards=there) for here, there in ways]
    reason = _("Work order {order}").format(order=order)
    order.restrictions.add(*impose_restrictions(railway, wanted, user, reason))
    order.restrictions.update(held=True)
    _move_on(order, Stage.GRANTED, user, Step.What.GRANTED, _("on the signaller's word") if signaller_agrees else "")


@transaction.atomic
def start_work(holder: Member) -> None:
    order = lock_member(holder)
    check_holder(holder)
    if order.stage != (Stage.GRANTED if order.closes_line else Stage.APPROVED):
        causes = {Stage.PLANNED: _("the work has not been registered"), Stage.WORKING: _("the work has started")}
        raise InputError(causes.get(Stage(order.stage), _("the closure has not been granted")))
    sighting = take_sighting(order.railway)
    _check_line_is_ours(order, sighting)
    # A train that had its route as the closure was granted, or that passed the signal at danger, would show here.
    if (
        order.closes_line
        and sighting.scene
        and (cause := in_the_way(sighting.scene, order.site(sighting.plan.network)))
    ):
        raise InputError(cause)
    for member in order.members.all():
        if (member.has_phone or member.is_vehicle) and not (member.clear and member.astray):
            if not member.read_back:
                raise InputError(_("{name} has not read back line and place").format(name=member.name))
            if member.protection not in ARMED:
                cause = _("the phone of {name} is not protecting: {why}")
                raise InputError(cause.format(name=member.name, why=member.protection_name))
    order.members.filter(astray=False).update(clear=False)
    _move_on(order, Stage.WORKING, holder, Step.What.STARTED)


@transaction.atomic
def hand_back(holder: Member) -> None:
    order = lock_member(holder)
    check_holder(holder)
    if order.stage not in (Stage.GRANTED, Stage.WORKING):
        _move_on(order, Stage.CANCELLED, holder, Step.What.CANCELLED)
        return
    if out := [member.name for member in order.members.filter(clear=False)]:
        raise InputError(_("not yet reported clear: {names}").format(names=", ".join(out)))
    railway = order.railway
    order.restrictions.update(held=False, end=railway.local(railway.now() + 60))
    for restriction in order.restrictions.all():
        lift_restriction(restriction, holder.user)
    _move_on(order, Stage.ENDED, holder, Step.What.ENDED)
    audit(holder.user, "hand back", railway.slug, str(order))
