"""A row in each of the signalling's tables."""

from dispatch.models.signalling import Gateway
from tests.railways import DAY


def fill(railway, user):
    Gateway.objects.create(railway=railway, connection="one")
    railway.gateway_reports.create(key="1", body={"event": "connected"})
    route = {"station": "Beck", "line": "Alder", "track": "1", "leaving": False}
    railway.route_orders.create(at=railway.local(railway.now()), username=user.username, **route)
    railway.doubtful_times.create(day=DAY, train="Slow 101", event=2, station="Beck", why="estimated")
