"""Route control in a station's inspector, and tracking in a train's."""

from typing import Any

from django import template

from dispatch.domain.railway.plan import Run, train_name
from dispatch.domain.signalling.findings import Sign
from dispatch.services.signalling.store import shown_of
from dispatch.services.signalling.words import finding_in_words, route_in_words, signalling_alarms
from frontend.access import RailwayRequest

register = template.Library()
register.simple_tag(route_in_words)

ORDERS_SHOWN = 4


def _findings(shown: dict[str, Any], field: str, value: str) -> list[str]:
    notes = (note for alarm in signalling_alarms(shown) for note in alarm.effects)
    return [finding_in_words(note) for note in notes if dict(note)[field] == value or note["sign"] == Sign.LINK_LOST]


@register.inclusion_tag("frontend/signalling/station.html")
def route_control(request: RailwayRequest, station: str) -> dict[str, Any]:
    if (shown := shown_of(request.railway)) is None:
        return {}
    return {
        "request": request,
        "station": station,
        "manual": station in shown["manual"],
        "routes": [row | {"train": train_name(row["run"])} for row in shown["routes"] if row["station"] == station],
        "findings": _findings(shown, "station", station),
        "orders": request.railway.route_orders.filter(station=station).order_by("-pk")[:ORDERS_SHOWN],
    }


@register.inclusion_tag("frontend/signalling/train.html")
def tracking_of(request: RailwayRequest, run: Run) -> dict[str, Any]:
    if (shown := shown_of(request.railway)) is None:
        return {}
    return {
        "request": request,
        "run": run,
        "tracked": run.key in shown["numbers"],
        "doubtful": run.key in shown["doubts"],
        "findings": _findings(shown, "run", run.key),
        "times": request.railway.doubtful_times.filter(day=run.day, train=run.train.name).order_by("event"),
    }
