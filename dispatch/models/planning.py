"""What a day's plan is made from, beside the base timetable, and how the day ended."""

import zlib
from datetime import date
from functools import cached_property

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from dispatch.domain.planning import calendars
from dispatch.domain.railway.changes import Change, from_json
from dispatch.models.railway import Railway


class Calendar(models.Model):
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="calendars")
    name = models.CharField(_("name"), max_length=60)
    weekdays = models.JSONField(_("days of the week"), default=list)
    """Monday is 0."""
    seasons = models.JSONField(_("seasons"), default=list)
    """Each a first and a last date. With none, all year."""
    only = models.CharField(_("only on"), max_length=10, blank=True)
    added = models.JSONField(_("also on"), default=list)
    removed = models.JSONField(_("not on"), default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "name"], name="calendar_once")]

    def __str__(self) -> str:
        return self.name

    def to_domain(self) -> calendars.Calendar:
        read, week = date.fromisoformat, frozenset(self.weekdays)
        spans = [(read(first), read(last), week) for first, last in self.seasons] or [(date.min, date.max, week)]
        exceptions = dict.fromkeys(map(read, self.added), True) | dict.fromkeys(map(read, self.removed), False)
        return calendars.Calendar(calendars.Days(spans, exceptions), self.only)


class Notice(models.Model):
    """Changes to the base timetable for some dates. Once issued, it can only be withdrawn."""

    class State(models.TextChoices):
        DRAFT = "draft", _("draft")
        ISSUED = "issued", _("issued")
        WITHDRAWN = "withdrawn", _("withdrawn")

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="notices")
    number = models.PositiveIntegerField(_("number"), null=True)
    """Given when it is issued. A day's notices are applied in this order."""
    title = models.CharField(_("title"), max_length=200)
    first = models.DateField(_("from"))
    last = models.DateField(_("until"))
    calendar = models.CharField(_("calendar"), max_length=60, blank=True)
    knock_on = models.BooleanField(_("retimes other trains to fit"), default=False)
    data = models.JSONField(default=list)
    """Its changes, for no day in particular: their times count from the start of the day."""
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.DRAFT)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    issued = models.DateTimeField(_("issued"), null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "number"], name="notice_once")]

    def __str__(self) -> str:
        return f"{self.number}: {self.title}" if self.number else self.title

    def get_absolute_url(self) -> str:
        return reverse("notice", args=[self.railway.slug, self.pk])

    @property
    def fingerprint(self) -> str:
        """Tells whether it is still as a page showed it."""
        return f"{zlib.crc32(repr((self.first, self.last, self.calendar, self.knock_on, self.data)).encode()):x}"

    @cached_property
    def changes(self) -> list[Change]:
        return [from_json(each) for each in self.data]


class Changeover(models.Model):
    """A day that has been closed."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="changeovers")
    date = models.DateField(_("day closed"))
    at = models.DateTimeField(_("at"))
    planned = models.PositiveIntegerField(_("trains planned or added"))
    finished = models.PositiveIntegerField(_("finished"))
    cancelled = models.JSONField(_("cancelled"))
    carried = models.JSONField(_("carried over"))
    unreported = models.JSONField(_("not reported to their end"))
    findings = models.JSONField(_("findings"))
    """Sets that are stabled in the wrong place, and trains with no set."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "date"], name="changeover_once")]

    def __str__(self) -> str:
        return self.date.isoformat()
