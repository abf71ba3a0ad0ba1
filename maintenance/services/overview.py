"""A work order as a dispatcher or planner sees it."""

from dataclasses import dataclass, field

from dispatch.domain.errors import InputError
from maintenance.domain.messages import Stage
from maintenance.domain.traffic import LineTraffic, passages, traffic
from maintenance.models import WorkOrder
from maintenance.services.briefing import permitted_speed
from maintenance.services.orders import plan_of_day
from maintenance.services.sighting import forecast_delays, take_sighting
from maintenance.services.work import why_not_granted


@dataclass(frozen=True)
class Overview:
    lines: list[LineTraffic] = field(default_factory=list)
    speed: int = 0
    tracked: bool = False
    obstacle: str = ""
    """Why a requested closure cannot be granted yet, or why there is nothing to show."""
    overrun: bool = False


def overview_of(order: WorkOrder) -> Overview:
    if not order.is_open:
        return Overview()
    railway, sighting = order.railway, take_sighting(order.railway)
    day = railway.local(order.span[0]).date()
    plan = plan_of_day(railway, day) if day > sighting.plan.today.day else sighting.plan
    try:
        site = order.site(plan.network)
    except InputError as error:
        return Overview(obstacle=error.cause)
    if plan is sighting.plan:
        lines = sighting.traffic(site, order.span, forecast_delays(railway, plan))
    else:
        lines = traffic(plan, site, passages(plan, site), order.span, lambda passage: False, lambda event: 0)
    return Overview(
        lines,
        permitted_speed(order, plan, site),
        sighting.scene is not None,
        why_not_granted(order, sighting) if order.stage == Stage.REQUESTED else "",
        order.stage != Stage.PLANNED and sighting.now >= order.span[1],
    )
