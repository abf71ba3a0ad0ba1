"""A draft as the JSON that the editor draws."""

from typing import Any

from dispatch.domain.planning.calendars import trains_of, with_only
from dispatch.domain.planning.editing.checking import Finding
from dispatch.domain.planning.editing.days import Kind, kind_in_words, never_running
from dispatch.domain.planning.editing.edits import fingerprint, next_trains
from dispatch.domain.railway.network import Network
from dispatch.domain.railway.plan import Plan
from dispatch.domain.railway.timetable import Train
from dispatch.models.editing import DraftStep, TimetableDraft
from dispatch.services.drawing import plan_document
from dispatch.services.editing.drafts import snapshot

MOST_LISTED = 500


def editor_document(draft: TimetableDraft, day: str) -> dict[str, Any]:
    """`day` names a kind of day. With any other name, all the trains are shown."""
    now = snapshot(draft)
    kinds: dict[str, Kind] = {kind_in_words(kind): kind for kind in now.kinds}
    kind = kinds.get(day)
    shown = now.timetable if kind is None else trains_of(now.timetable, kind)
    places, onward = station_numbers(shown.network), next_trains(now.timetable)
    runs = [
        run_row(train, places, onward.get(train.name)) | {"seen": fingerprint(train, onward.get(train.name, ""))}
        for train in shown.trains
    ]
    new, old = now.conflicts(kind)
    steps = draft.steps.select_related("user").defer("patch")
    return {
        "revision": now.revision,
        "plan": plan_document(Plan.of_day(with_only(shown, ()))) | {"runs": runs},
        "days": list(kinds) if len(kinds) > 1 else [],
        "counts": [len(new), len(old)],
        "conflicts": [
            _conflict_row(finding, places, group is new) for group in (new, old) for finding in group[:MOST_LISTED]
        ],
        "warnings": never_running(now.timetable, now.calendars.names),
        "undo": _step_in_words(steps.filter(undone=False).last()),
        "redo": _step_in_words(steps.filter(undone=True).first()),
    }


def station_numbers(network: Network) -> dict[str, int]:
    return {station.name: number for number, station in enumerate(network.stations)}


def run_row(train: Train, places: dict[str, int], onward: str | None = None) -> dict[str, Any]:
    """As in the control room's plan, but with no `Plan`: trains of different days could not share one."""
    return {
        "key": train.name,
        "name": train.name,
        "kind": train.kind,
        "stations": [places[call.station] for call in train.calls],
        "stops": [int(call.halts) for call in train.calls],
        "tracks": [],
        "times": [time for call in train.calls for time in (call.arrival, call.departure)],
        "forms": onward,
    }


def _conflict_row(finding: Finding, places: dict[str, int], new: bool) -> dict[str, Any]:
    trains = [name for name in (finding.train, finding.other) if name]
    station = places[finding.mark.station]
    return {"words": finding.words, "trains": trains, "station": station, "time": finding.time, "fresh": new}


def _step_in_words(step: DraftStep | None) -> str:
    return "" if step is None else f"{step.words} ({step.user})" if step.user else step.words
