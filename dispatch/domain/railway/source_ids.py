"""The names that a timetable's trains and stations had in the GTFS feed that it came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple


class SourceTrip(NamedTuple):
    trip_id: str
    """Several trains share one if it runs at a frequency."""
    train: str
    stops: tuple[tuple[int, str], ...]
    """Each `stop_sequence` with its `stop_id`, in running order."""


@dataclass(frozen=True, slots=True)
class SourceIds:
    trips: tuple[SourceTrip, ...]
    stations: Mapping[str, str]
    """By the `stop_id` of each station and of each of its platforms."""
