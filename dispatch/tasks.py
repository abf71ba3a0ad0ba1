"""The Celery tasks. Each loads its railway and calls one service."""

from collections.abc import Callable

from dispatch.models import Railway
from dispatch.services.jobs import SIMULATE, TIDY, WATCH
from dispatch.services.reports import forget_old_occupation
from dispatch.services.simulation import advance_simulation
from dispatch.services.watch import watch_railway


def _for_railway(service: Callable[[Railway], None]) -> Callable[[str], None]:
    def handle(subject: str) -> None:
        if railway := Railway.objects.filter(pk=subject).first():
            service(railway)

    return handle


SIMULATE.handler(_for_railway(advance_simulation))
WATCH.handler(_for_railway(watch_railway))
TIDY.handler(_for_railway(forget_old_occupation))
