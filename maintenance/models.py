"""Work orders, their people and their log."""

import secrets

from django.conf import settings
from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from dispatch.domain.phrases import retold
from dispatch.domain.railway.network import Network
from dispatch.models import Railway, Restriction
from maintenance.domain import sites
from maintenance.domain.messages import Protection, Stage

UNDER_WAY = (Stage.APPROVED, Stage.REQUESTED, Stage.GRANTED, Stage.WORKING)
OPEN = (Stage.PLANNED, *UNDER_WAY)


def new_code() -> str:
    return secrets.token_urlsafe(12)


class WorkOrder(models.Model):
    class Kind(models.TextChoices):
        BETWEEN = "between", _("Work between trains")
        CLOSURE = "closure", _("Line closure")

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="work_orders")
    number = models.PositiveIntegerField(_("number"))
    title = models.CharField(_("work"), max_length=120)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    in_charge = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("in charge")
    )
    station = models.TextField(_("station"))
    towards = models.TextField(_("next station down"), blank=True)
    line = models.CharField(_("line"), max_length=10, choices=[(line.value, line.value) for line in sites.Line])
    track = models.TextField(_("track"), blank=True)
    low = models.IntegerField(_("from (m)"), default=0)
    high = models.IntegerField(_("to (m)"), default=0)
    start = models.DateTimeField(_("start"))
    end = models.DateTimeField(_("end"))
    clearing = models.PositiveSmallIntegerField(_("clearing time (s)"), default=20)
    speed = models.PositiveSmallIntegerField(_("highest permitted speed (km/h)"), default=0)
    vehicle = models.CharField(_("maintenance vehicle"), max_length=40, blank=True)
    stage = models.CharField(
        _("stage"), max_length=10, choices=[(s.value, s.value) for s in Stage], default=Stage.PLANNED.value
    )
    restrictions = models.ManyToManyField(Restriction, related_name="work_orders", editable=False)
    code = models.CharField(max_length=20, default=new_code, unique=True, editable=False)
    """Whoever has it may join the crew, until the work is over."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "number"], name="work_order_once")]
        indexes = [models.Index(fields=["railway", "stage"], name="work_order_by_stage")]

    def __str__(self) -> str:
        return f"{self.number} {self.title}"

    def site(self, network: Network) -> sites.Site:
        """Raises `InputError` if the network no longer has it."""
        return sites.find_site(network, self.station, self.towards, self.line, self.track, self.low, self.high)

    @property
    def span(self) -> tuple[int, int]:
        return int(self.start.timestamp()), int(self.end.timestamp())

    @property
    def closes_line(self) -> bool:
        return self.kind == self.Kind.CLOSURE

    @property
    def is_open(self) -> bool:
        return self.stage in OPEN

    @property
    def line_is_closed(self) -> bool:
        return self.closes_line and self.stage in (Stage.GRANTED, Stage.WORKING)

    @property
    def where(self) -> str:
        words = [sites.place_name(self.station, self.towards), sites.line_name(self.line, self.track)]
        limits = [f"km {sites.kilometres(self.low)}–{sites.kilometres(self.high)}"] if self.towards else []
        return ", ".join(words + limits)

    @property
    def stage_name(self) -> str:
        names = {
            Stage.PLANNED: _("Planned"),
            Stage.APPROVED: _("Approved, not started"),
            Stage.REQUESTED: _("Closure requested"),
            Stage.GRANTED: _("Closure granted"),
            Stage.WORKING: _("Closure in force") if self.closes_line else _("At work"),
            Stage.ENDED: _("Handed back") if self.closes_line else pgettext_lazy("track work", "Finished"),
            Stage.CANCELLED: pgettext_lazy("track work", "Cancelled"),
        }
        return str(names[Stage(self.stage)])


class Member(models.Model):
    """Somebody at a worksite, or its vehicle."""

    order = models.ForeignKey(WorkOrder, models.CASCADE, related_name="members")
    name = models.CharField(_("name"), max_length=150)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    holder = models.BooleanField(_("in charge now"), default=False)
    offered = models.BooleanField(_("asked to take over"), default=False)
    has_phone = models.BooleanField(_("has joined by phone"), default=False)
    read_back = models.BooleanField(_("has read back"), default=False)
    astray = models.BooleanField(_("read back another place"), default=False)
    clear = models.BooleanField(_("clear of the line"), default=False)
    protection = models.CharField(
        _("phone"), max_length=10, choices=[(p.value, p.value) for p in Protection], default=Protection.UNARMED.value
    )
    key = models.CharField(max_length=20, default=new_code, editable=False)
    """Kept in the session of the phone that joined last under this name."""
    is_vehicle = models.BooleanField(_("vehicle"), default=False)
    metres = models.IntegerField(_("vehicle's kilometrage (m)"), null=True, blank=True)
    moving = models.BooleanField(_("moving"), default=False)
    language = models.CharField(max_length=20, default="en", db_default="en", editable=False)
    """That of the phone's page. The centre words its replies in it."""

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["order", "name"], name="member_once"),
            models.UniqueConstraint(fields=["order"], condition=models.Q(holder=True), name="one_holder"),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def protection_name(self) -> str:
        names = {
            Protection.UNARMED: _("not armed"),
            Protection.PROTECTED: _("protected"),
            Protection.STALE: _("no fresh data"),
            Protection.HIDDEN: _("page hidden"),
            Protection.SILENT: _("sound stopped"),
            Protection.LOST: _("link lost"),
            Protection.AWAY: _("away from the site"),
            Protection.COARSE: _("feed too coarse for warnings"),
        }
        return str(names[Protection(self.protection)] if self.has_phone else _("no phone"))


class Step(models.Model):
    """One line of a work order's log. Its time is the railway's."""

    class What(models.TextChoices):
        PLANNED = "planned", _("Planned")
        CHANGED = "changed", _("Changed")
        JOINED = "joined", _("Joined by phone")
        READ_BACK = "read_back", _("Read back")
        APPROVED = "approved", _("Registered and approved")
        REQUESTED = "requested", _("Closure requested")
        DECLINED = "declined", _("Closure declined")
        GRANTED = "granted", _("Closure granted")
        STARTED = "started", _("Work started")
        EXTENDED = "extended", _("Given more time")
        CLEAR = "clear", _("Reported clear")
        COUNTED = "counted", _("Counted clear")
        BACK = "back", _("Back on the track")
        OFFERED = "offered", _("Handover offered")
        TAKEN_OVER = "taken_over", _("Took over")
        ENDED = "ended", _("Handed back")
        CANCELLED = "cancelled", pgettext_lazy("track work", "Cancelled")
        PHONE = "phone", _("Phone")
        VEHICLE = "vehicle", _("Vehicle")
        REFUSED = "refused", _("Refused")

    order = models.ForeignKey(WorkOrder, models.CASCADE, related_name="steps")
    at = models.DateTimeField(_("at"))
    who = models.CharField(_("who"), max_length=150)
    what = models.CharField(_("what"), max_length=12, choices=What)
    detail = models.TextField(_("detail"), blank=True)

    def __str__(self) -> str:
        return f"{self.who}: {self.what}"

    @property
    def words(self) -> str:
        """The guard writes its details in English, to be translated for each reader."""
        if self.what == self.What.PHONE:
            return gettext(self.detail)
        return retold(self.detail) if self.what == self.What.VEHICLE else self.detail


class LinesideState(models.Model):
    """The faults that an instructor has put into the emulated network, and what the emulator last reported."""

    railway = models.OneToOneField(Railway, models.CASCADE, related_name="lineside")
    faults = models.JSONField(_("faults"), default=dict)
    report = models.JSONField(default=dict)
    reported = models.FloatField(default=0)

    def __str__(self) -> str:
        return str(self.railway)
