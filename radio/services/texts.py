"""Short texts between the control room and trains, and the orders that concern a train."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.db.models import Count, Max, Q
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from comtrac.runtime.languages import in_every_language
from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import Change, Restrict, runs_in
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Kind
from dispatch.models import LoggedChange, Picture, Railway
from radio.domain.calls import Party
from radio.domain.wording import party_name
from radio.models import Text
from radio.services.link import LONGEST_TEXT

SHOWN_FOR = timedelta(days=1)
MOST_KEPT = 2000


def send_text(railway: Railway, run: str, body: str, sender: Party | str, to_train: bool) -> Text:
    body = " ".join("".join(each for each in body if each.isprintable() or each.isspace()).split())
    if not body:
        raise InputError(_("write the text first"))
    if len(body) > LONGEST_TEXT:
        cause = _("a text holds {most} characters, and this has {count}")
        raise InputError(cause.format(most=LONGEST_TEXT, count=len(body)))
    now = railway.local(railway.now())
    signature = signed(partial(party_name, sender)) if isinstance(sender, Party) else {"sender": sender}
    return railway.radio_texts.create(run=run, to_train=to_train, body=body, sent=now, **signature)


def signed(sender: Callable[[], str]) -> dict[str, Any]:
    senders = in_every_language(sender)
    return {"sender": senders[settings.LANGUAGE_CODE], "senders": senders}


def written(body: Callable[[], str]) -> dict[str, Any]:
    bodies = in_every_language(body)
    return {"body": bodies[settings.LANGUAGE_CODE], "bodies": bodies}


def _concerned(railway: Railway, change: Change, plan: Plan) -> Iterable[str]:
    """A closure or a speed limit concerns the trains that are forecast to meet it."""
    if not isinstance(change, Restrict) or change.restriction.kind is Kind.HOLD:
        return sorted(runs_in(change))
    limit, network = change.restriction, plan.network
    line, forecast = network.running_line(limit.station, limit.towards), _forecast(railway)
    found = []
    for run in plan.runs:
        if plan.times[2 * run.first] >= limit.end:
            continue
        done, delays, _unreported = forecast.get(run.key, (0, [], []))
        for index in range(max(done - 1, 0) // 2, run.last - run.first):
            visit, late = run.first + index, delays[2 * index + 2] if 2 * index + 2 < len(delays) else 0
            meets = plan.times[2 * visit + 1] < limit.end and plan.times[2 * visit + 2] + late > limit.start
            if meets and network.running_line(*plan.way(visit)) == line:
                found.append(run.key)
                break
    return found


def _forecast(railway: Railway) -> dict[str, Any]:
    return Picture.objects.filter(railway=railway).values_list("trains", flat=True).first() or {}


def order_trains(railway: Railway, changes: Sequence[LoggedChange], plan: Plan, now: int, **_more: Any) -> None:
    common = {
        "railway": railway,
        "to_train": True,
        "sent": railway.local(now),
        **signed(lambda: pgettext("from a dispatcher", "Order")),
    }
    texts: list[Text] = []
    for row in changes:
        body = written(partial(row.change.describe, railway.time_of_day))
        texts += [Text(run=run, change=row.pk, **body, **common) for run in _concerned(railway, row.change, plan)]
    Text.objects.bulk_create(texts, batch_size=500)


def withdraw_orders(railway: Railway, changes: Collection[int], now: int, **_more: Any) -> None:
    told = list(railway.radio_texts.filter(change__in=changes).order_by("pk"))
    for text in told:
        body = written(partial(_withdrawal, text))
        text.pk, text.sent, text.body, text.bodies = None, railway.local(now), body["body"], body["bodies"]
        text.delivered, text.confirmed, text.confirmed_by = None, None, ""
    Text.objects.bulk_create(told, batch_size=500)


def _withdrawal(order: Text) -> str:
    return _("No longer holds: {change}").format(change=order.words)


class Postbag:
    """The exchange's copy of the last day's texts, and of older ones that are still waiting."""

    def __init__(self, railway: Railway) -> None:
        self.railway = railway
        self.texts: list[Text] = []
        self._mark: object = None

    def refresh(self) -> None:
        rows = self.railway.radio_texts
        since = self.railway.local(self.railway.now()) - SHOWN_FOR
        # A run's key begins with its day.
        waiting = Q(to_train=False, confirmed=None) | Q(delivered=None, run__gte=since.date().isoformat())
        recent = rows.filter(Q(sent__gte=since) | waiting)
        if (mark := recent.aggregate(Count("pk"), Max("pk"))) != self._mark:
            self.texts, self._mark = list(recent.order_by("-pk")[:MOST_KEPT]), mark

    def deliver(self, reachable: Callable[[Text], bool]) -> None:
        """A text waits for as long as its train has no signal."""
        self._stamp([text for text in self.texts if text.delivered is None and reachable(text)], "delivered")

    def unconfirmed(self) -> Iterator[Text]:
        return (text for text in self.texts if text.delivered and not text.confirmed)

    def confirm(self, texts: list[Text], by: str) -> None:
        self._stamp(texts, "confirmed", confirmed_by=by)

    def _stamp(self, texts: list[Text], field: str, **more: str) -> None:
        if texts:
            values = {field: self.railway.local(self.railway.now()), **more}
            Text.objects.filter(pk__in=[text.pk for text in texts]).update(**values)
            for text in texts:
                for name, value in values.items():
                    setattr(text, name, value)
