"""Faults of the signalling in a script."""

from dispatch.domain.training.script import Incident
from dispatch.models import Railway


def fault_choices() -> list[tuple[str, str]]:
    return []


def check_fault(incident: Incident) -> None:
    pass


def inject(railway: Railway, incident: Incident) -> None:
    pass
