"""The simulated line as the control side meets it: circuits that name no train, answers, and faults."""

from dataclasses import astuple, dataclass
from enum import StrEnum
from typing import Any

from dispatch.domain.phrases import Phrase
from dispatch.domain.railway.plan import Berth, Lane
from dispatch.domain.signalling.circuits import Occupation
from dispatch.domain.signalling.control import Control
from dispatch.domain.signalling.link import Answer, Block, Element, Event, Report, Request, element_from
from dispatch.domain.simulator.line import Line

NO_TRAIN = ""


class FaultKind(StrEnum):
    FALSE_OCCUPATION = "false_occupation"
    DEAD_CIRCUIT = "dead_circuit"
    NO_ANSWER = "no_answer"
    OUTAGE = "outage"


@dataclass(slots=True)
class Fault:
    kind: str
    station: str
    towards: str
    end: int
    element: Element | None = None
    """The circuit that a false occupation has taken."""


class SimulatedField:
    def __init__(self, line: Line, state: dict[str, Any] | None = None) -> None:
        state = state or {}
        self.line = line
        self.faults = [
            Fault(kind, station, towards, end, parts and element_from(parts))
            for kind, station, towards, end, parts in state.get("faults", ())
        ]
        self._hidden = [element_from(parts) for parts in state.get("hidden", ())]
        """Circuits that hold a train and do not show it."""
        line.signals.occupant.update((fault.element, NO_TRAIN) for fault in self.faults if fault.element)

    def state(self) -> dict[str, Any]:
        return {"faults": [astuple(fault) for fault in self.faults], "hidden": list(self._hidden)}

    def _has(self, kind: FaultKind, station: str = "") -> bool:
        return any(fault.kind == kind and station in ("", fault.station) for fault in self.faults)

    def send(self, request: Request) -> Answer | None:
        if self.faults and (self._has(FaultKind.OUTAGE) or self._has(FaultKind.NO_ANSWER, request.station)):
            return None
        line, route = self.line, request.route
        reached = line.reached(route.run)
        locked = line.signals.locked_for(route)
        if locked and route.event > reached and (request.cancel or locked != route.onto):
            line.cancel(route)
        if request.cancel or (route.event == reached and locked == route.onto):
            return Answer(request.id)
        if route.event <= reached or (reached < 0 and route.event > 1):
            return Answer(request.id, Phrase.ELSEWHERE.value)
        return Answer(request.id, "" if line.request(route) else Phrase.LOCKED.value)

    def advance(self, until: int, control: Control) -> list[Report]:
        """Run the line on, and tell the control side what it may know. Returns the moves as they really were."""
        reports = self.line.advance(until)
        if not (reports or self.faults):
            control.hear(until)
            return reports
        was_cut = bool(self.faults) and self._has(FaultKind.OUTAGE)
        for report in _without_turns(reports) if len(reports) > 1 else reports:
            element = report.element
            if element is None or (not self._is_shown(element, report.event) or was_cut):
                continue
            if not report.station:
                control.tracker.take(Occupation(element, report.event is Event.OCCUPIED, report.time))
            elif isinstance(element, Berth):
                control.tracker.stopped(element, report.time)
        if self.faults:
            changes = self._tend_faults(until)
            if self._has(FaultKind.OUTAGE) and was_cut:
                return [report for report in reports if not report.station]
            if was_cut:
                control.snapshot([each for each in self.line.signals.occupant if each not in self._hidden], until)
            for change in () if was_cut else changes:
                control.tracker.take(change)
        control.hear(until)
        return [report for report in reports if not report.station]

    def _is_shown(self, element: Element, event: Event) -> bool:
        if event is Event.OCCUPIED and self.faults and self._is_dead(element):
            self._hidden.append(element)
        if element not in self._hidden:
            return True
        if event is Event.CLEARED:
            self._hidden.remove(element)
        return False

    def _is_dead(self, element: Element) -> bool:
        return any(each.kind == FaultKind.DEAD_CIRCUIT and element in self._circuits(each) for each in self.faults)

    def _circuits(self, fault: Fault) -> list[Element]:
        """The middle block of a section, or a station's tracks."""
        network = self.line.plan.network
        if section := network.between.get((fault.station, fault.towards)):
            return [Block(*Lane(*network.running_line(fault.station, fault.towards)), section.blocks // 2)]
        station = network.by_name.get(fault.station)
        return [Berth(fault.station, track.name) for track in station.tracks] if station else []

    def _tend_faults(self, now: int) -> list[Occupation]:
        signals, changes = self.line.signals, []
        for fault in self.faults:
            if fault.element and fault.end <= now:
                del signals.occupant[fault.element]
                changes.append(Occupation(fault.element, False, now))
            elif fault.kind == FaultKind.FALSE_OCCUPATION and not fault.element and fault.end > now:
                taken = {*signals.occupant, *signals.berths.values()}
                if free := [each for each in self._circuits(fault) if each not in taken]:
                    fault.element, signals.occupant[free[0]] = free[0], NO_TRAIN
                    changes.append(Occupation(free[0], True, now))
        self.faults = [fault for fault in self.faults if fault.end > now]
        changes += [Occupation(each, True, now) for each in self._hidden if not self._is_dead(each)]
        self._hidden = [each for each in self._hidden if self._is_dead(each)]
        return changes


def _without_turns(reports: list[Report]) -> list[Report]:
    """A set that only changes its number does not move, so its circuit says nothing."""
    cleared: dict[Berth, int] = {}
    silent: set[int] = set()
    for index, report in enumerate(reports):
        if isinstance(report.element, Berth):
            if report.event is Event.CLEARED:
                cleared[report.element] = index
            elif report.event is Event.OCCUPIED and report.element in cleared:
                silent |= {index, cleared.pop(report.element)}
    return [report for index, report in enumerate(reports) if index not in silent] if silent else reports
