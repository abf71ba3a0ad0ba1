"""Field alarms, under /api/v1/railways/."""

from typing import Literal

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Router
from pydantic import BaseModel, ConfigDict, Field

from comtrac.accounts.roles import Right
from dispatch.api.auth import TokenWith
from dispatch.api.schemas import GivenInstant, Instant, Name
from dispatch.domain.errors import InputError
from dispatch.domain.hazards import Danger, Stage, hazard_in_words
from dispatch.models import Railway
from dispatch.models.hazards import Hazard
from dispatch.services.hazards import Outcome, Reading, report_hazard, standing

router = Router(auth=TokenWith(Right.VIEW))

MOST_READINGS = 200


class FieldReading(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, str_strip_whitespace=True, extra="forbid")

    id: Name
    kind: Danger
    station: Name
    to: Name | None = None
    level: float | None = None
    clear: bool = False
    time: GivenInstant


class FieldReadings(BaseModel):
    alarms: list[FieldReading] = Field(max_length=MOST_READINGS)


class FieldOutcome(BaseModel):
    id: str
    outcome: Outcome | Literal["refused"]
    detail: str


class FieldOutcomes(BaseModel):
    alarms: list[FieldOutcome]


class FieldAlarm(BaseModel):
    id: str
    source: str
    kind: Danger
    stations: list[str]
    level: float | None
    time: Instant
    stage: Stage
    calls_for: int | None
    in_force: int | None
    text: str


class FieldAlarms(BaseModel):
    alarms: list[FieldAlarm]


@router.post("{slug:slug}/field-alarms", response=FieldOutcomes, auth=TokenWith(Right.REPORT))
def report_field_alarms(request: HttpRequest, slug: str, body: FieldReadings) -> FieldOutcomes:
    """Store readings and all-clears, and say what became of each. Sending one again is harmless."""
    railway = get_object_or_404(Railway, slug=slug)
    return FieldOutcomes(alarms=[_report(railway, each) for each in body.alarms])


def _report(railway: Railway, given: FieldReading) -> FieldOutcome:
    time = round(given.time.timestamp())
    reading = Reading(given.kind, given.station, given.to or "", given.level, given.clear, given.id, time)
    try:
        hazard, outcome = report_hazard(railway, reading, Hazard.Source.FEED)
    except InputError as error:
        return FieldOutcome(id=given.id, outcome="refused", detail=error.cause)
    return FieldOutcome(id=given.id, outcome=outcome, detail=hazard_in_words(hazard.note))


@router.get("{slug:slug}/field-alarms", response=FieldAlarms)
def field_alarms(request: HttpRequest, slug: str) -> FieldAlarms:
    """Those that stand, or still have restrictions in force. A measure is a speed limit, or 0 for a closure."""
    railway = get_object_or_404(Railway, slug=slug)
    found = [
        FieldAlarm(
            id=hazard.key,
            source=hazard.source,
            kind=Danger(hazard.danger),
            stations=hazard.stations,
            level=hazard.level,
            time=hazard.measured.astimezone(railway.zone),
            stage=hazard.stage,
            calls_for=hazard.wanted,
            in_force=hazard.imposed,
            text=hazard_in_words(hazard.note),
        )
        for hazard in standing(railway)
    ]
    return FieldAlarms(alarms=found)
