"""A draft's life up to its approval: its extra trains, its search, and the planner's edits."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.models import User
from comtrac.runtime.jobs import JobKind
from dispatch.domain.errors import InputError
from dispatch.models import Railway
from shunting.domain.changes import CancelTrain, Change, apply_changes, changes_between, to_json
from shunting.domain.checker import check
from shunting.domain.contradictions import Contradiction
from shunting.domain.fitting import starting_plan
from shunting.domain.paths import Wanted
from shunting.domain.plan import ShuntPlan, with_extras
from shunting.models import Study, wanted_to_json
from shunting.services.stations import StationDay, base_day, setup_of, station_day

SEARCH = JobKind("shunting.search", queue="solvers")
MOST_EXTRAS = 12
SHUNT_CHANGES = {"set_shunt", "cancel_shunt", "retime_shunt", "change_siding"}


class Stale(InputError):
    def __init__(self) -> None:
        super().__init__(_("the day's plan has changed since this one was made; search again"))


@dataclass(frozen=True)
class Proposal:
    """A draft as it stands."""

    day: StationDay
    start: ShuntPlan
    """With the extra trains, and nothing done for them."""
    plan: ShuntPlan

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        return changes_between(self.start, self.plan)

    @cached_property
    def faults(self) -> list[Contradiction]:
        return check(self.day.yard, self.plan)

    @property
    def new_faults(self) -> list[Contradiction]:
        known = set(self.day.faults)
        return [fault for fault in self.faults if fault not in known]


def draft_of(railway: Railway, station: str, day: date, kind: str) -> Study | None:
    return railway.shunting_studies.filter(station=station, day=day, kind=kind, state=Study.State.DRAFT).first()


def day_of(study: Study) -> StationDay:
    return (base_day if study.kind == Study.Kind.BASE else station_day)(study.railway, study.station, study.day)


def proposal_of(study: Study, more: Sequence[Change] = ()) -> Proposal:
    day = day_of(study)
    if study.working or not study.basis:
        raise InputError(_("it has not been searched yet"))
    if study.basis != day.basis:
        raise Stale
    start = starting_plan(day.plan, study.wanted)
    return Proposal(day, start, apply_changes(day.yard, start, [*study.changes, *more]))


@contextmanager
def changing(study: Study) -> Iterator[None]:
    """Saves it, unless somebody else has changed it since it was read."""
    with transaction.atomic():
        study.railway.lock()
        if not Study.objects.filter(pk=study.pk, revision=study.revision, state=Study.State.DRAFT).exists():
            raise InputError(_("someone else has changed this plan meanwhile; load the page again"))
        yield
        study.revision += 1
        study.save()


def mark_of(study: Study | None) -> str:
    """Tells one state of one draft from every other."""
    return f"{study.pk}.{study.revision}" if study else ""


@contextmanager
def sparing_edits(railway: Railway, station: str, day: date, kind: str, seen: str) -> Iterator[None]:
    """A new search drops the draft's edits, so only someone who has `seen` its mark may start one inside this."""
    with transaction.atomic():
        railway.lock()
        study = draft_of(railway, station, day, kind)
        if study and len(study.steps) > 1 and seen != mark_of(study):
            raise InputError(_("someone else has changed this plan meanwhile; load the page again"))
        yield


@transaction.atomic
def start_search(
    railway: Railway,
    station: str,
    day: date,
    kind: str,
    user: User | None,
    change: Callable[[list[Wanted]], list[Wanted]] = list,
) -> Study:
    """Afresh, for the station's one draft of this kind. `change` gives its extra trains from those that it has."""
    railway.lock()
    if day < railway.today() and kind != Study.Kind.REPAIR:
        raise InputError(_("that day has passed"))
    study = draft_of(railway, station, day, kind) or Study(railway=railway, station=station, day=day, kind=kind)
    study.requests, study.user = wanted_to_json(change(study.wanted)), user
    study.revision, study.working = study.revision + 1, True
    study.basis, study.found, study.steps, study.refusal = "", {}, [], ""
    study.save()
    SEARCH.start(study.pk)
    return study


def put_extra(
    railway: Railway, station: str, day: date, user: User | None, wanted: Wanted, instead_of: str = ""
) -> Study:
    """Add an extra train, or put it in the place of the one with that arriving number, and plan them all together."""
    known = station_day(railway, station, day)
    origin, destination = Wanted.neighbours(known.yard.timetable, station, wanted.start, wanted.end)
    length = wanted.extra.length or setup_of(railway, station).class_lengths.get(wanted.train_class, 0)
    wanted = replace(wanted, extra=replace(wanted.extra, origin=origin, destination=destination, length=length))
    if railway.origin(day) + wanted.extra.arrival < railway.now() and day >= railway.today():
        raise InputError(_("that time has passed"), "arrival")

    def change(present: list[Wanted]) -> list[Wanted]:
        others = [each for each in present if each.extra.arriving != instead_of]
        if len(others) >= MOST_EXTRAS:
            raise InputError(_("approve these {count} trains before you add more").format(count=MOST_EXTRAS))
        known.yard.check_extra(with_extras(known.plan, *(each.extra for each in others)), wanted.extra)
        return sorted([*others, wanted], key=lambda each: each.extra.arrival)

    return start_search(railway, station, day, Study.Kind.EXTRAS, user, change)


def remove_extra(study: Study, user: User | None, arriving: str) -> None:
    if all(each.extra.arriving == arriving for each in study.wanted):
        discard(study)
        return
    where = study.railway, study.station, study.day, study.kind
    start_search(*where, user, lambda present: [each for each in present if each.extra.arriving != arriving])


def stop_search(study: Study) -> None:
    with changing(study):
        study.working = False


def discard(study: Study) -> None:
    """Extra trains for which the station had no room stay on record, for the figures of success."""
    with changing(study):
        study.state, study.working = Study.State.FAILED, False
    if study.kind != Study.Kind.EXTRAS or not study.basis or study.outcome.solved or study.refusal:
        study.delete()


def try_edit(study: Study, changes: Sequence[Change]) -> Proposal:
    """What makes no sense is refused. A conflict is not, since the next edit may mend it."""
    own = {name for each in study.wanted for name in each.extra.link}
    for change in changes:
        if study.kind == Study.Kind.BASE and change.kind not in SHUNT_CHANGES:
            raise InputError(_("a base plan changes only shunts; change trains in the timetable"))
        if isinstance(change, CancelTrain) and change.train in own:
            raise InputError(_("remove an extra train from the list instead"))
    proposal = proposal_of(study, changes)
    for shunt in proposal.plan.shunts.values():
        if not 0 <= shunt.leaves < shunt.back:
            raise InputError(_("a set must go to its siding before it comes back"), "back")
    if any(visit.arrival < 0 for visit in proposal.plan.visits.values()):
        raise InputError(_("that is before the day begins"), "arrival")
    return proposal


def edit(study: Study, changes: Sequence[Change]) -> None:
    if try_edit(study, changes).plan != proposal_of(study).plan:
        with changing(study):
            study.steps = [*study.steps, [to_json(change) for change in changes]]


def undo(study: Study) -> None:
    if len(study.steps) < 2:
        raise InputError(_("there is no edit to undo"))
    with changing(study):
        study.steps = study.steps[:-1]
