"""What the field has reported, and the actual times that follow from it."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from dispatch.domain.signalling.link import Event
from dispatch.domain.signalling.matching import Outcome
from dispatch.models.railway import Railway, ServiceDay


class Report(models.Model):
    """A report as it came, with what became of it."""

    class Source(models.TextChoices):
        FEED = "feed", _("feed")
        SIMULATOR = "simulator", _("simulator")
        STAFF = "staff", _("station staff")
        REALTIME = "realtime", _("GTFS-Realtime")
        RECORDS = "records", _("running records")

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="reports", db_index=False)
    source = models.CharField(_("source"), max_length=10, choices=Source)
    key = models.CharField(_("id"), max_length=200)
    train = models.TextField(_("train"))
    event = models.CharField(_("event"), max_length=10, choices=[(event.value, event.value) for event in Event])
    station = models.TextField(_("station"), blank=True)
    element = models.JSONField(_("block or track"), null=True, blank=True)
    time = models.DateTimeField(_("time"))
    received = models.DateTimeField(_("received"), auto_now_add=True)
    kept_from = models.DateTimeField(null=True, editable=False)
    """When it came, by the railway's clock. None keeps it for good: were its id forgotten, it could apply again."""
    outcome = models.CharField(_("outcome"), max_length=20, choices=[(each.value, each.value) for each in Outcome])

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "source", "key"], name="report_once")]
        indexes = [
            models.Index(fields=["railway", "time"], condition=models.Q(station=""), name="occupation_by_time"),
            models.Index(fields=["railway", "kept_from"], name="report_by_age"),
        ]

    def __str__(self) -> str:
        return f"{self.train} {self.event} {self.station}"


class ActualTime(models.Model):
    day = models.ForeignKey(ServiceDay, models.CASCADE, related_name="actual_times")
    train = models.TextField(_("train"))
    event = models.PositiveIntegerField(_("event"), help_text=_("2n arrives at call n, and 2n + 1 leaves."))
    station = models.TextField(_("station"))
    time = models.IntegerField(_("seconds into the day"))

    class Meta:
        constraints = [models.UniqueConstraint(fields=["day", "train", "event"], name="actual_time_once")]
        indexes = [models.Index(fields=["day", "id"], name="actual_time_by_arrival")]

    def __str__(self) -> str:
        return f"{self.train} {self.station}"
