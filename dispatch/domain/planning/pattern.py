"""A service pattern: the short description from which a day's timetable is built."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.network import Network, Section
from dispatch.domain.railway.paths import STEP, Wish
from dispatch.domain.railway.timetable import Margins
from dispatch.domain.text import gettext as _

RESERVE = 1.05
"""Planned running time over the least possible."""
DWELL_SHARE = 0.75
ACCELERATION, BRAKING = 0.5, 0.7
"""In m/s², averaged up to full speed."""
LAST_HOUR = 30


@dataclass(frozen=True, slots=True)
class TrainClass:
    name: str
    speed: float
    """The speed at which it cruises, in km/h."""
    dwell: int
    colour: str | None = None


@dataclass(frozen=True, slots=True)
class Service:
    """Trains of one class with the same stops."""

    train_class: TrainClass
    number: int
    """The first down train's number. Down trains count on in twos, and up trains take the numbers between."""
    way: tuple[str, ...]
    """Every station from one end to the other, in the down direction."""
    stops: frozenset[str]
    down: tuple[int, ...]
    """The departure times wished for."""
    up: tuple[int, ...]
    calendar: str = ""

    @property
    def departures(self) -> list[tuple[int, int, int]]:
        """In order of time: the time, 1 for an up train, and the train's number."""
        both = enumerate((self.down, self.up))
        return sorted((time, up, self.number + up + 2 * n) for up, times in both for n, time in enumerate(times))


@dataclass(frozen=True)
class Pattern:
    name: str
    timezone: str
    network: Network
    margins: Margins
    speeds: Mapping[Section, float]
    """Line speeds in km/h, where there is one."""
    services: tuple[Service, ...]
    """Earlier services get the better paths."""


def wishes_of(pattern: Pattern, service: Service, way: tuple[str, ...]) -> list[Wish]:
    wishes = [Wish(way[0], True, 0, 0, 0, 0)]
    for here, there in pairwise(way):
        section = pattern.network.between[here, there]
        stop = there in service.stops
        ramps = (here in service.stops) / ACCELERATION + stop / BRAKING
        speed = min(service.train_class.speed, pattern.speeds.get(section, math.inf)) / 3.6
        if ramps:
            speed = min(speed, math.sqrt(2 * section.length / ramps))
        least = math.ceil(section.length / speed + speed * ramps / 2)
        dwell = service.train_class.dwell if stop and there != way[-1] else 0
        wishes.append(Wish(there, stop, in_steps(least * RESERVE), least, in_steps(dwell), round(dwell * DWELL_SHARE)))
    return wishes


def in_steps(seconds: float) -> int:
    return math.ceil(seconds / STEP) * STEP


def departure_times(rows: Iterable[tuple[str, int | str | Sequence[int]]]) -> tuple[int, ...]:
    """Each row gives an hour, or hours as `7-9`, and their trains: a number an hour, or the minutes past."""
    times: dict[int, list[int]] = {}
    for hours, trains in rows:
        minutes = _minutes(trains)
        for hour in _hours(hours):
            if hour in times:
                raise InputError(_("hour {hour} is given twice").format(hour=hour))
            times[hour] = [hour * HOUR + minute * 60 for minute in minutes]
    return tuple(time for hour in sorted(times) for time in times[hour])


def typed_departures(text: str) -> tuple[int, ...]:
    """Lines such as `7-9: 4/h` and `10-16: 05 35`."""
    lines = [line.strip() for line in re.split(r"[\n;]", unicodedata.normalize("NFKC", text)) if line.strip()]
    for line in lines:
        if line.count(":") != 1:
            raise InputError(_("“{line}” needs hours, a colon and trains, as in 7-9: 4/h").format(line=line))
    return departure_times((line.partition(":")[0], line.partition(":")[2]) for line in lines)


def _hours(text: str) -> range:
    found = re.fullmatch(r"\s*(\d{1,2})\s*(?:[-–~〜]\s*(\d{1,2})\s*)?", text)
    if not found or not int(found[1]) <= int(found[2] or found[1]) <= LAST_HOUR:
        cause = _("“{text}” is not an hour or a rising range of hours; after midnight, count on from 24 to {last}")
        raise InputError(cause.format(text=text.strip(), last=LAST_HOUR))
    return range(int(found[1]), int(found[2] or found[1]) + 1)


def _minutes(trains: int | str | Sequence[int]) -> list[int]:
    if not isinstance(trains, int | str):
        return sorted(trains)
    text = f"{trains}/h" if isinstance(trains, int) else trains.strip()
    if (found := re.fullmatch(r"(\d{1,2}) ?/ ?h(?: ?\+ ?([0-5]?\d))?", text, re.IGNORECASE)) and int(found[1]) <= 60:
        return sorted((int(found[2] or 0) + 60 * n // int(found[1])) % 60 for n in range(int(found[1])))
    if re.fullmatch(r"[0-5]?\d([ ,、]+[0-5]?\d)*", text):
        return sorted(set(map(int, re.findall(r"\d+", text))))
    cause = _("“{text}” is neither trains an hour, as in 4/h or 4/h +5, nor minutes past, as in 05 35")
    raise InputError(cause.format(text=text))
