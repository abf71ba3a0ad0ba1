"""What the control room shows and does."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from dispatch.domain.forecast.alarms import Priority
from dispatch.domain.railway import restrictions
from dispatch.domain.railway.plan import run_key
from dispatch.models.railway import Railway


class Restriction(models.Model):
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="restrictions")
    kind = models.CharField(_("kind"), max_length=10, choices=[(kind.value, kind.value) for kind in restrictions.Kind])
    station = models.TextField(_("station"))
    towards = models.TextField(_("towards"), blank=True)
    day = models.DateField(_("train's day"), null=True, blank=True)
    train = models.TextField(_("train"), blank=True)
    speed = models.PositiveSmallIntegerField(_("km/h"), default=0)
    start = models.DateTimeField(_("start"))
    end = models.DateTimeField(_("end"))
    reason = models.CharField(_("reason"), max_length=200, blank=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    held = models.BooleanField(_("until handed back"), default=False)
    """People depend on it. Its end is only expected: it lasts until its holder gives it up."""

    class Meta:
        indexes = [models.Index(fields=["railway", "end"], name="restriction_by_end")]

    def __str__(self) -> str:
        return " ".join(filter(None, [self.kind, self.train, self.station, self.towards]))

    def to_domain(self) -> restrictions.Restriction:
        return restrictions.Restriction(
            self.pk,
            restrictions.Kind(self.kind),
            self.station,
            int(self.start.timestamp()),
            int(self.end.timestamp()),
            run_key(self.day, self.train) if self.day else "",
            self.towards,
            self.speed,
        )


class Alarm(models.Model):
    """One cause and its effects. Times are the railway's. Its words are made when it is shown."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="alarms")
    key = models.TextField(_("cause"))
    priority = models.PositiveSmallIntegerField(_("priority"), choices=[(p.value, p.name.lower()) for p in Priority])
    root = models.JSONField(null=True)
    effects = models.JSONField()
    bites = models.DateTimeField(_("bites"))
    raised = models.DateTimeField(_("raised"))
    gone_since = models.DateTimeField(_("not in the forecast since"), null=True, blank=True)
    cleared = models.DateTimeField(_("cleared"), null=True, blank=True)
    acknowledged_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    acknowledged = models.DateTimeField(_("acknowledged"), null=True, blank=True)
    shelved_until = models.DateTimeField(_("shelved until"), null=True, blank=True)

    class Meta:
        indexes = [models.Index(fields=["railway", "cleared"], name="alarm_by_cleared")]

    def __str__(self) -> str:
        return self.key


class Desk(models.Model):
    """The area whose alarms one dispatcher answers."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="desks")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    stations = models.JSONField(_("stations"))

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "user"], name="desk_once")]

    def __str__(self) -> str:
        return f"{self.user}, {self.railway}"


class Picture(models.Model):
    """The latest positions and forecast, for any server to show. It is derived, and can be made again."""

    railway = models.OneToOneField(Railway, models.CASCADE, related_name="picture")
    sequence = models.BigIntegerField(_("sequence number"), default=0)
    updated = models.DateTimeField(_("updated"), null=True)
    busy_until = models.FloatField(default=0, editable=False)
    """In real time. Each message to the screens moves it on, and the next waits while it is too far ahead."""
    time = models.BigIntegerField(_("made at (Unix time)"), default=0)
    sent_whole = models.BigIntegerField(default=0)
    expires = models.BigIntegerField(default=0)
    """When the first forecast event falls due, so that without a report the forecast would be in the past."""
    inputs = models.TextField(blank=True)
    """A summary of what it was made from."""
    last_actual = models.BigIntegerField(default=0)
    status = models.JSONField(default=dict)
    positions = models.JSONField(default=list)
    trains = models.JSONField(default=dict)
    causes = models.JSONField(default=dict)
    bulletin = models.JSONField(default=list)
    """The delays at the main stations, as last sent to terminals."""

    def __str__(self) -> str:
        return str(self.railway)
