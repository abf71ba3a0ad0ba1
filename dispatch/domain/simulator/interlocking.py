"""The emulated interlocking: it knows what is occupied, and refuses any route that is not safe."""

from collections import defaultdict
from typing import Any

from dispatch.domain.railway.layouts.moves import pieces_of
from dispatch.domain.railway.layouts.stations import Piece
from dispatch.domain.railway.plan import Berth, Lane, Plan
from dispatch.domain.signalling.link import Element, Route, Spur, element_from


class Interlocking:
    def __init__(self, plan: Plan, state: dict[str, Any] | None = None) -> None:
        self.plan = plan
        self.occupant: dict[Element, str] = {}
        self.berths: dict[tuple[str, int], Berth] = {}
        """The routes set onto station tracks, by run and call. One holds its track until the train has left."""
        self.lanes: dict[tuple[str, int], Lane] = {}
        """The routes set out of stations. One holds its lane's direction until the train is through."""
        self.spurs: dict[tuple[str, int], Spur] = {}
        """The routes set into sidings, until their sets start."""
        self.pieces: dict[tuple[str, int], frozenset[Piece]] = {}
        """What the routes that no train has entered yet have locked, by run and that run's own event."""
        self._berth_holder: dict[Berth, str] = {}
        self._lane_holders: dict[Lane, dict[str, str]] = defaultdict(dict)
        if state:
            self.occupant = {element_from(parts): key for parts, key in state["occupied"] if key in plan.by_key}
            for kind, routes in ((Berth, state["berths"]), (Lane, state["lanes"]), (Spur, state.get("spurs", ()))):
                for key, call, parts in routes:
                    if key in plan.by_key:
                        self.lock(Route(key, call, kind(*parts)))
            for key, event, pieces in state.get("pieces", ()):
                if key in plan.by_key:
                    self.pieces[key, event] = frozenset((station, name) for station, name in pieces)

    def state(self) -> dict[str, Any]:
        return {
            "occupied": list(self.occupant.items()),
            "berths": [(*place, berth) for place, berth in self.berths.items()],
            "lanes": [(*place, lane) for place, lane in self.lanes.items()],
            "spurs": [(*place, spur) for place, spur in self.spurs.items()],
            "pieces": [(*place, sorted(pieces)) for place, pieces in self.pieces.items()],
        }

    def request(self, route: Route) -> bool:
        if isinstance(route.onto, Berth):
            safe = self._berth_holder.get(route.onto, route.run) == route.run
        elif isinstance(route.onto, Spur):
            safe = route.onto not in (spur for (run, _), spur in self.spurs.items() if run != route.run)
        else:
            here = self._station(route)
            safe = all(start == here for run, start in self._lane_holders[route.onto].items() if run != route.run)
        if not safe:
            return False
        pieces = self._pieces(route)
        if not all(pieces.isdisjoint(locked) for (run, _), locked in self.pieces.items() if run != route.run):
            return False
        self.lock(route)
        if pieces:
            self.pieces[route.run, route.event] = pieces
        return True

    def _pieces(self, route: Route) -> frozenset[Piece]:
        """A route out starts from the track that the train's route in has led to."""
        berth = route.onto if isinstance(route.onto, Berth) else self.berths.get((route.run, route.call))
        return pieces_of(self.plan, 2 * self.plan.by_key[route.run].first + route.event, berth)

    def locked_for(self, route: Route) -> Berth | Lane | Spur | None:
        """Where the route that is set for this train and event leads, if one is."""
        routes = self.spurs if isinstance(route.onto, Spur) else self.lanes if route.event % 2 else self.berths
        return routes.get((route.run, route.call))

    def release_pieces(self, run: str, event: int) -> None:
        """Trains have no length, so one is over the points as soon as it is beyond them."""
        self.pieces.pop((run, event), None)

    def cancel(self, route: Route) -> None:
        self.release_pieces(route.run, route.event)
        if isinstance(route.onto, Berth):
            self.release_berth(route.run, route.call)
        elif isinstance(route.onto, Spur):
            del self.spurs[route.run, route.call]
        else:
            self.release_lane(route.run, route.call)

    def lock(self, route: Route) -> None:
        if isinstance(route.onto, Berth):
            self.berths[route.run, route.call] = route.onto
            self._berth_holder[route.onto] = route.run
        elif isinstance(route.onto, Spur):
            self.spurs[route.run, route.call] = route.onto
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
