"""Crews and their duties."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from dispatch.domain.planning.crews import duties
from dispatch.domain.planning.crews.rules import Rules
from dispatch.models.railway import Railway


class CrewRules(models.Model):
    """A railway without this row has no crews."""

    class Wanted(models.TextChoices):
        RULES = "rules", _("rules")
        STAFF = "staff", _("rules and numbered staff")

    railway = models.OneToOneField(Railway, models.CASCADE, related_name="crew_rules")
    data = models.JSONField(_("rules"), default=dict)
    wanted = models.CharField(_("yet to be suggested"), max_length=10, choices=Wanted, blank=True)

    class Meta:
        verbose_name = verbose_name_plural = _("crew rules")

    def __str__(self) -> str:
        return str(self.railway)


class CrewMember(models.Model):
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="crew_members")
    name = models.CharField(_("name"), max_length=100)
    base = models.TextField(_("base"))
    active = models.BooleanField(_("on the staff"), default=True)
    """Those who have left stay, for the hours that they worked."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "name"], name="crew_member_once")]

    def __str__(self) -> str:
        return self.name


class Absence(models.Model):
    person = models.ForeignKey(CrewMember, models.CASCADE, related_name="absences")
    first = models.DateField(_("first day"))
    last = models.DateField(_("last day"))

    def __str__(self) -> str:
        return f"{self.first} – {self.last}"


class CrewDay(models.Model):
    """A day for which there are duties. It keeps the rules under which they were built."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="crew_days")
    date = models.DateField(_("date"))
    recipe = models.CharField(max_length=40, blank=True, editable=False)
    """That of the plan which the duties cover. Empty if they are to be built afresh."""
    rules = models.JSONField(_("rules"))
    uncovered = models.JSONField(_("uncovered"), default=list)
    """Each piece that no duty can hold, with the reason."""
    lower_bound = models.PositiveIntegerField(_("lower bound on duties"), default=0)
    to_staff = models.BooleanField(default=False, editable=False)
    """People or absences have changed since it was rostered."""
    lost = models.JSONField(_("choices by hand that were lost"), default=list)
    approved = models.BooleanField(_("approved"), default=False)
    closed = models.BooleanField(_("closed"), default=False)
    revision = models.PositiveIntegerField(default=0, editable=False)
    last_actual = models.BigIntegerField(default=0, editable=False)
    """The newest actual time that its hours take in."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "date"], name="crew_day_once")]

    def __str__(self) -> str:
        return self.date.isoformat()

    def to_rules(self) -> Rules:
        return Rules.from_json(self.rules)


class Duty(models.Model):
    """Its times are seconds from the start of the service day."""

    class Basis(models.TextChoices):
        REPORTED = "reported", _("reported")
        ESTIMATED = "estimated", _("estimated")
        CORRECTED = "corrected", _("corrected")

    day = models.ForeignKey(CrewDay, models.CASCADE, related_name="duties")
    number = models.PositiveIntegerField(_("number"))
    base = models.TextField(_("base"))
    start = models.IntegerField(_("signs on"))
    end = models.IntegerField(_("signs off"))
    legs = models.JSONField(_("legs"))
    person = models.ForeignKey(CrewMember, models.RESTRICT, null=True, blank=True, related_name="duties")
    by_hand = models.BooleanField(_("chosen by hand"), default=False)
    amended = models.BooleanField(_("changed by the control room"), default=False)
    actual_start = models.IntegerField(_("signed on"), null=True, blank=True)
    actual_end = models.IntegerField(_("signed off"), null=True, blank=True)
    actual_driving = models.IntegerField(_("seconds driven"), null=True, blank=True)
    basis = models.CharField(_("actual hours are"), max_length=10, choices=Basis, blank=True)
    note = models.CharField(_("reason for correction"), max_length=200, blank=True)

    class Meta:
        verbose_name_plural = _("duties")
        constraints = [models.UniqueConstraint(fields=["day", "number"], name="duty_once")]

    def __str__(self) -> str:
        return f"D{self.number}"

    @property
    def length(self) -> int:
        return self.end - self.start

    @property
    def actual_length(self) -> int | None:
        return None if self.actual_start is None or self.actual_end is None else self.actual_end - self.actual_start

    def to_domain(self) -> duties.Duty:
        return duties.Duty(self.base, self.start, self.end, duties.legs_from_json(self.legs))

    def take(self, duty: duties.Duty) -> "Duty":
        self.base, self.start, self.end, self.legs = duty.base, duty.start, duty.end, [list(leg) for leg in duty.legs]
        return self
