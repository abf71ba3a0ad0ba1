"""A draft's life: opened, changed one step at a time by any number of planners, and published or discarded.

An edit is worked out outside the transaction, and stored only if the draft's revision is still the same.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import lru_cache
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import Source
from dispatch.domain.formats.stored import from_document, to_document
from dispatch.domain.planning.calendars import Calendars, trains_of, with_only
from dispatch.domain.planning.editing.checking import Finding, findings
from dispatch.domain.planning.editing.days import Kind, coming_kinds, fullest, kinds_for
from dispatch.domain.planning.editing.patches import Patch, difference, patched
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import Railway, TimetableVersion
from dispatch.models.editing import DraftStep, TimetableDraft
from dispatch.services.days import calendars_of
from dispatch.services.railways import load_timetable

ATTEMPTS = 4


@dataclass(frozen=True, slots=True)
class _Recipe:
    """Equal recipes give the same timetable."""

    railway: tuple[int, datetime]
    source: int
    empty: bool
    steps: tuple[int, ...] = ()


@lru_cache(maxsize=4)
def _source(recipe: _Recipe) -> Timetable:
    timetable = from_document(TimetableVersion.objects.values_list("document", flat=True).get(pk=recipe.source))
    return with_only(timetable, ()) if recipe.empty else timetable


@lru_cache(maxsize=1024)
def _patch(railway: tuple[int, datetime], step: int) -> Patch:
    stored = DraftStep.objects.values_list("patch", flat=True).get(pk=step)
    return Patch(from_document(stored["put"]), stored["removed"], stored["unlinked"])


@lru_cache(maxsize=8)
def _timetable(recipe: _Recipe) -> Timetable:
    return patched(_source(replace(recipe, steps=())), (_patch(recipe.railway, step) for step in recipe.steps))


@lru_cache(maxsize=32)
def _findings(recipe: _Recipe, kind: Kind) -> list[Finding]:
    return findings(trains_of(_timetable(recipe), kind))


@dataclass(frozen=True)
class Snapshot:
    """A draft as it stood at one revision."""

    revision: int
    timetable: Timetable
    calendars: Calendars
    coming: frozenset[Kind]
    recipe: _Recipe

    @property
    def kinds(self) -> list[Kind]:
        return kinds_for(self.timetable, self.coming)

    def conflicts(self, day: Kind | None = None) -> tuple[list[Finding], list[Finding]]:
        """The new ones, and those that the source had too, in order of time."""
        kinds, source = fullest(self.kinds) if day is None else [day], replace(self.recipe, steps=())
        found = dict.fromkeys(finding for kind in kinds for finding in _findings(self.recipe, kind))
        used = {train.calendar for train in _source(source).trains}
        known = {finding.mark for kind in kinds for finding in _findings(source, kind & used)} if found else set()
        ordered = sorted(found, key=lambda finding: finding.time)
        return [f for f in ordered if f.mark not in known], [f for f in ordered if f.mark in known]


def snapshot(draft: TimetableDraft) -> Snapshot:
    railway = draft.railway
    # One query, so that the steps are those of the revision.
    rows = TimetableDraft.objects.filter(pk=draft.pk).values_list("revision", "steps__pk", "steps__undone")
    if not rows:
        raise InputError(_("this draft has been published or discarded meanwhile"))
    steps = tuple(sorted(step for _revision, step, undone in rows if step and not undone))
    recipe, calendars = _Recipe(railway.identity, draft.source_id, draft.empty, steps), calendars_of(railway)
    return Snapshot(rows[0][0], _timetable(recipe), calendars, coming_kinds(calendars, railway.today()), recipe)


@transaction.atomic
def open_draft(railway: Railway, source: TimetableVersion, name: str, empty: bool, user: User | None) -> TimetableDraft:
    draft = TimetableDraft.objects.create(railway=railway, source=source, name=name, empty=empty, user=user)
    audit(user, "open timetable draft", railway.slug, name)
    return draft


def edit(draft: TimetableDraft, user: User | None, change: Callable[[Snapshot], tuple[Timetable, str]]) -> None:
    """`change` gives the new timetable, and what was done in words. It is tried again if another planner was first."""
    for _attempt in range(ATTEMPTS):
        before = snapshot(draft)
        if store_step(draft, user, before, *change(before)):
            return
    raise InputError(_("the draft keeps changing; try again"))


def store_step(draft: TimetableDraft, user: User | None, before: Snapshot, after: Timetable, words: str) -> bool:
    """False if the draft has changed since the snapshot. What had been undone can no longer be redone."""
    patch = difference(before.timetable, after)
    if patch is None:
        return True
    gone = set(patch.unlinked)
    broken = [
        t for t in before.timetable.turns if t.arriving in gone and {t.arriving, t.leaving} <= after.by_name.keys()
    ]
    sentences = [words, *(_("The set of {a} no longer forms {b}").format(a=t.arriving, b=t.leaving) for t in broken)]
    stored: dict[str, Any] = {"put": to_document(patch.put), "removed": patch.removed, "unlinked": patch.unlinked}
    with transaction.atomic():
        if not _advance(draft, before.revision):
            return False
        draft.steps.filter(undone=True).delete()
        draft.steps.create(words=". ".join(sentences), patch=stored, user=user)
    return True


def _advance(draft: TimetableDraft, revision: int) -> bool:
    return bool(TimetableDraft.objects.filter(pk=draft.pk, revision=revision).update(revision=F("revision") + 1))


def _claim(draft: TimetableDraft, revision: int) -> None:
    if not _advance(draft, revision):
        raise InputError(_("the draft has been changed meanwhile; look it over, and try again"))


@transaction.atomic
def undo(draft: TimetableDraft, revision: int, redo: bool = False) -> None:
    """The draft has one history. The revision makes sure that the step is the one that the planner saw."""
    _claim(draft, revision)
    steps = draft.steps.filter(undone=redo).only("draft")
    step = steps.first() if redo else steps.last()
    if step is None:
        raise InputError(_("there is nothing to redo") if redo else _("there is nothing to undo"))
    steps.filter(pk=step.pk).update(undone=not redo)


def publish(
    draft: TimetableDraft, revision: int, starts: date | None, calendar: str, user: User | None, anyway: bool = False
) -> TimetableVersion:
    now = snapshot(draft)
    if not now.timetable.trains:
        raise InputError(_("the draft has no trains yet"))
    if (new := now.conflicts()[0]) and not anyway:
        cause = _("the draft has new conflicts ({count}); mend them, or tick this to publish it as it is")
        raise InputError(cause.format(count=len(new)), "anyway")
    notes = [_("Edited from version {number}.").format(number=draft.source.number)]
    notes += [_("Published with {count} new conflicts.").format(count=len(new))] if new else []
    notes += draft.steps.filter(undone=False).values_list("words", flat=True)
    with transaction.atomic():
        draft.railway.lock()
        _claim(draft, revision if revision == now.revision else -1)
        source = Source(now.timetable, tuple(notes))
        version = load_timetable(draft.railway, source, draft.name, user, starts=starts, calendar=calendar)
        TimetableDraft.objects.filter(pk=draft.pk).delete()
    return version


@transaction.atomic
def discard(draft: TimetableDraft, user: User | None) -> None:
    audit(user, "discard timetable draft", draft.railway.slug, draft.name)
    draft.delete()
