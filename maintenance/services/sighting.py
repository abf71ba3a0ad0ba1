"""Reading where the trains are, and how far that can be trusted."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from dispatch.domain.forecast.situation import Actuals
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.restrictions import Restrictions
from dispatch.domain.signalling.desk import Desk
from dispatch.domain.signalling.tracker import Tracker
from dispatch.models import Picture, Railway, Simulation
from dispatch.models.signalling import Gateway
from dispatch.services.plans import current_plan
from dispatch.services.readings import read_railway, recent_restrictions
from dispatch.services.signalling.store import Outbox
from maintenance.domain import traffic
from maintenance.domain.messages import Feed
from maintenance.domain.scene import Scene
from maintenance.domain.sites import Site


@dataclass(frozen=True)
class Sighting:
    plan: Plan
    now: int
    stamp: float
    """The real time as of which it is true."""
    feed: Feed
    scene: Scene | None = None
    known: tuple[Actuals, int] | None = None
    """Station reports, where there are no track circuits."""

    def seen(self, site: Site) -> traffic.Seen:
        if self.scene:
            return traffic.seen_by_tracking(self.scene, site)
        assert self.known is not None
        return traffic.seen_by_reports(self.known[0], site, self.now)

    def traffic(self, site: Site, span: tuple[int, int], delay: Callable[[int], int]) -> list[traffic.LineTraffic]:
        return traffic.traffic(self.plan, site, _passages(self.plan, site), span, self.seen(site), delay)


_passages = lru_cache(maxsize=32)(traffic.passages)


def take_sighting(railway: Railway, earlier: Sighting | None = None) -> Sighting:
    if railway.simulated and not railway.replayed:
        simulation = Simulation.objects.get(railway=railway)
        feed = Feed.CLOCK if simulation.paused or simulation.pace != 1 else Feed.GOOD
        state = simulation.state or {}
        # The clock runs on through an outage of the simulated field's link.
        heard = state.get("link", {}).get("heard", simulation.time)
        return _tracked(railway, state, heard, simulation.advanced - (simulation.time - heard), feed)
    gateways = Gateway.objects.filter(railway=railway)
    if link := gateways.values_list("heard", "in_step").first():
        # In this order: with nothing left to take, the state holds all that had come when the gateway was heard.
        waiting = railway.gateway_reports.filter(taken=False).exists()
        state = gateways.values_list("state", flat=True).first() or {}
        taken = state.get("link", {})
        heard = taken.get("heard", 0) if waiting else link[0] or 0
        feed = Feed.GOOD if link[1] and taken.get("in_step") else Feed.FROZEN
        return _tracked(railway, state, heard or railway.now(), heard, feed if heard else Feed.FROZEN)
    reading = read_railway(railway, earlier.known if earlier else None)
    situation = reading.situation
    return Sighting(
        situation.plan, situation.now, time.time(), Feed.COARSE, None, (situation.actuals, reading.last_actual)
    )


def _tracked(railway: Railway, state: dict[str, Any], now: int, stamp: float, feed: Feed) -> Sighting:
    plan = current_plan(railway, now)
    tracker = Tracker(plan, state.get("describer"))
    routed = Desk(tracker, Outbox(), state.get("desk")).routed
    scene = Scene(tracker, routed, Restrictions(plan, recent_restrictions(railway, now)), now)
    return Sighting(plan, now, stamp, Feed.FROZEN if feed is Feed.GOOD and scene.frozen else feed, scene)


def forecast_delays(railway: Railway, plan: Plan) -> Callable[[int], int]:
    """The delay of any event, from the stored forecast."""
    trains = Picture.objects.values_list("trains", flat=True).get(railway=railway)

    def delay(event: int) -> int:
        run = plan.run_of[event // 2]
        delays = trains[run.key][1] if run.key in trains else ()
        return int(delays[min(event - 2 * run.first, len(delays) - 1)]) if delays else 0

    return delay
