"""A service pattern: the short description from which a day's timetable is built."""

from collections.abc import Mapping
from dataclasses import dataclass

from dispatch.domain.railway.network import Network, Section
from dispatch.domain.railway.timetable import Margins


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
