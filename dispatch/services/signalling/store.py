"""Loading the control side of a railway, and storing it with what it has found. It is the same for both far ends."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _

from comtrac.runtime.live import publish
from dispatch.domain.errors import InputError
from dispatch.domain.railway.plan import Plan
from dispatch.domain.signalling import link
from dispatch.domain.signalling.control import Control
from dispatch.domain.signalling.findings import shown
from dispatch.domain.signalling.matching import Outcome
from dispatch.domain.simulator.operation import Operation
from dispatch.models import Railway, Report, Simulation
from dispatch.models.signalling import DoubtfulTime, Gateway, RouteOrder
from dispatch.services.plans import current_plan
from dispatch.services.readings import binding_restrictions
from dispatch.services.reports import store_reports
from dispatch.services.signalling.protocol import request_document


class Outbox:
    """The field of a live railway. What is unanswered is stored with the state, and the gateway's socket sends it."""

    def send(self, request: link.Request) -> None:
        return None


@dataclass(frozen=True)
class Loaded:
    control: Control
    now: int
    operation: Operation | None = None


def gateway_topic(railway: Railway) -> str:
    return f"gateway.{railway.pk}"


def shown_of(railway: Railway) -> dict[str, Any] | None:
    """What `findings.shown` last gave; none on a railway that has no signalling link."""
    rows = (Simulation if railway.simulated else Gateway).objects.filter(railway=railway)
    found: dict[str, Any] | None = rows.values_list("state__shown", flat=True).first()
    return found


def gateway_control(plan: Plan, gateway: Gateway) -> Control:
    """The ids of its times and requests never come again, even after a gateway has been deleted."""
    first = {"serial": gateway.pk * 10**9}
    return Control(plan, Outbox(), gateway.state or {"version": plan.version, "desk": first, "link": first})


def load(railway: Railway) -> Loaded:
    operation = None
    if railway.simulated and not railway.replayed:
        simulation = Simulation.objects.get(railway=railway)
        if simulation.state is None:
            raise InputError(_("the simulation has not begun; let its clock run first"))
        now = simulation.time
        operation = Operation(current_plan(railway, now), simulation.seed, simulation.state)
        control = operation.control
    elif gateway := Gateway.objects.filter(railway=railway).first():
        now = railway.now()
        control = gateway_control(current_plan(railway, now), gateway)
    elif railway.replayed:
        raise InputError(_("a replayed railway has no signalling; its trains follow the records"))
    else:
        raise InputError(_("this railway has no signalling link; connect a gateway first"))
    control.restrict(binding_restrictions(railway, now))
    control.look(now)
    return Loaded(control, now, operation)


@contextmanager
def controlling(railway: Railway) -> Iterator[Loaded]:
    """For a person's action. A step that a worker has under way meanwhile is thrown away, and made again."""
    with transaction.atomic():
        railway.lock()
        loaded = load(railway)
        yield loaded
        if operation := loaded.operation:
            reports = operation.run_until(loaded.now, binding_restrictions(railway, loaded.now))
            Simulation.objects.filter(railway=railway).update(state=operation.state(), revision=F("revision") + 1)
            store_results(railway, loaded.control, reports, loaded.now)
        else:
            save_gateway(railway, loaded.control, loaded.now)
            store_results(railway, loaded.control, loaded.control.take_times(), loaded.now)


def save_gateway(railway: Railway, control: Control, now: int) -> None:
    plan: Plan = control.plan
    desk = control.desk
    # A request may be sent long after it was made, so one that has since become unsafe is kept back.
    requests = [
        request_document(plan, hold)
        for _id, hold in sorted(desk.open.items())
        if hold.request.cancel or (desk.fits_plan(hold) and not desk.obstacle(hold))
    ]
    state = control.state() | {"shown": shown(control, now)}
    Gateway.objects.filter(railway=railway).update(state=state, requests=requests, revision=F("revision") + 1)
    if requests:
        publish(gateway_topic(railway), {"type": "look"})


def store_results(railway: Railway, control: Control, reports: Sequence[link.Report], now: int) -> None:
    """The station times with their doubts, and the field's answers to dispatchers. Hold the railway's lock."""
    source = Report.Source.SIMULATOR if railway.simulated else Report.Source.FEED
    outcomes = store_reports(railway, reports, now, source)
    DoubtfulTime.objects.bulk_create(
        (
            DoubtfulTime(
                railway=railway,
                day=report.day,
                train=report.train,
                event=time.event,
                station=report.station,
                why=time.doubt,
            )
            for report, outcome in zip(reports, outcomes, strict=True)
            if outcome is Outcome.APPLIED and (time := control.doubtful.get(report.id)) and report.day and time.doubt
        ),
        ignore_conflicts=True,
    )
    control.doubtful.clear()
    for number, answer in control.desk.answers:
        outcome = RouteOrder.Outcome.REFUSED if answer and answer.refusal else RouteOrder.Outcome.CONFIRMED
        railway.route_orders.filter(request=number, outcome=RouteOrder.Outcome.WAITING).update(
            outcome=outcome if answer else RouteOrder.Outcome.LAPSED, reason=answer.refusal if answer else ""
        )
    control.desk.answers.clear()
