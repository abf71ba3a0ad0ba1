"""Which tables each statistics page holds, and the figures at the head of them all."""

from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from dispatch.domain.planning.statistics.figures import Extent, Score
from dispatch.domain.planning.statistics.totals import distance, punctuality, time_lost, total
from frontend.statistics import delays, service
from frontend.statistics import punctuality as arrivals
from frontend.statistics.tables import Maker, Selection, in_figures, percent, ratio


@dataclass(frozen=True, slots=True)
class Topic:
    title: StrOrPromise
    tables: dict[str, Maker]
    """By the name of each one's CSV file."""


TOPICS = {
    "punctuality": Topic(
        gettext_lazy("Punctuality"),
        {
            "punctuality-by-day": arrivals.by_day,
            "punctuality-by-station": arrivals.by_station,
            "punctuality-by-hour": arrivals.by_hour,
            "punctuality-by-class": arrivals.by_class,
        },
    ),
    "delay": Topic(
        gettext_lazy("Time lost"),
        {
            "delay-by-day": delays.lost_by_day,
            "delay-by-cause": delays.lost_by_cause,
            "incidents": delays.lost_by_incident,
        },
    ),
    "kilometres": Topic(
        gettext_lazy("Kilometres"),
        {"km-by-day": service.km_by_day, "km-by-class": service.km_by_class, "km-by-set": service.km_by_set},
    ),
    "cancellations": Topic(
        gettext_lazy("Cancellations"),
        {"cancellations-by-day": service.cancelled_by_day, "cancellations": service.cancelled_trains},
    ),
    "forecast": Topic(
        gettext_lazy("Forecast error"),
        {"forecast-by-look-ahead": delays.error_by_look_ahead, "forecast-by-day": delays.error_by_day},
    ),
    "coverage": Topic(gettext_lazy("Measured"), {"coverage": arrivals.coverage_by_day}),
}
TABLES = {name: make for topic in TOPICS.values() for name, make in topic.tables.items()}


def headlines(selection: Selection) -> dict[str, tuple[str, str]]:
    """For each topic, its one figure and a line that qualifies it."""
    days = selection.figures
    on_time, lost, run = punctuality(days, selection.points, selection.minutes), time_lost(days), distance(days)
    score = total(Score, (each for day in days for each in day.scores.values()))
    cut = [each for day in days for each in day.cancellations]
    whole = sum(each.extent is Extent.WHOLE and not each.by_notice for each in cut)
    noticed = sum(each.by_notice for each in cut)

    def words(pattern: str, *numbers: float | None) -> str:
        return "–" if None in numbers else pattern.format(*map(in_figures, numbers))

    return {
        "punctuality": (
            words("{}%", percent(on_time.punctual, on_time.measured)),
            words(_("less than {} min late"), selection.minutes),
        ),
        "delay": (
            words(_("{} min"), round(sum(lost) / 60)),
            words(_("{}% of it knock-on"), percent(lost.knock_on, sum(lost))),
        ),
        "kilometres": (
            words(_("{} km"), round(run.run / 1000)),
            words(_("run, of {} planned"), round(run.planned / 1000)),
        ),
        "cancellations": (
            words(_("{} whole"), whole),
            words(_("{} in part, {} by notice"), len(cut) - whole - noticed, noticed),
        ),
        "forecast": (
            words(_("{} s"), ratio(score.error, score.forecasts)),
            words(_("{} s if delays are carried"), ratio(score.carried_error, score.forecasts)),
        ),
        "coverage": (
            words("{}%", percent(on_time.measured, on_time.due)),
            words(_("of {} arrivals due"), on_time.due),
        ),
    }
