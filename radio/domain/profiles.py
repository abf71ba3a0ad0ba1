"""A railway's radio as a TOML profile. Whatever a profile leaves out is generated."""

import tomllib
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from dispatch.domain.errors import InputError
from dispatch.domain.railway.network import Network, Section, shortest_way
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.text import gettext as _
from radio.domain.coverage import NEAR, Control, Coverage, Equipment, Stretch, Tunnel, Zone
from radio.domain.zoning import MOST_CHANNELS, generate_coverage, invent_tunnels

ORIGINAL = Path(__file__).with_name("tokaido_1960_radio.toml")
ORIGINAL_TIMETABLE = Path(__file__).with_name("tokaido_1960.toml")
ORIGINAL_NAME = "Tokaido line, 1960"


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Zone(_Table):
    name: str = Field(min_length=1)
    until_km: float = Field(gt=0)
    control: str = Field(min_length=1)


class _Tunnel(_Table):
    name: str
    km: tuple[float, float]
    line: tuple[str, str] | None = None


class _Profile(_Table):
    channels: int | None = Field(None, ge=1, le=MOST_CHANNELS)
    trunks: int | None = Field(None, ge=1, le=1000)
    tone_codes: bool = False
    line: tuple[str, str] | None = None
    zones: list[_Zone] = []
    public_at: dict[str, str] = {}
    tunnels: list[_Tunnel] | None = None


def coverage_of(timetable: Timetable, text: str = "", simulated: bool = False) -> Coverage:
    """With no text, the 1960 line gets the original's profile, and any other railway a generated one."""
    if not text.strip() and timetable.name == ORIGINAL_NAME:
        try:
            return coverage_of(timetable, ORIGINAL.read_text("utf-8"))
        except InputError:
            pass  # Its stations or speeds have been edited, and the original's zones no longer fit.
    profile, coverage = _read(text), generate_coverage(timetable)
    if profile.zones:
        coverage = _with_zones(coverage, profile)
    for name in (*profile.public_at, *profile.public_at.values()):
        if name not in coverage.control:
            cause = _("there is no control station “{name}”; there are {names}")
            raise InputError(cause.format(name=name, names=", ".join(coverage.control)), "public_at")
    if passed_on := profile.public_at.keys() & profile.public_at.values():
        raise InputError(_("{name} has no public switchboard").format(name=min(passed_on)), "public_at")
    own = coverage.equipment
    coverage = replace(
        coverage,
        controls=tuple(Control(name, profile.public_at.get(name, name)) for name in coverage.control),
        equipment=Equipment(profile.channels or own.channels, profile.trunks or own.trunks, profile.tone_codes),
        tunnels=tuple(part for row in profile.tunnels or () for part in _tunnel(timetable.network, row, profile)),
    )
    return invent_tunnels(coverage) if simulated and profile.tunnels is None else coverage


def _read(text: str) -> _Profile:
    try:
        return _Profile.model_validate(tomllib.loads(text.lstrip("\ufeff")))
    except tomllib.TOMLDecodeError as error:
        raise InputError(str(error)) from None
    except ValidationError as error:
        first = error.errors()[0]
        place = " ".join(str(part + 1 if isinstance(part, int) else part) for part in first["loc"])
        raise InputError(first["msg"], place) from None


def _way(network: Network, line: tuple[str, str] | None, where: str) -> list[str]:
    if line is None:
        raise InputError(_("give the line that the kilometres are counted along, as two stations"), where)
    for name in line:
        if name not in network.by_name:
            raise InputError(_("there is no station “{name}”").format(name=name), where)
    way = shortest_way(network.neighbours, *line)
    if way is None or len(way[1]) < 2:
        raise InputError(_("no sections lead from {here} to {there}").format(here=line[0], there=line[1]), where)
    return way[1]


def _parts(network: Network, way: list[str], begins: float, ends: float) -> Iterator[tuple[Section, int, int]]:
    """Kilometres along a way, as metres of its sections."""
    passed = 0
    for here, there in pairwise(way):
        section = network.between[here, there]
        first, last = max(round(begins * 1000) - passed, 0), min(round(ends * 1000) - passed, section.length)
        if first < last:
            yield (
                (section, first, last)
                if section.start == here
                else (section, section.length - last, section.length - first)
            )
        passed += section.length


def _tunnel(network: Network, row: _Tunnel, profile: _Profile) -> list[Tunnel]:
    way = _way(network, row.line or profile.line, row.name)
    if parts := [Tunnel(row.name, *part) for part in _parts(network, way, *sorted(row.km))]:
        return parts
    raise InputError(_("its kilometres are not on the line"), row.name)


def _with_zones(coverage: Coverage, profile: _Profile) -> Coverage:
    way, rows = _way(coverage.network, profile.line, "zones"), profile.zones
    stretches: list[Stretch] = []
    for number, row in enumerate(rows):
        parts = list(_parts(coverage.network, way, rows[number - 1].until_km if number else 0, row.until_km))
        if not parts or any(other.name == row.name for other in rows[:number]):
            raise InputError(_("zones need names of their own, and rising kilometres on the line"), row.name)
        seconds = sum(coverage.seconds(section, ends - begins) for section, begins, ends in parts)
        if 0 < number < len(rows) - 1 and seconds < NEAR:
            cause = _("the fastest train crosses it in {seconds} s, and the blocking rule needs {least} s")
            raise InputError(cause.format(seconds=int(seconds), least=NEAR), row.name)
        stretches += [Stretch(*part, number) for part in parts]
    return replace(
        coverage,
        zones=tuple(Zone(row.name, row.control, "AB"[number % 2]) for number, row in enumerate(rows)),
        controls=tuple(Control(name, name) for name in dict.fromkeys(row.control for row in rows)),
        stretches=tuple(stretches),
    )
