"""Template filters for railway times and words."""

from datetime import datetime

from django import template
from django.utils import timezone

from dispatch.domain.phrases import retold
from dispatch.domain.railway.changes import Change
from dispatch.domain.railway.restrictions import describe_restriction
from dispatch.domain.rescheduling.explaining import reason_in_words
from dispatch.domain.text import sentence
from dispatch.models import Railway
from dispatch.services import wording
from dispatch.services.orders import message_in_words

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


@register.filter
def in_minutes(seconds: int) -> int:
    return round(seconds / 60)


@register.filter
def in_words(change: Change, railway: Railway) -> str:
    return change.describe(railway.time_of_day)


@register.filter
def suggestion_name(key: str) -> str:
    return wording.adjustment_name(key.partition("/")[0])


for words in (
    message_in_words,
    retold,
    sentence,
    reason_in_words,
    wording.place_name,
    describe_restriction,
    wording.notice_days,
    wording.minutes,
    wording.outcome_name,
    wording.calendar_name,
    wording.cause_in_words,
    wording.effect_in_words,
    wording.trouble_name,
    wording.restriction_in_words,
):
    register.filter(words)
