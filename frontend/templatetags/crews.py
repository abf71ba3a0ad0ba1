"""Template tags for crews."""

from django import template

from dispatch.domain.planning.crews.duties import Leg
from dispatch.domain.planning.crews.swaps import Crew
from dispatch.domain.railway.plan import Run
from dispatch.models import Railway
from dispatch.services.crews.watching import crews_of_train

register = template.Library()


@register.simple_tag
def train_crews(railway: Railway, run: Run) -> list[tuple[Leg, Crew]]:
    return crews_of_train(railway, run.day, run.train.name)


@register.filter
def hours(seconds: int | None) -> str:
    """A length of time, or a time of a service day, whose hours pass 24."""
    if not isinstance(seconds, int):
        return ""
    minutes = (abs(seconds) + 30) // 60
    return f"{'−' if seconds < 0 and minutes else ''}{minutes // 60}:{minutes % 60:02}"


@register.filter
def day_time(seconds: int | None) -> str:
    """Seconds are dropped, as on a departure board."""
    if not isinstance(seconds, int):
        return ""
    return f"{seconds // 3600 % 24 if seconds < 0 else seconds // 3600:02}:{seconds // 60 % 60:02}"
