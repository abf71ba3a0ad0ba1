"""The job that searches for a draft's plan."""

import time
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace

from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from shunting.domain.base import base_plan, repair
from shunting.domain.cases import Key
from shunting.domain.changes import Change, changes_between, to_json
from shunting.domain.fitting import fit, starting_plan
from shunting.domain.moves import SHUNTS_ONLY
from shunting.domain.search import Cancelled
from shunting.models import Outcome, Study, outcome_to_json
from shunting.services.cases import cases_at
from shunting.services.repairs import find_repair
from shunting.services.stations import condition_on, setup_of
from shunting.services.studies import day_of

TIME_TO_APPROVE = 3 * 60
SECONDS: dict[str, int] = {Study.Kind.BASE: 25, Study.Kind.EXTRAS: 20, Study.Kind.REPAIR: 8}
"""About the longest that each search takes."""
LOOK_EVERY = 0.4


def work_on_study(pk: int) -> None:
    study = Study.objects.filter(pk=pk, working=True).select_related("railway").first()
    if study is None:
        return
    ours, looked = Study.objects.filter(pk=pk, revision=study.revision, working=True), time.monotonic()

    def cancelled() -> bool:
        nonlocal looked
        if time.monotonic() - looked < LOOK_EVERY:
            return False
        looked = time.monotonic()
        return not ours.exists()

    try:
        basis, outcome, changes = _search(study, cancelled)
    except Cancelled:
        return
    except InputError as error:
        ours.update(working=False, refusal=error.cause)
    except Exception:
        ours.update(working=False, refusal=_("the search failed; the server's log says why"))
        raise
    else:
        ours.update(working=False, basis=basis, found=outcome_to_json(outcome), steps=[list(map(to_json, changes))])


def _search(study: Study, cancelled: Callable[[], bool]) -> tuple[str, Outcome, Sequence[Change]]:
    railway, seconds = study.railway, SECONDS[study.kind]
    if study.kind == Study.Kind.REPAIR:
        return *find_repair(study, cancelled), ()
    day = day_of(study)
    if study.kind == Study.Kind.EXTRAS and study.day == railway.today():
        day = replace(day, yard=copy(day.yard))
        day.yard.now = railway.now() - railway.origin(study.day) + TIME_TO_APPROVE
    if study.kind == Study.Kind.BASE:
        planned = base_plan(day.yard, seconds=seconds, cancelled=cancelled)
        return day.basis, Outcome(solved=not planned.contradictions), changes_between(day.plan, planned.plan)
    if not study.wanted:
        mended = repair(day.yard, day.plan, freedom=SHUNTS_ONLY, cancelled=cancelled)
        return day.basis, Outcome(solved=True), mended.changes
    library = cases_at(railway, study.station), condition_on(railway, study.day)
    keys = setup_of(railway, study.station).keys or list(Key)
    found = fit(day.yard, day.plan, study.wanted, *library, keys, seconds / 2, cancelled)
    result = found.result
    clashes = tuple(fault.describe() for fault in result.clashes)
    outcome = Outcome(result.fittings, bool(result.plan), clashes, found.trains, found.no_path, found.nearest)
    return day.basis, outcome, changes_between(starting_plan(day.plan, study.wanted), result.plan or result.before)
