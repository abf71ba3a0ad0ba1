"""An exercise's life: asked for, prepared by a job, given to trainees, run again and deleted."""

from collections.abc import Sequence
from itertools import count

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import Grant, User
from comtrac.accounts.roles import Role
from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import read_source
from dispatch.domain.railway.clock import HOUR, parse_time
from dispatch.domain.training import script
from dispatch.domain.training.shipped import Shipped, shipped_exercises
from dispatch.models import Railway, Simulation
from dispatch.models.training import Exercise
from dispatch.services.jobs import CHANGE_OVER
from dispatch.services.railways import create_railway, delete_railway
from dispatch.services.simulation import run_ahead
from dispatch.services.statistics.reading import recorded_days
from dispatch.services.training.jobs import PREPARE, stop_ticking
from dispatch.services.training.playing import UNFINISHED, hold_clock
from dispatch.services.training.scratch import Cancelled, Work, discard_scratch
from dispatch.services.training.scripting import script_of, write_script
from dispatch.services.training.snapshots import Snapshot, restore, source_of, take_snapshot

LONGEST = 8 * 60


def exercises() -> QuerySet[Exercise]:
    return Exercise.objects.defer("snapshot").select_related("railway", "origin", "instructor")


def exercises_of(railway: Railway) -> QuerySet[Exercise]:
    """Those made from it; and if it is a copy, its own and the repeats of that."""
    return exercises().filter(Q(origin=railway) | Q(railway=railway) | Q(repeats__railway=railway))


@transaction.atomic
def ask_for_copy(origin: Railway, moment: int | None, minutes: int, title: str, briefing: str, user: User) -> Exercise:
    """With no moment, of the present."""
    first = recorded_days(origin)[0]
    if moment is not None and not origin.origin(first) <= moment <= origin.now():
        limits = {"first": first, "now": f"{origin.local(origin.now()):%Y-%m-%d %H:%M}"}
        raise InputError(_("the records run from {first} to {now}").format(**limits), "time")
    _check_length(minutes)
    then = origin.local(origin.now() if moment is None else moment)
    title = title or f"{origin.name[:120]}, {then:%Y-%m-%d %H:%M}"
    return _ask(Exercise(origin=origin, start=moment, minutes=minutes, title=title, briefing=briefing), user)


def _check_length(minutes: int) -> None:
    if not 1 <= minutes <= LONGEST:
        raise InputError(_("it must last from 1 to {longest} minutes").format(longest=LONGEST), "minutes")


@transaction.atomic
def ask_for_shipped(origin: Railway, shipped: Shipped, user: User) -> Exercise:
    """It has a line of its own. `origin` only lists it."""
    words = {"title": _(shipped.title), "briefing": _(shipped.briefing.strip())}
    return _ask(Exercise(origin=origin, shipped=shipped.name, minutes=shipped.minutes, **words), user)


def _ask(exercise: Exercise, user: User) -> Exercise:
    # Those whose origin was deleted before they had a railway can no longer be reached.
    Exercise.objects.filter(origin=None, repeats=None, railway=None, scratch=None).delete()
    exercise.instructor = user
    exercise.save()
    audit(user, "begin exercise", exercise.origin.slug if exercise.origin else "", exercise.title)
    PREPARE.start(exercise.pk)
    return exercise


def prepare_exercise(pk: int) -> None:
    exercise = Exercise.objects.filter(pk=pk, state=Exercise.State.PREPARING, failure="").first()
    if exercise is None:
        return
    work = Work(exercise)
    with work.reporting_failure():
        if (earlier := exercise.repeats) and earlier.railway and earlier.snapshot:
            _set_up(work, earlier.snapshot, script_of(earlier.railway))
        elif shipped := shipped_exercises().get(exercise.shipped):
            _set_up(work, *_from_shipped(work, shipped))
        elif exercise.origin:
            _set_up(work, take_snapshot(exercise.origin, exercise.start, work.progress(0.1, 0.9)), [])


def _from_shipped(work: Work, shipped: Shipped) -> tuple[Snapshot, list[script.Incident]]:
    source = read_source(shipped.timetable)
    with work.scratch(lambda slug: create_railway(slug, source, shipped.timetable.name, shipped.day)) as railway:
        origin = railway.origin(shipped.day)
        # The first step then takes in the whole night.
        dawn = origin + min(train.calls[0].departure for train in source.timetable.trains) - HOUR // 2
        Simulation.objects.filter(railway=railway).update(seed=shipped.seed, time=dawn)
        run_ahead(railway, origin + parse_time(shipped.start), work.progress(0.1, 0.9))
        return take_snapshot(railway, None), shipped.script(origin)


def _set_up(work: Work, snapshot: Snapshot, incidents: list[script.Incident]) -> None:
    exercise = work.exercise
    source = source_of(snapshot, _("Exercise: {title}").format(title=exercise.title))
    with transaction.atomic():
        railway = restore(snapshot, source, _free_slug(exercise))
        # Its day is never closed, and it has no sets or crews to plan for.
        CHANGE_OVER.stop(railway.pk)
        write_script(railway, incidents)
        if exercise.instructor:
            Grant.objects.create(user=exercise.instructor, role=Role.INSTRUCTOR, railway=railway.slug)
        made = {"snapshot": snapshot, "start": snapshot["moment"], "likeness": snapshot["likeness"]}
        if not work.ours.update(railway=railway, state=Exercise.State.READY, progress=0, **made):
            raise Cancelled


def _free_slug(exercise: Exercise) -> str:
    """A role names a slug, and may have been given before there was a railway."""
    slugs = (f"exercise-{number}" for number in count(exercise.pk))
    taken = (Railway.objects.values_list("slug", flat=True), Grant.objects.values_list("railway", flat=True))
    used = {slug for each in taken for slug in each}
    return next(slug for slug in slugs if slug not in used)


@transaction.atomic
def run_again(earlier: Exercise, user: User) -> Exercise:
    """A fresh copy of the same moment with the script as it now stands, which includes what was fired by hand."""
    same = {name: getattr(earlier, name) for name in ("origin", "series", "shipped", "title", "briefing", "minutes")}
    return _ask(Exercise(repeats=earlier, start=earlier.start, **same), user)


@transaction.atomic
def name_trainees(exercise: Exercise, names: Sequence[str], user: User) -> None:
    """They, and no others, have the dispatcher's role on the copy."""
    assert exercise.railway is not None
    trainees, slug = list(User.objects.filter(username__in=names, is_active=True)), exercise.railway.slug
    if unknown := sorted(set(names) - {trainee.username for trainee in trainees}):
        cause = _("there is no user {names}; an administrator can add one")
        raise InputError(cause.format(names=", ".join(f"“{name}”" for name in unknown)), "names")
    Grant.objects.filter(railway=slug, role=Role.DISPATCHER).exclude(user__in=trainees).delete()
    for trainee in trainees:
        Grant.objects.get_or_create(user=trainee, role=Role.DISPATCHER, railway=slug)
    exercise.trainees.set(trainees)
    audit(user, "name trainees", slug, ", ".join(names))


@transaction.atomic
def revise_exercise(exercise: Exercise, title: str, briefing: str, minutes: int, user: User) -> None:
    railway = exercise.railway
    assert railway is not None
    _check_length(minutes)
    if (exercise.start or 0) + 60 * minutes <= hold_clock(railway):
        raise InputError(_("it has run longer than that already"), "minutes")
    unfinished = Exercise.objects.filter(pk=exercise.pk, state__in=UNFINISHED)
    if not unfinished.update(title=title, briefing=briefing, minutes=minutes):
        raise InputError(_("the exercise has ended"))
    Railway.objects.filter(pk=railway.pk).update(name=_("Exercise: {title}").format(title=title))
    audit(user, "revise exercise", railway.slug, title)


@transaction.atomic
def delete_exercise(exercise: Exercise, user: User) -> None:
    """This also cancels one that is being prepared."""
    discard_scratch(exercise)
    for railway in Railway.objects.filter(exercise=exercise):
        stop_ticking(railway)
        delete_railway(railway, user)
    Exercise.objects.filter(pk=exercise.pk).delete()
