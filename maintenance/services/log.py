"""Every step of a work order is written down, and has the alarms and screens looked at again."""

from django.db import transaction

from dispatch.services.resources import resources_changed
from maintenance.models import Step, WorkOrder


@transaction.atomic
def log_step(order: WorkOrder, who: object, what: Step.What, detail: str = "") -> None:
    railway = order.railway
    order.steps.create(at=railway.local(railway.now()), who=str(who or ""), what=what, detail=detail)
    resources_changed(railway)


def lock_order(order: WorkOrder) -> None:
    """Inside a transaction: wait for the railway, and read the order as it then stands."""
    railway = order.railway
    railway.lock()
    order.refresh_from_db()
    order.railway = railway
