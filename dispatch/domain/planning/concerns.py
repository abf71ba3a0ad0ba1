"""What a forecast means for sets and crews."""

from dataclasses import dataclass
from typing import Any

from dispatch.domain.forecast.alarms import Trouble


@dataclass(frozen=True, slots=True)
class Concern:
    trouble: Trouble
    subject: str
    """The set or the crew. Empty for a train that has none."""
    run: str
    station: str
    time: int
    """When it bites."""
    amount: int = 0
    """Metres over a mileage limit; otherwise seconds too late or too long."""
    other: str = ""
    """The kind of inspection; the depot at which the set is due; or the train on which the crew comes in."""
    cure: dict[str, Any] | None = None
    """A swap that cures it, as JSON for the service that makes the swap."""
