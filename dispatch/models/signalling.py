"""The signalling link: a gateway's state and what it has sent, who asked for what, and which times are in doubt."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from dispatch.domain.signalling.numbers import Why
from dispatch.models.railway import Railway


class Gateway(models.Model):
    """The control side of a live railway, from the first time that a gateway connects."""

    railway = models.OneToOneField(Railway, models.CASCADE, related_name="gateway")
    connection = models.CharField(max_length=32, editable=False)
    """The newest socket. Any other is closed."""
    in_step = models.BooleanField(_("has sent its snapshot"), default=False, editable=False)
    heard = models.BigIntegerField(_("last heard (Unix time)"), default=0, editable=False)
    revision = models.BigIntegerField(default=0, editable=False)
    state = models.JSONField(null=True, editable=False)
    requests = models.JSONField(_("unanswered requests"), default=list, editable=False)

    def __str__(self) -> str:
        return str(self.railway)


class GatewayReport(models.Model):
    """Stored before it is acknowledged, and taken in the order of its row."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="gateway_reports", db_index=False)
    key = models.CharField(_("id"), max_length=200)
    body = models.JSONField(_("report"))
    received = models.DateTimeField(_("received"), auto_now_add=True)
    taken = models.BooleanField(_("taken in"), default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "key"], name="gateway_report_once")]
        indexes = [models.Index(fields=["railway", "id"], condition=models.Q(taken=False), name="gateway_backlog")]

    def __str__(self) -> str:
        return self.key


class RouteOrder(models.Model):
    """A dispatcher's request to set or cancel a route, and what became of it."""

    class Outcome(models.TextChoices):
        WAITING = "waiting", _("no answer yet")
        CONFIRMED = "confirmed", _("confirmed by the field")
        REFUSED = "refused", _("refused by the field")
        WITHHELD = "withheld", _("not sent")
        LAPSED = "lapsed", _("never answered")

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="route_orders")
    at = models.DateTimeField(_("time"))
    username = models.CharField(_("user"), max_length=150)
    station = models.TextField(_("station"))
    line = models.TextField(_("line"), blank=True)
    track = models.TextField(_("track"))
    leaving = models.BooleanField(_("out of the station"))
    cancel = models.BooleanField(_("to cancel"), default=False)
    train = models.TextField(_("train"), blank=True)
    request = models.BigIntegerField(_("request"), null=True, blank=True)
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome, default=Outcome.WAITING)
    reason = models.TextField(_("reason"), blank=True)

    def __str__(self) -> str:
        return f"{self.station} {self.line} {self.track}"


class DoubtfulTime(models.Model):
    """Marks the actual time of the same day, train and event."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="doubtful_times", db_index=False)
    day = models.DateField(_("train's day"))
    train = models.TextField(_("train"))
    event = models.PositiveIntegerField(_("event"))
    station = models.TextField(_("station"))
    why = models.CharField(_("why"), max_length=10, choices=[(why.value, why.value) for why in Why])

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "day", "train", "event"], name="doubtful_time_once")]

    def __str__(self) -> str:
        return f"{self.train} {self.station}"
