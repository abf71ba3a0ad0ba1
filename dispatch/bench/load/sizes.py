"""How much of everything the load benchmark takes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sizes:
    clients: int = 1000
    stalled: int = 200
    batch: int = 500
    seconds: float = 10
    """Of each measurement."""
    railways: int = 8
    days: int = 30
    month_trains: int = 40
    """At most. The whole of a large timetable would take ten minutes or more."""
    keep_days: int | None = None
    """None for a railway's default."""


FULL = Sizes()
