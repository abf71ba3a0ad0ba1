"""A railway, its clock, and the timetables that it runs."""

import time
from datetime import date, datetime
from datetime import time as time_of_day
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from dispatch.domain.errors import InputError
from dispatch.domain.railway import clock

FASTEST = 60


def validate_time_zone(name: str) -> None:
    try:
        clock.time_zone(name)
    except InputError as error:
        raise ValidationError(error.cause) from None


class Railway(models.Model):
    slug = models.SlugField(_("slug"), unique=True)
    name = models.CharField(_("name"), max_length=200)
    timezone = models.CharField(_("time zone"), max_length=60, validators=[validate_time_zone])
    simulated = models.BooleanField(_("simulated"), default=False)
    replayed = models.BooleanField(_("replays records"), default=False, editable=False)
    """It has a simulated railway's clock, but running records take the place of the simulator and its routes."""
    public_boards = models.BooleanField(
        _("public departure boards"), default=False, help_text=_("Anyone may see them without signing in.")
    )
    positions_every = models.PositiveIntegerField(
        _("positions at least every (s)"),
        default=5,
        validators=[MinValueValidator(1)],
        help_text=_("In railway time. They are also sent whenever something changes."),
    )
    forecast_every = models.PositiveIntegerField(
        _("whole forecast at least every (s)"),
        default=300,
        validators=[MinValueValidator(1)],
        help_text=_("In railway time. The trains that change are sent at once."),
    )
    feed_silence = models.PositiveIntegerField(
        _("silent feed alarm after (s)"),
        default=300,
        validators=[MinValueValidator(10)],
        help_text=_("How long the feed may be quiet while a report is due."),
    )
    changeover = models.TimeField(
        _("day changeover at"),
        default=time_of_day(3),
        help_text=_("A quiet hour. The day before is then closed; trains that are still running carry on."),
    )
    plans_itself = models.BooleanField(
        _("allocate and roster unattended"),
        default=False,
        help_text=_("Sets and crews for the coming days are then approved without a planner."),
    )
    keep_days = models.PositiveSmallIntegerField(
        _("keep raw reports for (days)"),
        default=14,
        # A report may be about a train of the day before yesterday, and must be known if it is sent again meanwhile.
        validators=[MinValueValidator(3), MaxValueValidator(3650)],
        help_text=_("Cleared alarms too. Running records are kept for good."),
    )
    plan_version = models.PositiveIntegerField(_("version of the working plan"), default=0, editable=False)
    resources_version = models.PositiveIntegerField(default=0, editable=False)
    """Rises with every change to sets, crews or other apps' alarms, so that the forecast looks at them again."""
    created = models.DateTimeField(_("created"), auto_now_add=True)

    class Meta:
        ordering = ["name", "slug"]

    def __str__(self) -> str:
        return self.slug

    def get_absolute_url(self) -> str:
        return reverse("control-room", args=[self.slug])

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def topic(self) -> str:
        """Where its live messages are published."""
        return f"railway.{self.pk}"

    @property
    def identity(self) -> tuple[int, datetime]:
        """A key for caches. An id alone can come round again, in a database that has been restored."""
        return self.pk, self.created

    def now(self) -> int:
        """The railway's clock, as Unix time."""
        if self.simulated:
            return Simulation.objects.values_list("time", flat=True).get(railway=self)
        return int(time.time())

    def local(self, instant: int) -> datetime:
        return clock.local(instant, self.zone)

    def today(self) -> date:
        return self.local(self.now()).date()

    def time_of_day(self, instant: int) -> str:
        return f"{self.local(instant):%H:%M:%S}".removesuffix(":00")

    def origin(self, day: date) -> int:
        return clock.day_origin(day, self.zone)

    def lock(self) -> None:
        """Inside a transaction, wait until no one else is writing to this railway. SQLite has one writer anyway."""
        Railway.objects.select_for_update(no_key=True).values_list("pk").get(pk=self.pk)


class Simulation(models.Model):
    """The clock and the state of a simulated railway. The clock moves only as the simulator does."""

    railway = models.OneToOneField(Railway, models.CASCADE, related_name="simulation")
    first_day = models.DateField(_("first day"))
    time = models.BigIntegerField(_("clock (Unix time)"))
    speed = models.PositiveSmallIntegerField(
        _("speed"), default=1, validators=[MinValueValidator(1), MaxValueValidator(FASTEST)]
    )
    paused = models.BooleanField(_("paused"), default=False)
    seed = models.BigIntegerField(_("seed"), null=True, blank=True, help_text=_("Empty for no random delays."))
    advanced = models.FloatField(default=0, editable=False)
    """The real time to which the clock corresponds."""
    revision = models.BigIntegerField(default=0, editable=False)
    state = models.JSONField(null=True, editable=False)
    real_time_until = models.FloatField(default=0, editable=False)
    """Until this real time somebody is on the track or on a call, and the clock runs at 1x."""

    def __str__(self) -> str:
        return str(self.railway)

    @property
    def pace(self) -> int:
        return 1 if time.time() < self.real_time_until else self.speed


class TimetableVersion(models.Model):
    """A base timetable. Its trains never change; loading or editing makes the next version."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="timetables")
    number = models.PositiveIntegerField(_("version"))
    source = models.CharField(_("source"), max_length=255)
    starts = models.DateField(_("starts"), null=True, blank=True)
    calendar = models.CharField(_("calendar"), max_length=60, blank=True)
    withdrawn = models.BooleanField(_("withdrawn"), default=False)
    trains = models.PositiveIntegerField(_("trains"))
    notes = models.TextField(_("notes"), blank=True)
    digest = models.CharField(max_length=64, editable=False)
    document = models.JSONField(editable=False)
    created = models.DateTimeField(_("created"), auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "number"], name="timetable_version_once")]

    def __str__(self) -> str:
        return f"{self.source} ({self.number})"


class ServiceDay(models.Model):
    """A day on which something has happened. From then on it keeps its plan, whatever is loaded or issued later."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="days")
    date = models.DateField(_("date"))
    timetable = models.ForeignKey(TimetableVersion, models.RESTRICT, related_name="days")
    calendars = models.JSONField(_("calendars"), default=list, null=True)
    """Those that ran. None if no timetable did."""
    notices = models.JSONField(_("notices"), default=list)
    document = models.JSONField(null=True, editable=False)
    """The day's plan, if notices went into it, so that it never has to be worked out again."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "date"], name="service_day_once")]

    def __str__(self) -> str:
        return self.date.isoformat()
