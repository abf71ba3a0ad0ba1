"""The people at a site: joining, reading back, reporting clear, and handing over."""

from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.access import user_rights
from comtrac.accounts.models import User
from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.models import Railway
from dispatch.services.plans import current_plan
from maintenance.domain.messages import Protection, Stage
from maintenance.domain.sites import kilometres, line_name, place_name, posts
from maintenance.models import UNDER_WAY, Member, Step, WorkOrder, new_code
from maintenance.services.log import lock_order, log_step
from maintenance.services.orders import LARGEST_CREW

REGISTER_WITHIN = 30 * 60
SESSION_KEYS = "work_crews"
ARMED = (Protection.PROTECTED, Protection.COARSE, Protection.AWAY)


class ReadBack(NamedTuple):
    """Where somebody says that they are, from the signs in front of them."""

    station: str
    towards: str
    line: str
    track: str
    metres: int

    def __str__(self) -> str:
        post = [f"km {kilometres(self.metres)}"] if self.towards else []
        return ", ".join([place_name(self.station, self.towards), line_name(self.line, self.track), *post])


def member_for(railway: Railway, pk: int, user: User | None, session: Any) -> Member | None:
    """A phone is a member's by a track worker's account, or by having joined. The holder's needs the account."""
    member = Member.objects.select_related("order").filter(pk=pk, order__railway=railway, has_phone=True).first()
    if member is None:
        return None
    member.order.railway = railway
    signed_in = user is not None and member.user_id == user.pk
    return member if signed_in or (not member.holder and member.key in session.get(SESSION_KEYS, ())) else None


def lock_member(member: Member) -> WorkOrder:
    order = member.order
    lock_order(order)
    if not order.members.filter(pk=member.pk).exists():
        raise InputError(_("the order has been changed; open it again"))
    member.refresh_from_db()
    member.order = order
    if not order.is_open:
        raise InputError(_("this work is over; stay clear of the line"))
    return order


def check_holder(member: Member) -> None:
    if not member.holder:
        raise InputError(_("only the person in charge can do that"))


def may_take_charge(order: WorkOrder, user: User) -> bool:
    """On a simulated railway, an instructor may stand in for a person in charge who has not come."""
    rights, holder = user_rights(user, order.railway.slug), order.members.get(holder=True)
    stands_in = order.railway.simulated and Right.SIMULATE in rights and not holder.has_phone
    return Right.WORK in rights and (holder.user_id == user.pk or stands_in)


@transaction.atomic
def take_charge(order: WorkOrder, user: User) -> Member:
    lock_order(order)
    if not order.is_open or not may_take_charge(order, user):
        raise InputError(_("you are not in charge of this work") if order.is_open else _("it is over"))
    member = order.members.get(holder=True)
    if not member.has_phone:
        if not order.members.filter(name=user.username).exists():
            member.name = user.username
        member.user, member.has_phone = user, True
        member.save()
        order.in_charge = user
        order.save(update_fields=["in_charge"])
        log_step(order, member, Step.What.JOINED)
    return member


@transaction.atomic
def join_crew(order: WorkOrder, name: str, user: User | None) -> Member:
    """Under a name on the order or a new one. A name whose phone has gone silent can be taken to another phone."""
    lock_order(order)
    if not order.is_open:
        raise InputError(_("this work is over; stay clear of the line"))
    member = order.members.filter(name=name).first()
    if member is None and order.members.count() >= LARGEST_CREW:
        raise InputError(_("the crew is full"), "name")
    member = member or Member(order=order, name=name)
    silent = member.protection == Protection.LOST
    if member.holder or (member.has_phone and not silent) or (member.user and member.user != user):
        raise InputError(_("{name} has another phone; give your own name").format(name=name), "name")
    member.user, member.key, member.has_phone = user, new_code(), True
    member.read_back, member.clear, member.protection = False, False, Protection.UNARMED
    member.save()
    log_step(order, member, Step.What.JOINED)
    return member


def read_back(member: Member, said: ReadBack) -> None:
    """For the person in charge it registers the work, and for one who is asked to take over it accepts."""
    with transaction.atomic():
        order = lock_member(member)
        wrong = _mistake(member, said)
        member.astray = bool(wrong)
        member.read_back = not wrong
        log_step(order, member, Step.What.READ_BACK, str(said))
        if not wrong:
            if member.holder and order.stage == Stage.PLANNED:
                _register(member)
            elif member.offered:
                _take_over(member)
            if member.is_vehicle:
                member.metres = said.metres
        member.save()
    if wrong:
        raise InputError(wrong)


def _mistake(member: Member, said: ReadBack) -> str:
    """It never gives the right answer away, or the second try would be a copy."""
    order = member.order
    limits = order.low, order.high
    if member.is_vehicle:
        network = current_plan(order.railway, order.railway.now()).network
        order.site(network)
        limits = posts(network, network.between[order.station, order.towards])
    if said[:2] != (order.station, order.towards) or (order.towards and not min(limits) <= said.metres <= max(limits)):
        return _("that place is outside the limits of this work. Stay clear of the line, and check the order")
    if (said.line, said.track) != (order.line, order.track):
        return _("that is not the line on the order. Stay clear of the line, and check the order")
    return ""


def _register(holder: Member) -> None:
    order = holder.order
    (start, end), now = order.span, order.railway.now()
    if now < start - REGISTER_WITHIN:
        when = order.railway.local(start - REGISTER_WITHIN)
        raise InputError(_("it is too early; register from {time}").format(time=f"{when:%Y-%m-%d %H:%M}"))
    if now >= end:
        raise InputError(_("its time is over; ask the dispatcher for more"))
    order.stage = Stage.APPROVED
    order.save(update_fields=["stage"])
    log_step(order, holder, Step.What.APPROVED)


def _take_over(member: Member) -> None:
    """The old holder answers for the site until this very transaction, and the closure is not touched."""
    order = member.order
    if order.stage == Stage.WORKING and member.protection not in ARMED:
        raise InputError(_("arm your phone before you take over"))
    before = order.members.get(holder=True)
    order.members.filter(pk=before.pk).update(holder=False)
    member.holder, member.offered = True, False
    log_step(order, member, Step.What.TAKEN_OVER, before.name)


@transaction.atomic
def offer_handover(to: Member, by: Member | User) -> None:
    """By the holder; or by a dispatcher, when the holder cannot."""
    order = lock_member(to)
    if isinstance(by, Member):
        by.refresh_from_db()
        check_holder(by)
    if order.stage not in UNDER_WAY:
        raise InputError(_("the work has not been registered"))
    if to.holder or to.is_vehicle or to.user is None or Right.WORK not in user_rights(to.user, order.railway.slug):
        raise InputError(_("only another member who is signed in as a track worker can take over"))
    order.members.update(offered=False)
    order.members.filter(pk=to.pk).update(offered=True)
    log_step(order, by, Step.What.OFFERED, to.name)


@transaction.atomic
def report_clear(member: Member, clear: bool = True) -> None:
    order = lock_member(member)
    if not clear and (order.stage != Stage.WORKING or not member.read_back):
        raise InputError(_("read back first") if order.stage == Stage.WORKING else _("the work has not started"))
    if clear and member.moving:
        raise InputError(_("stop the vehicle first"))
    what = Step.What.CLEAR if clear else Step.What.BACK
    said = order.steps.filter(who=member.name, what__in=[Step.What.CLEAR, Step.What.BACK]).order_by("pk").last()
    # A phone that lost the answer says it again.
    if member.clear == clear and said and said.what == what:
        return
    member.clear = clear
    member.save(update_fields=["clear"])
    log_step(order, member, what)


@transaction.atomic
def count_clear(holder: Member, other: Member, clear: bool = True) -> None:
    """The holder answers, by name, for somebody whose phone cannot."""
    order = lock_member(holder)
    check_holder(holder)
    other.refresh_from_db()
    if other.has_phone and other.protection != Protection.LOST:
        raise InputError(_("{name} has a phone, and must report from it").format(name=other.name))
    order.members.filter(pk=other.pk).update(clear=clear, moving=False)
    log_step(order, holder, Step.What.COUNTED if clear else Step.What.BACK, other.name)


def note_language(member: Member, language: str) -> None:
    if language != member.language:
        Member.objects.filter(pk=member.pk).update(language=language)
