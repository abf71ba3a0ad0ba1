"""The emulated interlocking: it knows what is occupied, and refuses any route that is not safe."""

from collections import defaultdict
from typing import Any

from dispatch.domain.railway.plan import Berth, Lane, Plan
from dispatch.domain.signalling.link import Element, Route, element_from


class Interlocking:
    def __init__(self, plan: Plan, state: dict[str, Any] | None = None) -> None:
        self.plan = plan
        self.occupant: dict[Element, str] = {}
        self.berths: dict[tuple[str, int], Berth] = {}
        """The routes set onto station tracks, by run and call. One holds its track until the train has left."""
        self.lanes: dict[tuple[str, int], Lane] = {}
        """The routes set out of stations. One holds its lane's direction until the train is through."""
        self._berth_holder: dict[Berth, str] = {}
        self._lane_holders: dict[Lane, dict[str, str]] = defaultdict(dict)
        if state:
            self.occupant = {element_from(parts): key for parts, key in state["occupied"] if key in plan.by_key}
            for kind, routes in ((Berth, state["berths"]), (Lane, state["lanes"])):
                for key, call, parts in routes:
                    if key in plan.by_key:
                        self.lock(Route(key, call, kind(*parts)))

    def state(self) -> dict[str, Any]:
        return {
            "occupied": list(self.occupant.items()),
            "berths": [(*place, berth) for place, berth in self.berths.items()],
            "lanes": [(*place, lane) for place, lane in self.lanes.items()],
        }

    def request(self, route: Route) -> bool:
        if isinstance(route.onto, Berth):
            safe = self._berth_holder.get(route.onto, route.run) == route.run
        else:
            here = self._station(route)
            safe = all(start == here for run, start in self._lane_holders[route.onto].items() if run != route.run)
        if safe:
            self.lock(route)
        return safe

    def lock(self, route: Route) -> None:
        if isinstance(route.onto, Berth):
            self.berths[route.run, route.call] = route.onto
            self._berth_holder[route.onto] = route.run
        else:
            self.lanes[route.run, route.call] = route.onto
            self._lane_holders[route.onto][route.run] = self._station(route)

    def release_berth(self, run: str, call: int) -> None:
        berth = self.berths.pop((run, call))
        if self._berth_holder.get(berth) == run:
            del self._berth_holder[berth]

    def release_lane(self, run: str, call: int) -> None:
        self._lane_holders[self.lanes.pop((run, call))].pop(run, None)

    def _station(self, route: Route) -> str:
        return self.plan.by_key[route.run].train.calls[route.call].station
