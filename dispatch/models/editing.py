"""A base timetable while it is being edited."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from dispatch.models.railway import Railway, TimetableVersion


class TimetableDraft(models.Model):
    """Its timetable is that of its source, with the steps that have not been undone."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="timetable_drafts")
    source = models.ForeignKey(TimetableVersion, models.CASCADE, related_name="+")
    name = models.CharField(_("name"), max_length=100)
    empty = models.BooleanField(_("began without trains"), default=False)
    revision = models.PositiveIntegerField(default=0, editable=False)
    services = models.JSONField(default=list, editable=False)
    """Its pattern, as it was typed."""
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(_("created"), auto_now_add=True)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("editor", args=[self.railway.slug, self.pk])


class DraftStep(models.Model):
    draft = models.ForeignKey(TimetableDraft, models.CASCADE, related_name="steps")
    words = models.TextField(_("what was done"))
    patch = models.JSONField(editable=False)
    undone = models.BooleanField(_("undone"), default=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(_("created"), auto_now_add=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.words


class PatternBuild(models.Model):
    class State(models.TextChoices):
        BUILDING = "building", _("being built")
        DONE = "done", _("built")
        CANCELLED = "cancelled", _("cancelled")
        FAILED = "failed", _("failed")

    draft = models.ForeignKey(TimetableDraft, models.CASCADE, related_name="builds")
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.BUILDING)
    services = models.JSONField(editable=False)
    replaces = models.JSONField(default=list, editable=False)
    """The trains of earlier builds that make way for this one's."""
    tried = models.PositiveIntegerField(_("trains tried"), default=0)
    wanted = models.PositiveIntegerField(_("trains wanted"))
    made = models.JSONField(default=list, editable=False)
    missing = models.JSONField(default=list, editable=False)
    """For each train that found no path or only a late one: its name, station, wished time and any real one."""
    error = models.TextField(_("error"), blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    def __str__(self) -> str:
        return str(self.draft)
