"""Making changes take effect, and reversing them. Either all of a decision happens, or none of it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from django.db import transaction
from django.db.models import F, Q
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch import models
from dispatch.domain.errors import InputError
from dispatch.domain.forecast.situation import Situation
from dispatch.domain.railway.changes import Change, Restrict, Retime, runs_in, to_json
from dispatch.domain.railway.plan import day_of, train_name
from dispatch.domain.railway.restrictions import Restriction, describe_restriction
from dispatch.domain.rescheduling.checking import changed_situation, check_order, check_takeover, with_what_they_need
from dispatch.models import Decision, LoggedChange, Proposal, Railway
from dispatch.services.days import open_day
from dispatch.services.jobs import WATCH
from dispatch.services.orders import send_orders, withdraw_messages
from dispatch.services.plans import plan_key, plan_version, plan_without
from dispatch.services.readings import read_railway

OVERRUN = 600


class NeedsMore(Exception):
    """The chosen changes only work together with these others."""

    def __init__(self, others: Collection[int]) -> None:
        self.others = sorted(others)


def next_version(railway: Railway) -> int:
    Railway.objects.filter(pk=railway.pk).update(plan_version=F("plan_version") + 1)
    return plan_version(railway)


def record_decision(
    railway: Railway, situation: Situation, changes: Sequence[Change], reasons: Sequence[Any], **about: Any
) -> Decision:
    """Store checked changes, and send their orders. Hold the railway's lock."""
    now = situation.now
    replans = any(not isinstance(change, Restrict) for change in changes)
    version = next_version(railway) if replans else plan_version(railway)
    decision = Decision.objects.create(railway=railway, at=railway.local(now), version=version, **about)
    rows = []
    for change, why in zip(changes, reasons, strict=True):
        row = LoggedChange(decision=decision, why=why)
        if isinstance(change, Restrict):
            row.restriction = _store_restriction(decision, change.restriction, now)
            row.data = to_json(Restrict(row.restriction.to_domain()))
        else:
            row.day, row.data = day_of(change.run), to_json(change)
        rows.append(row)
    LoggedChange.objects.bulk_create(rows, batch_size=500)
    for day in {row.day for row in rows if row.day}:
        open_day(railway, day)
    send_orders(railway, rows, situation.plan, now)
    words = "; ".join(row.change.describe(railway.time_of_day) for row in rows)
    audit(decision.user, "change the plan", railway.slug, f"{words}. {decision.reason}")
    WATCH.wake(railway.pk)
    return decision


def _store_restriction(decision: Decision, wanted: Restriction, now: int) -> models.Restriction:
    railway, wanted = decision.railway, replace(wanted, start=max(wanted.start, now))
    return models.Restriction.objects.create(
        railway=railway,
        kind=wanted.kind,
        station=wanted.station,
        towards=wanted.towards,
        day=day_of(wanted.run) if wanted.run else None,
        train=train_name(wanted.run),
        speed=wanted.speed,
        start=railway.local(wanted.start),
        end=railway.local(wanted.end),
        reason=decision.reason[:200],
        created_by=decision.user,
    )


@transaction.atomic
def impose_restrictions(
    railway: Railway, wanted: Sequence[Restriction], user: User | None, reason: str = ""
) -> list[models.Restriction]:
    """They start no earlier than now. Raises `InputError`, with the field at fault as its `where`."""
    railway.lock()
    situation, changes = read_railway(railway).situation, [Restrict(each) for each in wanted]
    changed_situation(situation, changes)
    decision = record_decision(
        railway, situation, changes, [None] * len(changes), user=user, reason=reason, source=Decision.Source.DISPATCHER
    )
    return list(models.Restriction.objects.filter(logged__decision=decision).order_by("pk"))


@transaction.atomic
def lift_restriction(row: models.Restriction, user: User | None) -> bool:
    """End it now, unless it has ended. The row stays, as the cause of the delay that it has made."""
    railway = row.railway
    railway.lock()
    if railway.incidents.filter(decision__changes__restriction=row).exists():
        raise InputError(_("an exercise's incident lasts as long as its script says, so work round it"))
    if railway.restrictions.filter(pk=row.pk, held=True).exists():
        raise InputError(_("people are working under this closure, and only its holder can hand it back"))
    now = railway.now()
    moment = railway.local(now)
    lifted = railway.restrictions.filter(pk=row.pk, end__gt=moment).update(start=min(row.start, moment), end=moment)
    if lifted:
        withdraw_messages(railway, row.logged.messages.all(), now)
        audit(user, "lift restriction", railway.slug, str(row))
        WATCH.wake(railway.pk)
    return bool(lifted)


def prolong_held_restrictions(railway: Railway) -> None:
    """One that overruns is expected to last a little longer, so that the forecast and the solver reckon with it."""
    held = railway.restrictions.filter(held=True)
    if ends := list(held.values_list("end", flat=True)):
        now = railway.now()
        if min(ends).timestamp() <= now:
            held.filter(end__lte=railway.local(now)).update(end=railway.local(now + OVERRUN))


@transaction.atomic
def approve(proposal: Proposal, chosen: Collection[int] | None, user: User | None, reason: str = "") -> Decision:
    """Approve some of a proposal's changes, by their places in its list, or with none given all that are left.

    They are checked again here, since trains and other dispatchers have not stood still.
    """
    railway = proposal.draft.railway
    railway.lock()
    current = Proposal.objects.filter(pk=proposal.pk).defer("lines").first()
    if current is None:
        raise InputError(_("this proposal has been dealt with, or replaced by a newer one"))
    draft = current.draft
    left = [index for index, item in enumerate(current.items) if not item["approved"]]
    picked = {place for place, index in enumerate(left) if chosen is None or index in chosen}
    if not picked:
        raise InputError(_("no change was chosen"))
    changes = [current.changes[index] for index in left]
    _check_nobody_came_first(current, [changes[place] for place in picked])
    situation = read_railway(railway).situation
    if current.aim != Proposal.Aim.OWN:
        _check_same_restrictions(current, situation.now)
    for change in (changes[place] for place in picked):
        if isinstance(change, Retime) and change.time < situation.now and to_json(change) in draft.changes:
            raise InputError(_("its time has passed: {change}").format(change=change.describe(railway.time_of_day)))
    if others := with_what_they_need(situation, picked, changes) - picked:
        raise NeedsMore({left[place] for place in others})

    indexes = [left[place] for place in sorted(picked)]
    source = Decision.Source.DISPATCHER if current.aim == Proposal.Aim.OWN else Decision.Source.PROPOSAL
    if draft.suggestion:
        source = Decision.Source.SUGGESTED if user else Decision.Source.AUTOMATIC
    approved, reasons = [current.changes[i] for i in indexes], [current.items[i]["why"] for i in indexes]
    decision = record_decision(
        railway,
        situation,
        approved,
        reasons,
        user=user,
        reason=reason or draft.reason,
        source=source,
        proposal=current.pk,
    )
    _tick_off(current, indexes)
    return decision


def _check_nobody_came_first(proposal: Proposal, changes: Sequence[Change]) -> None:
    railway, ours = proposal.draft.railway, {key for change in changes for key in runs_in(change)}
    since = Q(decision__version__gt=proposal.version) | Q(decision__reversed_version__gt=proposal.version)
    rows = LoggedChange.objects.filter(since, decision__railway=railway, restriction=None).exclude(
        decision__proposal=proposal.pk, decision__reversed_at=None
    )
    for row in rows.select_related("decision__user", "decision__reversed_by").order_by("pk"):
        if both := ours & runs_in(row.change):
            decision = row.decision
            who = decision.reversed_by if decision.reversed_at else decision.user
            cause = (
                _("{who} has meanwhile reversed a change to {train}: {change}")
                if decision.reversed_at
                else _("{who} has meanwhile changed the plan for {train}: {change}")
            )
            names = {"who": who.username if who else _("automatic adjustment"), "train": train_name(min(both))}
            raise InputError(cause.format(**names, change=row.change.describe(railway.time_of_day)))


def _check_same_restrictions(proposal: Proposal, now: int) -> None:
    """An order that is best around a closure can be far worse than doing nothing without it."""
    railway = proposal.draft.railway
    rows = railway.restrictions.filter(Q(end__gt=railway.local(now)) | Q(pk__in=list(proposal.restrictions)))
    for row in rows.exclude(logged__decision__proposal=proposal.pk).order_by("pk"):
        restriction, reckoned = row.to_domain(), proposal.restrictions.get(str(row.pk))
        if restriction.end != reckoned:
            cause = (
                _("it does not reckon with a newer restriction: {what}")
                if reckoned is None
                else _("it reckons with a restriction that has been lifted: {what}")
            )
            raise InputError(cause.format(what=describe_restriction(restriction)))


def _tick_off(proposal: Proposal, indexes: Collection[int]) -> None:
    """The draft's other proposals were alternatives to this one, and go."""
    draft = models.Draft.objects.get(pk=proposal.draft_id)
    for index in indexes:
        proposal.items[index]["approved"] = True
    proposal.save(update_fields=["items"])
    draft.proposals.exclude(pk=proposal.pk).exclude(aim=Proposal.Aim.NOTHING).delete()
    done = [item["change"] for item in proposal.items if item["approved"]]
    draft.changes = [change for change in draft.changes if change not in done]
    draft.revision, draft.working, draft.refusal = draft.revision + 1, False, ""
    if len(done) == len(proposal.items):
        draft.proposals.all().delete()
        draft.struck, draft.solve, draft.reason = [], False, ""
    if draft.suggestion and not draft.proposals.exclude(aim=Proposal.Aim.NOTHING).exists():
        draft.delete()
    else:
        draft.save()


@transaction.atomic
def reverse_decision(decision: Decision, user: User | None) -> None:
    """Take its changes out of the plan, if they all still lie ahead, and lift its restrictions."""
    railway = decision.railway
    railway.lock()
    decision.refresh_from_db()
    if decision.reversed_at:
        raise InputError(_("it has been reversed already"))
    situation = read_railway(railway).situation
    rows = list(decision.changes.select_related("restriction").order_by("pk"))
    replanned = [row for row in rows if row.restriction is None]
    if replanned:
        if any(row.day not in situation.plan.origins for row in replanned):
            raise InputError(_("that day is over"))
        plan, touched = plan_without(plan_key(railway, situation.now), decision), {row.change.run for row in replanned}
        _check_nothing_builds_on(decision, touched - plan.by_key.keys())
        check_takeover(situation, plan, touched, None)
        check_order(situation.on(plan), touched)
        withdraw_messages(railway, railway.messages.filter(change__in=replanned), situation.now)
    lifted = [lift_restriction(row.restriction, user) for row in rows if row.restriction]
    if not replanned and not any(lifted):
        raise InputError(_("it is already over"))
    decision.reversed_at, decision.reversed_by = railway.local(situation.now), user
    decision.reversed_version = next_version(railway) if replanned else decision.version
    decision.save()
    audit(user, "reverse a change", railway.slug, str(decision))
    WATCH.wake(railway.pk)


def _check_nothing_builds_on(decision: Decision, vanishing: set[str]) -> None:
    """Orders for a train must not outlive it."""
    later = LoggedChange.objects.filter(
        decision__railway=decision.railway, decision__gt=decision.pk, decision__reversed_at=None, restriction=None
    )
    for row in later if vanishing else ():
        if row.change.run in vanishing:
            words = row.change.describe(decision.railway.time_of_day)
            raise InputError(_("a later change must be reversed first: {change}").format(change=words))
