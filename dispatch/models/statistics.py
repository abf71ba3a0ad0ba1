"""What is kept of a day for its statistics."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from dispatch.models.railway import Railway


class DayFigures(models.Model):
    """Derived from the day's records, and worked out again whenever those change."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="figures", db_index=False)
    date = models.DateField(_("date"))
    made_from = models.TextField(_("made from"))
    as_of = models.DateTimeField(_("as of"))
    """By the railway's clock."""
    over = models.BooleanField(_("every train was due to have ended"))
    document = models.TextField(editable=False)
    """JSON. As text it is parsed once, straight into its classes."""

    class Meta:
        verbose_name = _("day's figures")
        verbose_name_plural = _("days' figures")
        constraints = [models.UniqueConstraint(fields=["railway", "date"], name="day_figures_once")]

    def __str__(self) -> str:
        return self.date.isoformat()


class ForecastSample(models.Model):
    """What the forecast said of one day's trains at a moment. A closed day's samples are reduced to one row."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="forecast_samples", db_index=False)
    date = models.DateField(_("trains' day"))
    at = models.DateTimeField(_("at"), null=True)
    """None once reduced."""
    guesses = models.JSONField(editable=False)
    """Those that are not in `scores`."""
    scores = models.JSONField(default=dict, editable=False)

    class Meta:
        indexes = [models.Index(fields=["railway", "date"], name="forecast_sample_by_day")]

    def __str__(self) -> str:
        return self.date.isoformat()
