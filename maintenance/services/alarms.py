"""What the control room is told of track work: its alarms, and the sites to draw."""

from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from dispatch.domain.forecast.alarms import Priority
from dispatch.domain.forecast.graph import HORIZON, Forecast
from dispatch.models import Railway
from dispatch.services.notes import AlarmNote, EffectNote, app_effect
from dispatch.services.plans import current_plan
from maintenance.domain.messages import Stage
from maintenance.models import UNDER_WAY, Member, WorkOrder
from maintenance.services.crew import ARMED


def work_alarms(railway: Railway, forecast: Forecast, **_details: Any) -> list[AlarmNote]:
    now, alarms = forecast.situation.now, []

    def sound(order: WorkOrder, trouble: str, priority: Priority, members: list[Member] | None = None) -> None:
        facts = {"order": order.pk, "number": order.number, "where": order.where}
        effects = [
            app_effect("maintenance", trouble, now, order.station, order.towards, "", **facts, **who)
            for who in ([{"name": m.name, "protection": m.protection} for m in members] if members else [{}])
        ]
        # Other people, or the same trouble again, make a new alarm: one that has been acknowledged hides nothing.
        key = f"work/{order.pk}/{trouble}{''.join(f'.{member.pk}' for member in members or ())}/"
        dealt_with = railway.alarms.filter(key__startswith=key, acknowledged__isnull=False, gone_since__isnull=False)
        alarms.append(AlarmNote(f"{key}{dealt_with.count()}", priority, None, effects))

    registering = Q(stage=Stage.PLANNED, members__astray=True)
    for order in (
        railway.work_orders.filter(Q(stage__in=UNDER_WAY) | registering)
        .distinct()
        .order_by("number")
        .prefetch_related("members")
    ):
        try:
            order.site(forecast.situation.plan.network)
        except InputError:
            sound(order, "unknown_site", Priority.HIGH)
        out = [member for member in order.members.all() if member.has_phone and not member.clear]
        if order.stage == Stage.REQUESTED:
            sound(order, "requested", Priority.MEDIUM)
        if order.stage in (Stage.GRANTED, Stage.WORKING) and now >= order.span[1]:
            sound(order, "overrun", Priority.HIGH)
        if order.stage == Stage.WORKING and (exposed := [each for each in out if each.protection not in ARMED]):
            sound(order, "unprotected", Priority.HIGH, exposed)
        if astray := [member for member in out if member.astray]:
            sound(order, "astray", Priority.HIGH, astray)
    return alarms


def alarm_words(note: EffectNote) -> tuple[str, str]:
    facts = note["facts"]
    name, sentence = {
        "requested": (_("Closure requested"), _("Work {number} asks for {where}")),
        "unknown_site": (
            _("Worksite not protected"),
            _("The timetable no longer has {where}, so no route is barred for work {number}"),
        ),
        "overrun": (_("Work overruns"), _("Work {number} has not handed back {where}")),
        "unprotected": (_("Worker not protected"), _("{name} of work {number} gets no warnings ({why}): {where}")),
        "astray": (_("Worker outside the limits"), _("{name} of work {number} read back another place than {where}")),
    }[note["trouble"]]
    why = Member(has_phone=True, protection=facts["protection"]).protection_name if "protection" in facts else ""
    return name, sentence.format(**facts, why=why)


def worksite_status(railway: Railway, **_details: Any) -> dict[str, Any]:
    """Those under way, and those planned within the forecast. `near` and `far` are shares of the section."""
    rows: list[dict[str, Any]] = []
    if railway.work_orders.filter(stage__in=(Stage.PLANNED, *UNDER_WAY)).exists():
        now = railway.now()
        network = current_plan(railway, now).network
        soon = Q(stage=Stage.PLANNED, start__lt=railway.local(now + HORIZON), end__gt=railway.local(now))
        for order in railway.work_orders.filter(soon | Q(stage__in=UNDER_WAY)).order_by("number"):
            try:
                site = order.site(network)
            except InputError:
                continue
            length = max(network.between[site.start, site.end].length, 1) if site.end else 1
            rows.append(
                {"id": order.pk, "number": order.number, "stage": order.stage, "start": order.span[0]}
                | {"end": order.span[1], "station": site.start, "towards": site.end, "line": site.line}
                | {"track": site.track, "near": round(site.near / length, 4), "far": round(site.far / length, 4)}
            )
    return {"worksites": rows}
