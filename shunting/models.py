"""What planners say of a station, the plans that they work on, and the library of cases.

Approved shunts are not here: they are in the timetable and its notices.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from dispatch.domain.railway.changes import Change as DispatchChange
from dispatch.domain.railway.timetable import Train
from dispatch.models import Railway
from shunting.domain import cases
from shunting.domain.changes import Change, from_json
from shunting.domain.extras import Fitting
from shunting.domain.paths import Wanted
from shunting.domain.plan import Link, Shunt

Part = tuple[Link, Shunt | None]


@dataclass(frozen=True)
class Outcome:
    """What a search found. It is stored as JSON, so a field may be added with a default, but never renamed."""

    fittings: tuple[Fitting, ...] = ()
    solved: bool = False
    clashes: tuple[str, ...] = ()
    trains: tuple[Train, ...] = ()
    no_path: str = ""
    nearest: tuple[Wanted, ...] = ()
    orders: tuple[DispatchChange, ...] = ()
    """A repair's changes."""
    delays: tuple[int, int] = (0, 0)
    """The railway's seconds late without a repair, and with it."""


_WANTED, _OUTCOME, _PARTS = TypeAdapter(list[Wanted]), TypeAdapter(Outcome), TypeAdapter(list[Part])


def wanted_to_json(wanted: list[Wanted]) -> Any:
    return _WANTED.dump_python(wanted, mode="json")


def outcome_to_json(outcome: Outcome) -> Any:
    return _OUTCOME.dump_python(outcome, mode="json")


def parts_to_json(parts: dict[Link, Shunt | None]) -> Any:
    return _PARTS.dump_python(list(parts.items()), mode="json")


def parts_from_json(data: Any) -> dict[Link, Shunt | None]:
    return dict(_PARTS.validate_python(data))


class Setup(models.Model):
    """What the timetable does not say of one station."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="shunting_setups")
    station = models.CharField(_("station"), max_length=200)
    class_lengths = models.JSONField(_("lengths by class"), default=dict)
    train_lengths = models.JSONField(_("lengths by train"), default=dict)
    parts = models.JSONField(_("couplings and splits"), default=list)
    """The links beyond the timetable's turnarounds, each with its shunt in the base plan."""
    keys = models.JSONField(_("order of keys"), default=list)
    """With none, all eight in their usual order."""
    example = models.JSONField(_("an extra train to try"), default=list, editable=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "station"], name="shunting_setup_once")]

    def __str__(self) -> str:
        return self.station

    @property
    def examples(self) -> list[Wanted]:
        return _WANTED.validate_python(self.example)


class Study(models.Model):
    """A plan for one station and day, from its search to its approval."""

    class Kind(models.TextChoices):
        BASE = "base", _("base plan")
        EXTRAS = "extras", _("extra trains")
        REPAIR = "repair", _("repair")

    class State(models.TextChoices):
        DRAFT = "draft", _("draft")
        APPROVED = "approved", _("approved")
        FAILED = "failed", _("given up")

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="shunting_studies")
    station = models.CharField(_("station"), max_length=200)
    day = models.DateField(_("day"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.DRAFT)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    revision = models.PositiveIntegerField(default=0)
    """Goes up with every change, which ends a search for an earlier one."""
    working = models.BooleanField(_("searching"), default=False)
    requests = models.JSONField(_("extra trains"), default=list)
    basis = models.CharField(max_length=200, blank=True)
    """What the day was made from when it was searched. Empty until then."""
    found = models.JSONField(default=dict)
    steps = models.JSONField(default=list)
    """Lists of changes: the search's first, then one for each of the planner's edits."""
    refusal = models.TextField(blank=True)
    notice = models.PositiveIntegerField(null=True)
    """The id of the notice that its approval issued."""
    parts = models.JSONField(default=list)
    """Once it is approved: the couplings and splits that it adds or changes, and those that it drops."""

    class Meta:
        verbose_name_plural = "studies"
        constraints = [
            models.UniqueConstraint(
                fields=["railway", "station", "day", "kind"],
                condition=models.Q(state="draft"),
                name="one_shunting_draft",
            )
        ]

    def __str__(self) -> str:
        return f"{self.station} {self.day}, {self.get_kind_display()}"

    @property
    def wanted(self) -> list[Wanted]:
        return _WANTED.validate_python(self.requests)

    @cached_property
    def outcome(self) -> Outcome:
        return _OUTCOME.validate_python(self.found)

    @property
    def changes(self) -> list[Change]:
        return [from_json(change) for step in self.steps for change in step]


class Case(models.Model):
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="shunting_cases")
    station = models.CharField(_("station"), max_length=200)
    number = models.PositiveIntegerField(_("number"))
    day = models.DateField(_("day"), null=True)
    """For which it was approved. None if it was imported."""
    data = models.JSONField()
    digest = models.CharField(max_length=64)
    trains = models.TextField(_("trains"))
    """All that it names, for searching."""

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["railway", "number"], name="shunting_case_number_once"),
            models.UniqueConstraint(fields=["railway", "digest"], name="shunting_case_once"),
        ]

    def __str__(self) -> str:
        return f"{self.station} {self.number}"

    @cached_property
    def case(self) -> cases.Case:
        return cases.case_from_json(self.data | {"name": str(self.number)})
