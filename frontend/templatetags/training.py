"""Template helpers for field alarms and training."""

from django import template

from dispatch.domain import hazards
from dispatch.domain.training.shipped import Shipped, shipped_exercises
from dispatch.models import Railway
from dispatch.models.training import Exercise

register = template.Library()
register.filter(hazards.hazard_in_words)
register.filter(hazards.measure_in_words)


@register.simple_tag
def shipped() -> list[Shipped]:
    return list(shipped_exercises().values())


@register.filter
def is_exercise(railway: Railway) -> bool:
    return Exercise.objects.filter(railway=railway).exists()


@register.filter
def span(seconds: int | None) -> str:
    return "–" if seconds is None else f"{seconds // 60}:{seconds % 60:02}"
