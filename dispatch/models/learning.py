"""What the forecast learns from, and what it has learned."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from dispatch.models.railway import Railway


class LoadedDay(models.Model):
    """Running records of a day before the railway kept its own."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="loaded_days", db_index=False)
    date = models.DateField(_("date"))
    table = models.BinaryField(editable=False)
    """The file's text, compressed."""
    other_tables = models.JSONField(default=dict, editable=False)
    """The text of those that came with it, such as the stations."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "date"], name="loaded_day_once")]

    def __str__(self) -> str:
        return self.date.isoformat()


class Learning(models.Model):
    """A railway's latest model and its trial. It is derived, and can be learned again."""

    railway = models.OneToOneField(Railway, models.CASCADE, related_name="learning")
    revision = models.PositiveIntegerField(_("revision"), default=0)
    learned = models.DateTimeField(_("learned"), null=True)
    arrays = models.BinaryField(default=b"", editable=False)
    """Empty if there was too little to learn from."""
    first = models.DateField(_("first day"), null=True)
    last = models.DateField(_("last day"), null=True)
    days = models.PositiveIntegerField(_("days"), default=0)
    trial = models.JSONField(_("trial"), default=dict)
    percent = models.PositiveSmallIntegerField(_("progress"), default=0)
    error = models.TextField(_("error"), blank=True)

    def __str__(self) -> str:
        return str(self.railway)


class ForecastRanges(models.Model):
    """The latest forecast's ranges. They are kept apart from its picture, since a screen wants only one train's."""

    railway = models.OneToOneField(Railway, models.CASCADE, related_name="ranges")
    trains = models.JSONField(default=dict, editable=False)
    """By run: each of its own events, with the seconds before and after the forecast time."""

    class Meta:
        verbose_name_plural = _("forecast ranges")

    def __str__(self) -> str:
        return str(self.railway)
