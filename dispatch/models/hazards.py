"""Field alarms. Times are the railway's, and a measure is a speed limit, 0 for a closure, or none."""

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from dispatch.domain.hazards import UNITS, Danger, HazardNote, Stage, Step, describe_danger, stage_of
from dispatch.models.control import Restriction
from dispatch.models.railway import Railway

DANGERS = [(danger.value, danger.value) for danger in Danger]


class HazardRule(models.Model):
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="hazard_rules")
    danger = models.CharField(
        _("kind"),
        max_length=12,
        choices=DANGERS,
        help_text=_("A railway's own rules for a kind take the place of all the examples for that kind."),
    )
    level = models.FloatField(
        _("from a reading of"),
        default=0,
        validators=[MinValueValidator(0)],
        help_text=_("Wind in m/s, an earthquake in gal. Leave 0 for the other kinds."),
    )
    speed = models.PositiveSmallIntegerField(
        _("speed limit (km/h)"), validators=[MaxValueValidator(600)], help_text=_("0 closes the line.")
    )
    minutes = models.PositiveSmallIntegerField(
        _("expected to last (min)"), default=30, validators=[MinValueValidator(15), MaxValueValidator(1440)]
    )

    class Meta:
        verbose_name = _("field alarm rule")
        constraints = [models.UniqueConstraint(fields=["railway", "danger", "level"], name="hazard_rule_once")]

    def __str__(self) -> str:
        return f"{self.danger} {self.level:g}"

    def clean(self) -> None:
        if self.speed and self.speed < 5:
            raise ValidationError({"speed": gettext("A speed limit is at least 5 km/h.")})
        if self.level and self.danger not in UNITS:
            raise ValidationError({"level": gettext("This kind has no reading. Leave it at 0.")})

    def to_domain(self) -> Step:
        return Step(Danger(self.danger), self.level, self.speed, self.minutes)


class Hazard(models.Model):
    class Source(models.TextChoices):
        FEED = "feed", _("feed")
        TELEPHONE = "telephone", _("telephone")
        INSTRUCTOR = "instructor", _("instructor")

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="hazards")
    source = models.CharField(_("source"), max_length=12, choices=Source)
    key = models.TextField(_("id"))
    danger = models.CharField(_("kind"), max_length=12, choices=DANGERS)
    stations = models.JSONField(_("stations"))
    level = models.FloatField(_("reading"), null=True)
    measured = models.DateTimeField(_("measured"))
    clear = models.BooleanField(_("all clear"), default=False)
    wanted = models.PositiveSmallIntegerField(_("calls for"), null=True)
    answered = models.PositiveSmallIntegerField(_("answered up to"), null=True)
    imposed = models.PositiveSmallIntegerField(_("in force"), null=True)
    minutes = models.PositiveSmallIntegerField(_("expected to last (min)"), default=30)
    until = models.DateTimeField(_("imposed until"), null=True)
    restrictions = models.ManyToManyField(Restriction, related_name="hazards")
    previewed = models.DateTimeField(_("previewed"), null=True)
    called = models.DateTimeField(_("last called for attention"))
    calls = models.PositiveIntegerField(default=0)

    class Meta:
        verbose_name = _("field alarm")
        constraints = [models.UniqueConstraint(fields=["railway", "source", "key"], name="hazard_once")]

    def __str__(self) -> str:
        return describe_danger(self.danger, self.level, self.stations)

    @property
    def stage(self) -> Stage:
        return stage_of(self.clear, self.wanted, self.answered, self.imposed)

    @property
    def alarm_key(self) -> str:
        return f"hazard/{self.pk}"

    @property
    def note(self) -> HazardNote:
        return HazardNote(
            id=self.pk,
            danger=self.danger,
            level=self.level,
            stations=self.stations,
            stage=self.stage.value,
            wanted=self.wanted,
            imposed=self.imposed,
            calls=self.calls,
        )


class HazardEvent(models.Model):
    """A reading that changed what is called for, or an answer."""

    class What(models.TextChoices):
        REPORTED = "reported", _("reported")
        CLEAR = "clear", _("all clear")
        CONFIRMED = "confirmed", _("confirmed")
        REJECTED = "rejected", _("rejected")
        RENEWED = "renewed", _("renewed")
        LIFTED = "lifted", _("lifted")

    hazard = models.ForeignKey(Hazard, models.CASCADE, related_name="events")
    what = models.CharField(_("what"), max_length=12, choices=What)
    at = models.DateTimeField(_("at"))
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    level = models.FloatField(_("reading"), null=True)
    reason = models.CharField(_("reason"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("field alarm event")

    def __str__(self) -> str:
        return self.what
