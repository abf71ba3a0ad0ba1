"""Orders and information for stations and depots, and their confirmation."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from comtrac.accounts.models import User
from dispatch.domain.forecast.alarms import Priority, Trouble
from dispatch.domain.railway.plan import Plan, train_name
from dispatch.domain.rescheduling.explaining import places_for, takes_effect
from dispatch.models import LoggedChange, Message, Railway, Terminal
from dispatch.services.jobs import WATCH
from dispatch.services.notes import AlarmNote, EffectNote
from dispatch.services.wording import notice_in_words
from dispatch.signals import orders_sent, orders_withdrawn

URGENT_WITHIN = 15 * 60
"""An order is urgent if it takes effect this soon."""
CONFIRM_WITHIN = {True: 5 * 60, False: 10 * 60}
"""By whether it is urgent."""
BULLETIN_EVERY = 50
ATTENDED_FOR = timedelta(seconds=20)


def send_orders(railway: Railway, rows: Sequence[LoggedChange], plan: Plan, now: int) -> None:
    """Tell the places concerned. `plan` is the one before these changes. Hold the railway's lock."""
    messages = []
    for row in rows:
        act, know = places_for(row.change, plan)
        # A late train's planned time has passed, so what concerns it is urgent.
        urgent = (takes_effect(row.change, plan, plan.earliest) or now) <= now + URGENT_WITHIN
        for station, depot in (*act, *know):
            is_order = (station, depot) in act
            place = {"station": station, "depot": depot, "is_order": is_order, "urgent": urgent and is_order}
            messages.append(Message(railway=railway, change=row, sent=railway.local(now), **place))
    Message.objects.bulk_create(messages, batch_size=500)
    orders_sent.send(Railway, railway=railway, changes=rows, plan=plan, now=now)


def withdraw_messages(railway: Railway, messages: QuerySet[Message], now: int) -> None:
    """Tell every place that was sent one of these that it no longer holds."""
    told = list(messages.filter(withdrawal=False).order_by("pk"))
    for message in told:
        message.pk, message.withdrawal, message.sent = None, True, railway.local(now)
        message.confirmed = message.confirmed_by = None
    Message.objects.bulk_create(told, batch_size=500)
    if changes := {message.change_id for message in told if message.change_id}:
        orders_withdrawn.send(Railway, railway=railway, changes=changes, now=now)


def messages_for(railway: Railway, station: str, depot: bool) -> QuerySet[Message]:
    return railway.messages.filter(station=station, depot=depot).select_related("change", "notice", "confirmed_by")


def _unconfirmed(railway: Railway) -> QuerySet[Message]:
    return railway.messages.filter(is_order=True, confirmed=None).order_by("pk")


def open_orders(railway: Railway) -> QuerySet[Message]:
    """Those that the control room chases. A notice is among them only on its days."""
    today = railway.today()
    current = Q(notice=None) | Q(notice__first__lte=today, notice__last__gte=today)
    return _unconfirmed(railway).filter(current).select_related("change", "notice")


def message_in_words(message: Message, railway: Railway) -> str:
    if message.notice:
        words = notice_in_words(message.notice, message.parts)
    else:
        assert message.change is not None
        words = message.change.change.describe(railway.time_of_day)
    return _("No longer holds: {change}").format(change=words) if message.withdrawal else words


@transaction.atomic
def confirm_order(message: Message, user: User) -> None:
    railway = message.railway
    railway.lock()
    _unconfirmed(railway).filter(pk=message.pk).update(confirmed=railway.local(railway.now()), confirmed_by=user)
    WATCH.wake(railway.pk)


def attend_terminal(railway: Railway, station: str, depot: bool) -> None:
    Terminal.objects.update_or_create(railway=railway, station=station, depot=depot, defaults={"seen": timezone.now()})


def confirm_for_absent_staff(railway: Railway, now: int) -> None:
    """On a simulated railway, a terminal that nobody has open confirms by itself after a minute or two."""
    due = [order for order in _unconfirmed(railway) if order.sent.timestamp() + 45 + order.pk * 37 % 90 <= now]
    if due:
        attended = set(railway.terminals.filter(seen__gt=timezone.now() - ATTENDED_FOR).values_list("station", "depot"))
        unattended = [order.pk for order in due if (order.station, order.depot) not in attended]
        railway.messages.filter(pk__in=unattended).update(confirmed=railway.local(now))


def unconfirmed_alarms(railway: Railway, now: int) -> Iterator[AlarmNote]:
    """One alarm, which names each place that is overdue. A decision goes to many, and must not raise as many."""
    overdue: dict[tuple[str, bool], list[Message]] = defaultdict(list)
    for order in open_orders(railway):
        if now - order.sent.timestamp() >= CONFIRM_WITHIN[order.urgent]:
            overdue[order.station, order.depot].append(order)
    effects = [
        EffectNote(
            trouble=Trouble.UNCONFIRMED.value,
            run=first.change.change.run if first.change else "",
            train=train_name(first.change.change.run) if first.change else "",
            station=station,
            coming_from="",
            other="depot" if depot else "",
            time=int(first.sent.timestamp()) + CONFIRM_WITHIN[first.urgent],
            seconds=now - int(first.sent.timestamp()),
        )
        for (station, depot), (first, *_rest) in overdue.items()
    ]
    if effects:
        urgent = any(order.urgent for orders in overdue.values() for order in orders)
        yield AlarmNote("orders", Priority.HIGH if urgent else Priority.MEDIUM, None, effects)


def summary(railway: Railway) -> dict[str, Any]:
    """For the live link, so that screens know when to fetch their lists."""
    drafts = list(railway.drafts.order_by("pk").values_list("user", "pk", "revision", "working", "progress"))
    return {
        "orders": open_orders(railway).count(),
        "message": railway.messages.order_by("-pk").values_list("pk", flat=True).first() or 0,
        "suggestions": sum(user is None for user, *_rest in drafts),
        "drafts": zlib.crc32(repr(drafts).encode()),
    }
