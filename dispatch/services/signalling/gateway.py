"""A live railway's signalling gateway: storing what it sends, and the job that works through that."""

import uuid
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.railway.plan import Plan
from dispatch.domain.signalling.circuits import Occupation, all_circuits, circuit_name, exists
from dispatch.domain.signalling.control import Control
from dispatch.domain.signalling.link import Answer, Element, element_from
from dispatch.models import Railway
from dispatch.models.signalling import Gateway, GatewayReport
from dispatch.services.jobs import WORK_GATEWAY
from dispatch.services.keeping import Kept
from dispatch.services.plans import current_plan, plan_version
from dispatch.services.readings import binding_restrictions
from dispatch.services.signalling.protocol import read_report
from dispatch.services.signalling.store import gateway_control, save_gateway, store_results

MOST_REPORTS = 500
"""In one message, and in one step of the job."""

_kept: Kept[tuple[tuple[int, int], Control]] = Kept()
"""Each railway's control side as of a gateway's id and revision."""
_circuits: "WeakKeyDictionary[Plan, dict[str, Element]]" = WeakKeyDictionary()


class Replaced(Exception):
    """A newer socket has connected for the railway."""


@transaction.atomic
def open_link(railway: Railway, user: User) -> str:
    """Returns the connection's name. No route is asked for until it has sent a snapshot."""
    railway.lock()
    connection = uuid.uuid4().hex
    Gateway.objects.update_or_create(railway=railway, defaults={"connection": connection, "in_step": False})
    railway.gateway_reports.create(key=f"connection {connection}", body={"event": "connected"})
    audit(user, "connect gateway", railway.slug)
    WORK_GATEWAY.start(railway.pk)
    return connection


def take_reports(railway: Railway, connection: str, given: object) -> list[dict[str, Any]]:
    """Store a message's reports, and return the replies. A bad report does not keep the others from being stored."""
    if not isinstance(given, list) or len(given) > MOST_REPORTS:
        raise InputError(_("it must be a list of at most {most} reports").format(most=MOST_REPORTS), "reports")
    now = railway.now()
    plan = current_plan(railway, now)
    if plan not in _circuits:
        _circuits[plan] = all_circuits(plan)
    replies: list[dict[str, Any]] = []
    rows: dict[str, dict[str, Any]] = {}
    for each in given:
        try:
            key, body = read_report(each, _circuits[plan], now)
            rows.setdefault(key, body)
        except InputError as error:
            if error.where == "time":
                # With its reports refused, the picture would stand still and look right.
                Gateway.objects.filter(railway=railway, connection=connection).update(in_step=False)
            replies.append(
                {"type": "error", "id": each.get("id") if isinstance(each, dict) else None, "cause": str(error)}
            )
    with transaction.atomic():
        railway.lock()
        ours = Gateway.objects.filter(railway=railway, connection=connection)
        if not ours.exists():
            raise Replaced
        seen = set(railway.gateway_reports.filter(key__in=rows).values_list("key", flat=True))
        new = [GatewayReport(railway=railway, key=key, body=body) for key, body in rows.items() if key not in seen]
        GatewayReport.objects.bulk_create(new)
        if any(_is_present(row.body, now) for row in new):
            ours.update(in_step=True)
        # Until the snapshot, what comes is a backlog, which says nothing about the present.
        ours.filter(in_step=True).update(heard=now)
        if new:
            WORK_GATEWAY.wake(railway.pk)
    return [*replies, {"type": "stored", "ids": list(rows)}]


def _is_present(body: dict[str, Any], now: int) -> bool:
    """A snapshot that has been left over from an earlier connection is part of the backlog."""
    return bool(body["event"] == "snapshot" and body["time"] >= now - 30)


def waiting_requests(railway: Railway, connection: str) -> list[dict[str, Any]]:
    """Those that are unanswered and still fresh, unless a report that the job has yet to take may rule them out."""
    bodies = list(railway.gateway_reports.filter(taken=False).values_list("body", flat=True)[:MOST_REPORTS])
    if len(bodies) == MOST_REPORTS or any(body["event"] in ("connected", "snapshot") for body in bodies):
        return []
    full = {circuit_name(element_from(body["circuits"][0])) for body in bodies if body["event"] == "occupied"}
    rows = Gateway.objects.filter(railway=railway, connection=connection, in_step=True)
    now, requests = railway.now(), rows.values_list("requests", flat=True).first() or ()
    return [r for r in requests if r["expires"] > now and (r["action"] == "cancel" or r["target"] not in full)]


def work_gateway(railway: Railway) -> None:
    """The work is done outside the transaction, and thrown away if anyone else has changed the railway meanwhile."""
    gateway = Gateway.objects.defer("state", "requests").filter(railway=railway).first()
    if gateway is None:
        WORK_GATEWAY.stop(railway.pk)
        return
    now = railway.now()
    plan, restrictions = current_plan(railway, now), binding_restrictions(railway, now)
    revision, control = _kept.pop(railway.identity) or (None, None)
    if control is None or revision != (gateway.pk, gateway.revision) or control.plan is not plan:
        control = gateway_control(plan, gateway)
    control.restrict(restrictions)
    rows = list(railway.gateway_reports.filter(taken=False).order_by("pk")[:MOST_REPORTS])
    control.look(now)
    _take_in(control, [row.body for row in rows])
    if len(rows) < MOST_REPORTS:
        if gateway.heard:
            control.hear(gateway.heard)
        control.set_routes(now)
    reports = control.take_times()
    with transaction.atomic():
        railway.lock()
        unchanged = Gateway.objects.filter(pk=gateway.pk, revision=gateway.revision).exists()
        if not unchanged or plan_version(railway) != plan.version or binding_restrictions(railway, now) != restrictions:
            return
        GatewayReport.objects.filter(pk__in=[row.pk for row in rows]).update(taken=True)
        save_gateway(railway, control, now)
        store_results(railway, control, reports, now)
        if len(rows) == MOST_REPORTS:
            WORK_GATEWAY.wake(railway.pk)
    _kept[railway.identity] = (gateway.pk, gateway.revision + 1), control


def _take_in(control: Control, bodies: Sequence[dict[str, Any]]) -> None:
    for body in bodies:
        elements = [each for each in map(element_from, body.get("circuits", ())) if exists(control.plan.network, each)]
        if body["event"] == "connected":
            control.in_step = False
        elif body["event"] == "answer":
            control.answer(Answer(body["request"], body["refusal"]))
        elif body["event"] == "snapshot":
            control.snapshot(elements, body["time"])
        elif elements:
            control.take(Occupation(elements[0], body["event"] == "occupied", body["time"]))
