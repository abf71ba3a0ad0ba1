"""The Celery tasks. Each runs for as long as a phone is listening."""

from dispatch.tasks import for_railway
from maintenance.services import lineside
from maintenance.services.guard import keep_guard
from maintenance.services.phones import GUARD, Centre

GUARD.handler(for_railway(keep_guard))
lineside.LINESIDE.handler(for_railway(lambda railway: lineside.run_network(railway, Centre(railway))))
