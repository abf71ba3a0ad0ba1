"""Notices for the demo's first week, made to fit any timetable."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from dispatch.domain.planning.calendars import WEEKDAY
from dispatch.domain.railway.changes import Restrict
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.editor import call_at
from dispatch.domain.railway.plan import Plan, Run
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.domain.rescheduling.direct import ExtraTrain, Request, Together
from dispatch.domain.rescheduling.stock import cancel_round_trip
from dispatch.models import Railway
from dispatch.services.notices import add_to_notice, issue_notice, outlook_for, save_notice


def issue_demo_notices(railway: Railway) -> None:
    """One that does not fit this timetable is left as a draft, with its conflicts to be seen."""
    today = railway.today()
    wanted: list[tuple[str, int, int, str, Callable[[Plan], list[Request]]]] = [
        (_("Extra trains for a festival"), 2, 3, "", _extra_round_trip),
        (_("Fewer trains at midday"), 1, 6, WEEKDAY, _cancellation),
        (_("Rail grinding"), 4, 5, "", _night_closure),
    ]
    for title, first, last, calendar, requests in wanted:
        notice = save_notice(railway, None, None, title, today + timedelta(first), today + timedelta(last), calendar)
        with suppress(InputError):
            for request in requests(outlook_for(notice).plan):
                notice = add_to_notice(notice, outlook_for(notice), request)
            issue_notice(notice, None)


def _around(plan: Plan, time: int, runs: list[Run]) -> Run:
    return min(runs or plan.runs, key=lambda run: abs(plan.times[2 * run.first] - time))


def _extra_round_trip(plan: Plan) -> list[Request]:
    def ends(run: Run) -> tuple[str, str]:
        return run.train.calls[0].station, run.train.calls[-1].station

    # A short journey finds a path more easily.
    shortest = sorted(plan.runs, key=lambda run: run.last - run.first)[: len(plan.runs) // 4 + 1]
    out = _around(plan, 10 * HOUR, shortest)
    back = _around(
        plan, 17 * HOUR, [run for run in plan.runs if ends(run) == ends(out)[::-1] and run.train.kind == out.train.kind]
    )
    return [
        ExtraTrain(
            f"{run.train.kind} {number}".strip(),
            run.key,
            call_at(run.train.calls, 0),
            call_at(run.train.calls, run.last - run.first),
            plan.times[2 * run.first + 1] + 300,
        )
        for number, run in ((9001, out), (9002, back))
    ]


def _cancellation(plan: Plan) -> list[Request]:
    turning = [run for run in plan.runs if run.key in plan.links]
    return [Together(tuple(cancel_round_trip(plan, _around(plan, 12 * HOUR, turning))))]


def _night_closure(plan: Plan) -> list[Request]:
    section = plan.network.sections[len(plan.network.sections) // 2]
    return [Together((Restrict(Restriction(0, Kind.CLOSURE, section.start, HOUR, 4 * HOUR, towards=section.end)),))]
