"""Working out one day's figures from its records."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

from django.db.models import Max, QuerySet

from dispatch.domain.planning.statistics.delays import hindsight, trace_delays
from dispatch.domain.planning.statistics.figures import Cancellation, Figures
from dispatch.domain.planning.statistics.punctuality import tally_arrivals
from dispatch.domain.planning.statistics.records import coverage, records_of
from dispatch.domain.planning.statistics.service import cancellations, distances
from dispatch.domain.railway.changes import Cancel, ChangeStop
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Plan, train_name
from dispatch.models import ActualTime, Decision, LoggedChange, Notice, Railway
from dispatch.services.days import Day, daily_timetable
from dispatch.services.notes import cause_note
from dispatch.services.plans import PlanKey, plan_for
from dispatch.services.statistics.reading import actuals_on, key_around, restrictions_over
from dispatch.services.statistics.samples import score_day


def count_day(railway: Railway, day: date, now: int, closed: bool) -> tuple[Figures, bool]:
    """The figures as of `now`, and whether the day's last train was by then due to have ended."""
    key = _without_needless_neighbours(railway, key_around(railway, day))
    plan, elapsed = plan_for(key), now - key.today.origin
    actuals, stored = actuals_on(railway, plan)
    records, restrictions = records_of(actuals), list(restrictions_over(railway, day, day))
    past = hindsight(actuals, (row.to_domain() for row in restrictions))
    reasons: dict[int | str, str] = {row.pk: row.reason for row in restrictions}
    reasons.update((row.change.run, row.decision.reason) for row in _standing(railway, plan.origins, "retime"))
    lost, incidents = trace_delays(records, past, cause_note, reasons)
    figures = Figures(
        stations=list(plan.network.by_name),
        arrivals=tally_arrivals(records, elapsed),
        coverage=coverage(records, stored, elapsed),
        distances=distances(records, plan.network, elapsed),
        cancellations=[*_cancelled_beforehand(key.today), *_cancelled_on_the_day(railway, plan)],
        lost=lost,
        incidents=incidents,
        scores=score_day(railway, day, records, closed),
    )
    return figures, all(record.train.calls[-1].departure <= elapsed for record in records)


def _without_needless_neighbours(railway: Railway, key: PlanKey) -> PlanKey:
    """Where the line is empty overnight, another day can explain nothing, and would double the work."""

    def reaches(earlier: Day, later: Day) -> bool:
        times = ActualTime.objects.filter(day__railway=railway, day__date=earlier.date)
        last = times.aggregate(last=Max("time"))["last"]
        starts = (train.calls[0].arrival for train in daily_timetable(later.recipe).trains)
        return last is not None and any(later.origin + start < earlier.origin + last + HOUR for start in starts)

    today = key.today
    met = (day for day in key.others if (reaches(day, today) if day.date < today.date else reaches(today, day)))
    return replace(key, others=tuple(met))


def _cancelled_beforehand(day: Day) -> Iterator[Cancellation]:
    """What notices took out of the base timetable. It was never in the day's published plan."""
    if not day.recipe.notices:
        return
    base = daily_timetable(replace(day.recipe, notices=()))
    titles = {
        train_name(change.run): str(notice)
        for notice in Notice.objects.filter(pk__in=day.recipe.notices).order_by("number")
        for change in notice.changes
        if isinstance(change, Cancel | ChangeStop)
    }
    for each in cancellations(base.trains, daily_timetable(day.recipe).by_name, base.network):
        yield each._replace(by_notice=True, beforehand=True, reason=titles.get(each.train, ""))


def _standing(railway: Railway, days: Iterable[date], *kinds: str) -> QuerySet[LoggedChange]:
    rows = LoggedChange.objects.filter(decision__railway=railway, day__in=list(days), data__kind__in=kinds)
    return rows.filter(decision__reversed_at=None).select_related("decision").order_by("pk")


def _cancelled_on_the_day(railway: Railway, plan: Plan) -> Iterator[Cancellation]:
    today = plan.today
    # A cancellation explains more than a change of stops, so it comes last and stands.
    ordered = sorted(_standing(railway, [today.day], "cancel", "stop"), key=lambda row: isinstance(row.change, Cancel))
    decisions = {train_name(row.change.run): row.decision for row in ordered}
    for each in cancellations(today.timetable.trains, plan.worked_day(today).timetable.by_name, plan.network):
        decision = decisions.get(each.train) or Decision()
        yield each._replace(by_notice=decision.source == Decision.Source.NOTICE, reason=decision.reason)
