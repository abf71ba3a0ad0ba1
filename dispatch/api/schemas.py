"""The bodies of the API. Instants are ISO 8601, with the railway's offset."""

import re
from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    WithJsonSchema,
)

MOST_REPORTS = 20_000


def _iso(value: Any) -> Any:
    if not isinstance(value, str) or value.replace(".", "").lstrip("+-").isdigit():
        raise ValueError("must be ISO 8601 with an offset, such as 2026-03-10T10:42:17+09:00")
    return value


def _iso_date(value: Any) -> Any:
    """Pydantic would take a number for a Unix time, and a midnight for its day."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
        raise ValueError("must be a date such as 2026-03-10")
    return value


def _plausible(value: datetime) -> datetime:
    if not 1950 <= value.year <= 2200:
        raise ValueError("the year must be from 1950 to 2200")
    return value


Instant = Annotated[datetime, PlainSerializer(lambda value: value.isoformat(), return_type=str)]
GivenDate = Annotated[date, BeforeValidator(_iso_date)]
GivenInstant = Annotated[AwareDatetime, BeforeValidator(_iso), AfterValidator(_plausible)]
_TEXT: dict[str, Any] = {"type": "string", "minLength": 1, "pattern": r"^[^\x00]*$"}
Name = Annotated[
    str,
    Field(min_length=1, max_length=200, pattern=_TEXT["pattern"]),
    WithJsonSchema(
        {"anyOf": [_TEXT | {"maxLength": 200}, {"type": "number"}], "description": "A number counts as its digits."}
    ),
]


class ReportIn(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, str_strip_whitespace=True)

    id: Name
    train: Name
    station: Name
    event: Literal["arrival", "departure"]
    time: GivenInstant


class ReportsIn(BaseModel):
    reports: list[ReportIn] = Field(max_length=MOST_REPORTS)


class ReportOutcome(BaseModel):
    id: str
    outcome: str


class ReportsOut(BaseModel):
    stored: int
    counts: dict[str, int]
    reports: list[ReportOutcome]


class Timed(BaseModel):
    time: Instant
    stale: bool = Field(description="No worker has refreshed this for five seconds.")


class Position(BaseModel):
    train: str
    date: date
    km: float
    delay: int = Field(description="Seconds late.")
    station: str = Field(description="Where it is, or the station that it has last left.")
    towards: str | None = Field(description="The next station, while it is between the two.")


class Positions(Timed):
    trains: list[Position]


class Range(BaseModel):
    """Four times in five, the event happens from `earliest` to `latest`."""

    earliest: Instant
    latest: Instant


class ForecastCall(BaseModel):
    train: str
    date: date
    station: str
    track: str
    stop: bool
    arrival: Instant | None = Field(description="Null at the origin, and once it has happened.")
    departure: Instant | None = Field(description="Null at the terminus.")
    planned_arrival: Instant | None
    planned_departure: Instant | None
    delay: int
    cause: str | None
    began_with: str | None
    arrival_range: Range | None = Field(description="Null until the railway has running records to learn it from.")
    departure_range: Range | None


class Forecast(Timed):
    calls: list[ForecastCall]


class AlarmOut(BaseModel):
    id: int
    priority: int
    cause: str | None
    kind: str
    effects: list[str]
    bites: Instant
    acknowledged: bool
    clearing: bool = Field(description="The latest forecast no longer shows it.")


class Alarms(Timed):
    alarms: list[AlarmOut]


class MessageOut(BaseModel):
    id: int
    station: str
    depot: bool
    order: bool = Field(description="It must be confirmed. Otherwise it is for information.")
    urgent: bool
    text: str
    sent: Instant
    confirmed: Instant | None


class Messages(BaseModel):
    messages: list[MessageOut]
