"""Template filters for railway times and words."""

from datetime import datetime

from django import template
from django.utils import timezone

from dispatch.services import wording

register = template.Library()

LATE = 60
VERY_LATE = 300


@register.filter
def clock(instant: int | None, pattern: str = "%H:%M:%S") -> str:
    """Unix time, as the railway's clock shows it."""
    if not isinstance(instant, int):
        return ""
    return datetime.fromtimestamp(instant, timezone.get_current_timezone()).strftime(pattern)


@register.filter
def delay(seconds: int | None) -> str:
    if not isinstance(seconds, int) or abs(seconds) < 15:
        return ""
    return f"{'+' if seconds > 0 else '−'}{abs(seconds) // 60}:{abs(seconds) % 60:02}"


@register.filter
def lateness(seconds: int | None) -> str:
    """The style class for a delay."""
    if not isinstance(seconds, int) or seconds < LATE:
        return ""
    return "late" if seconds < VERY_LATE else "very-late"


for words in (
    wording.minutes,
    wording.cause_in_words,
    wording.effect_in_words,
    wording.trouble_name,
    wording.restriction_in_words,
):
    register.filter(words)
