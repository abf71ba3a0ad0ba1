"""The train describer: from occupation reports to where each train is."""

from typing import Any, NamedTuple

from dispatch.domain.railway.plan import Berth, Plan, Run, run_key
from dispatch.domain.signalling.link import Element, Event, Report, element_from


class Place(NamedTuple):
    event: int
    """The last of its own events that the train has reached: `2n` is on a track of call `n`, `2n + 1` beyond it."""
    step: int
    """How many blocks of the section it has left behind."""
    since: int
    element: Element


class Describer:
    def __init__(self, plan: Plan, state: dict[str, Any] | None = None) -> None:
        self.plan = plan
        self.places: dict[str, Place] = {}
        self.finished: set[str] = set()
        if state:
            self.finished = {key for key in state["finished"] if key in plan.by_key}
            for key, (event, step, since, element) in state["places"].items():
                if key in plan.by_key:
                    self.places[key] = Place(event, step, since, element_from(element))

    def state(self) -> dict[str, Any]:
        return {"places": dict(self.places), "finished": sorted(self.finished)}

    def follow(self, report: Report) -> Run | None:
        """Take in an occupation report, and return the run that it moved. Trains only ever move forwards."""
        if report.element is None or report.day is None:
            return None
        run = self.plan.by_key.get(run_key(report.day, report.train))
        if run is None or run.key in self.finished:
            return None
        place = self.places.get(run.key)
        if report.event is Event.CLEARED:
            if place and place.element == report.element and place.event == 2 * (run.last - run.first):
                del self.places[run.key]
                self.finished.add(run.key)
            return None
        found = self._locate(run, report.element, place.event if place else 0)
        if found is None or (place and found <= place[:2]):
            return None
        self.places[run.key] = Place(*found, report.time, report.element)
        return run

    def has_reached(self, event: int) -> bool:
        run = self.plan.run_of[event // 2]
        place = self.places.get(run.key)
        return place.event >= event - 2 * run.first if place else run.key in self.finished

    def _locate(self, run: Run, element: Element, earliest: int) -> tuple[int, int] | None:
        plan = self.plan
        for event in range(earliest, len(run.events) - 1):
            visit = run.first + event // 2
            if isinstance(element, Berth):
                if event % 2 == 0 and plan.calls[visit].station == element.station:
                    return event, 0
            elif event % 2 and plan.way(visit) == element[:2]:
                return event, element.number
            elif event % 2 and plan.way(visit)[::-1] == element[:2]:
                return event, plan.section(visit).blocks - 1 - element.number
        return None
