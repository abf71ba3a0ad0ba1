"""Reading a service pattern from TOML."""

import tomllib
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from dispatch.domain.errors import InputError
from dispatch.domain.planning.pattern import LAST_HOUR, Pattern, Service, TrainClass, departure_times
from dispatch.domain.railway.clock import time_zone
from dispatch.domain.railway.network import Direction, Network, Section, Station, Track
from dispatch.domain.railway.timetable import Margins
from dispatch.domain.text import gettext as _

Seconds = Annotated[int, Field(ge=0, le=3600)]
Minutes = list[Annotated[int, Field(ge=0, le=59)]]
Trains = Minutes | int | str
Hour = Annotated[int, Field(ge=0, le=LAST_HOUR)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Station(_Table):
    name: str = Field(min_length=1)
    km: float = Field(ge=0, le=100_000)
    layout: str
    speed: float | None = Field(None, ge=10)
    single: bool = False


class _Class(_Table):
    speed: float = Field(ge=10, le=600)
    dwell: Seconds
    colour: str | None = Field(None, pattern="^#[0-9a-fA-F]{6}$")


class _Service(_Table):
    kind: str = Field(alias="class")
    number: int = Field(ge=1)
    stops: list[str] = Field(min_length=2)
    all_stations: bool = False
    hours: tuple[Hour, Hour] | None = None
    down: Trains | dict[str, Trains] = []
    up: Trains | dict[str, Trains] = []
    calendar: str = ""


class _Pattern(_Table):
    name: str
    timezone: str = "UTC"
    headway: Seconds = 180
    track_reuse: Seconds = 60
    crossing: Seconds = 60
    stop_allowance: Seconds = 60
    layouts: dict[str, list[tuple[str, Direction, Literal["platform", "through"]]]]
    stations: list[_Station] = Field(min_length=2)
    classes: dict[str, _Class]
    services: list[_Service] = Field(min_length=1)


def read_pattern(text: str, path: Path) -> Pattern:
    try:
        return _pattern(_Pattern.model_validate(tomllib.loads(text)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(str(error), str(path)) from None
    except ValidationError as error:
        first = error.errors()[0]
        # Pydantic names the member of a union that it tried, which means nothing to the user.
        parts = [part for part in first["loc"] if "[" not in str(part)]
        place = " ".join(str(part + 1 if isinstance(part, int) else part) for part in parts)
        raise InputError(first["msg"], f"{path}, {place}") from None
    except InputError as error:
        raise InputError(str(error), str(path)) from None


def _pattern(source: _Pattern) -> Pattern:
    stations: list[Station] = []
    sections, speeds = [], {}
    for row in source.stations:
        if row.layout not in source.layouts:
            raise InputError(_("there is no layout “{name}”").format(name=row.layout), row.name)
        tracks = tuple(Track(name, direction, use == "platform") for name, direction, use in source.layouts[row.layout])
        station = Station(row.name, round(row.km * 1000), tracks)
        if stations:
            before = stations[-1]
            if station.position <= before.position or any(other.name == station.name for other in stations):
                raise InputError(_("stations need names of their own, and rising kilometres"), row.name)
            sections.append(Section(before.name, station.name, station.position - before.position, row.single))
            if row.speed:
                speeds[sections[-1]] = row.speed
        stations.append(station)

    classes = {name: TrainClass(name, c.speed, c.dwell, c.colour) for name, c in source.classes.items()}
    names = [station.name for station in stations]
    return Pattern(
        source.name,
        time_zone(source.timezone).key,
        Network(tuple(stations), tuple(sections)),
        Margins(source.headway, source.track_reuse, source.crossing, source.stop_allowance),
        speeds,
        tuple(_service(service, classes, names) for service in source.services),
    )


def _service(source: _Service, classes: dict[str, TrainClass], names: list[str]) -> Service:
    where = f"{source.kind} {source.number}"
    if source.kind not in classes:
        raise InputError(_("there is no class “{name}”").format(name=source.kind), where)
    for stop in source.stops:
        if stop not in names:
            raise InputError(_("there is no station “{name}”").format(name=stop), where)
    places = sorted(names.index(stop) for stop in source.stops)
    way = tuple(names[places[0] : places[-1] + 1])
    if len(way) < 2:
        raise InputError(_("a service needs two different stations"), where)
    try:
        down, up = _times(source.down, source.hours), _times(source.up, source.hours)
    except InputError as error:
        raise InputError(error.cause, where) from None
    stops = frozenset(way if source.all_stations else source.stops)
    return Service(classes[source.kind], source.number, way, stops, down, up, source.calendar)


def _times(trains: Trains | dict[str, Trains], hours: tuple[int, int] | None) -> tuple[int, ...]:
    if isinstance(trains, dict):
        return departure_times(trains.items())
    if hours is None and trains:
        raise InputError(_("give the first and last of the hours, or a table of trains by hour"))
    return departure_times((str(hour), trains) for hour in range(hours[0], hours[1] + 1)) if hours else ()
