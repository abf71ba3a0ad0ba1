"""Exercises, each on a simulated railway of its own. Moments are Unix time on that railway's clock."""

import uuid

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from dispatch.domain.training import script
from dispatch.models.hazards import Hazard
from dispatch.models.railway import Railway
from dispatch.models.recovery import Decision


class Exercise(models.Model):
    """One run. Running it again makes another of the same series, from the same snapshot."""

    class State(models.TextChoices):
        PREPARING = "preparing", _("being prepared")
        READY = "ready", _("ready")
        RUNNING = "running", _("under way")
        ENDED = "ended", _("ended")

    railway = models.OneToOneField(Railway, models.CASCADE, null=True, related_name="exercise")
    """The copy, once it has been made."""
    origin = models.ForeignKey(Railway, models.SET_NULL, null=True, related_name="exercises")
    """The railway on whose Training page it is listed."""
    scratch = models.OneToOneField(Railway, models.SET_NULL, null=True, related_name="scratch_for")
    """A railway that a job is using for the moment, and that nobody dispatches."""
    repeats = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    series = models.UUIDField(default=uuid.uuid4, db_index=True)
    shipped = models.CharField(_("shipped exercise"), max_length=40, blank=True)
    title = models.CharField(_("title"), max_length=150)
    briefing = models.TextField(_("briefing"), blank=True)
    instructor = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    trainees = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+")
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.PREPARING)
    start = models.BigIntegerField(_("starts (Unix time)"), null=True)
    """Until it is ready, none stands for the present."""
    minutes = models.PositiveSmallIntegerField(_("minutes"))
    ended = models.BigIntegerField(_("ended (Unix time)"), null=True)
    progress = models.FloatField(default=0)
    failure = models.TextField(_("failure"), blank=True)
    snapshot = models.JSONField(null=True, editable=False)
    likeness = models.JSONField(_("how close the copy came"), null=True)
    scores = models.JSONField(null=True, editable=False)
    played = models.TextField(blank=True, editable=False)
    """Equal for runs whose scores can be set side by side: the same script, to the same end."""
    created = models.DateTimeField(_("created"), auto_now_add=True)

    def __str__(self) -> str:
        return self.title

    @property
    def ends(self) -> int:
        return (self.start or 0) + 60 * self.minutes


class Incident(models.Model):
    """One line of a script."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="incidents")
    at = models.BigIntegerField(_("at (Unix time)"))
    kind = models.CharField(_("kind"), max_length=40)
    minutes = models.PositiveSmallIntegerField(_("minutes"))
    station = models.TextField(_("station"), blank=True)
    towards = models.TextField(_("towards"), blank=True)
    run = models.TextField(_("train"), blank=True)
    level = models.FloatField(_("speed or reading"), null=True)
    reason = models.CharField(_("reason"), max_length=200, blank=True)
    cues_done = models.PositiveSmallIntegerField(default=0)
    due = models.BigIntegerField(null=True)
    """When its next cue falls."""
    missed = models.TextField(_("why it could not strike"), blank=True)
    decision = models.OneToOneField(Decision, models.SET_NULL, null=True, related_name="incident")
    hazard = models.ForeignKey(Hazard, models.SET_NULL, null=True, related_name="incidents")

    class Meta:
        verbose_name = _("scripted incident")

    def __str__(self) -> str:
        return script.describe_incident(self.to_domain())

    def to_domain(self) -> script.Incident:
        place = self.station, self.towards, self.run
        return script.Incident(self.at, self.kind, self.minutes, *place, self.level, self.reason)


class Acknowledgement(models.Model):
    """An alarm forgets that it was acknowledged when it gets worse, and a debrief must not."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="acknowledgements")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    at = models.BigIntegerField(_("at (Unix time)"))
    key = models.TextField(_("cause"))
    notes = models.JSONField()
    """The alarm's first effect as it then was, and its root if it had one."""

    def __str__(self) -> str:
        return self.key
