"""Adding days' figures up."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple, TypeVar

from dispatch.domain.planning.statistics.figures import By, Coverage, Distance, Figures, Incident, Points, Score, Split


class Punctuality(NamedTuple):
    due: int = 0
    measured: int = 0
    punctual: int = 0
    late: int = 0


K = TypeVar("K", bound=Hashable)
Sums = TypeVar("Sums", Punctuality, Coverage, Distance, Split, Score)


def total(kind: type[Sums], parts: Iterable[Sums]) -> Sums:
    return kind(*map(sum, zip(*parts, strict=True)))


def totals(kind: type[Sums], parts: Iterable[tuple[K, Sums]]) -> dict[K, Sums]:
    groups: dict[K, list[Sums]] = defaultdict(list)
    for key, part in parts:
        groups[key].append(part)
    return {key: total(kind, group) for key, group in groups.items()}


def punctuality_by(days: Iterable[Figures], by: By, points: Points, minutes: int) -> dict[str, Punctuality]:
    """An arrival is punctual if it is less than `minutes` late."""
    return totals(
        Punctuality,
        (
            (name, Punctuality(tally.due, tally.measured, tally.punctual(minutes), tally.late))
            for day in days
            for name, tally in day.arrivals[points][by].items()
        ),
    )


def punctuality(days: Iterable[Figures], points: Points, minutes: int) -> Punctuality:
    return total(Punctuality, punctuality_by(days, By.CLASS, points, minutes).values())


def time_lost(days: Iterable[Figures]) -> Split:
    return total(Split, (split for day in days for split in day.lost.values()))


def distance(days: Iterable[Figures]) -> Distance:
    return total(Distance, (each for day in days for each in day.distances.values()))


def incidents(days: Iterable[Figures]) -> list[Incident]:
    """The costliest first. One that delayed the trains of several days comes once."""
    found: dict[str, Incident] = {}
    for incident in (incident for day in days for incident in day.incidents):
        if earlier := found.get(incident.key):
            incident = earlier._replace(
                time=min(earlier.time, incident.time),
                primary=earlier.primary + incident.primary,
                knock_on=earlier.knock_on + incident.knock_on,
                trains=earlier.trains + incident.trains,
            )
        found[incident.key] = incident
    return sorted(found.values(), key=lambda each: (-each.primary - each.knock_on, each.time))
