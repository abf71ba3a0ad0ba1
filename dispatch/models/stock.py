"""Sets, their inspections and depots, what each is to do, and what each has done."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from dispatch.models.railway import Railway


class SetType(models.Model):
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="set_types")
    name = models.CharField(_("name"), max_length=60)
    classes = models.JSONField(_("classes"), default=list)
    """With none, every class that no other type names."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "name"], name="set_type_once")]

    def __str__(self) -> str:
        return self.name


class InspectionRule(models.Model):
    set_type = models.ForeignKey(SetType, models.CASCADE, related_name="rules")
    name = models.CharField(_("name"), max_length=60)
    km = models.PositiveIntegerField(_("every (km)"), default=0)
    days = models.PositiveIntegerField(_("every (days)"), default=0)
    minutes = models.PositiveIntegerField(_("takes (min)"))

    class Meta:
        constraints = [models.UniqueConstraint(fields=["set_type", "name"], name="inspection_rule_once")]

    def __str__(self) -> str:
        return self.name


class Depot(models.Model):
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="depots")
    station = models.TextField(_("station"))
    roads = models.PositiveSmallIntegerField(_("inspection roads"))

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "station"], name="depot_once")]

    def __str__(self) -> str:
        return self.station


class TrainSet(models.Model):
    """As it stood at the end of the last day closed."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="sets")
    name = models.CharField(_("name"), max_length=30)
    set_type = models.ForeignKey(SetType, models.CASCADE, related_name="sets")
    station = models.TextField(_("station"))
    free = models.BigIntegerField(_("there since (Unix time)"), default=0)
    odometer = models.BigIntegerField(_("odometer (m)"), default=0)
    inspected = models.JSONField(_("last inspections"), default=dict)
    """For each inspection, the odometer and the day."""
    withdrawn = models.DateTimeField(_("out of service since"), null=True, blank=True)
    stated = models.BooleanField(default=True, editable=False)
    """A person has given these figures since the last day was closed."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "name"], name="train_set_once")]

    def __str__(self) -> str:
        return self.name


class StockDay(models.Model):
    """One day's allocation. Once closed, it holds what the sets really did."""

    class State(models.TextChoices):
        PROPOSED = "proposed", _("proposed")
        APPROVED = "approved", _("approved")
        CLOSED = "closed", _("closed")

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="stock_days")
    date = models.DateField(_("date"))
    state = models.CharField(_("state"), max_length=10, choices=State)
    recipe = models.CharField(max_length=40, editable=False)
    lines = models.JSONField(default=dict, editable=False)
    uncovered = models.JSONField(default=list, editable=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "state", "date"], name="stock_day_once")]

    def __str__(self) -> str:
        return f"{self.date} ({self.state})"


class DirectAllocation(models.Model):
    """Trains that the planner has given to a set. Every later allocation keeps to it if it can."""

    train_set = models.ForeignKey(TrainSet, models.CASCADE, related_name="direct")
    date = models.DateField(_("date"))
    trains = models.JSONField(_("trains"))

    class Meta:
        constraints = [models.UniqueConstraint(fields=["train_set", "date"], name="direct_allocation_once")]

    def __str__(self) -> str:
        return f"{self.train_set}, {self.date}"


class SignOff(models.Model):
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="sign_offs")
    date = models.DateField(_("for the day"))
    set_name = models.CharField(_("set"), max_length=30)
    inspection = models.CharField(_("inspection"), max_length=60)
    at = models.DateTimeField(_("at"))
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["railway", "date", "set_name", "inspection"], name="sign_off_once")
        ]

    def __str__(self) -> str:
        return f"{self.set_name}, {self.inspection}"


class SetDay(models.Model):
    """One set's record of a closed day. It outlives the set."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="set_days")
    date = models.DateField(_("date"))
    set_name = models.CharField(_("set"), max_length=30)
    metres = models.BigIntegerField(_("run (m)"))
    empty_metres = models.BigIntegerField(_("of which empty (m)"))
    station = models.TextField(_("stabled at"))
    limits = models.JSONField(editable=False)
    """For each inspection, the metres and days that it then allowed."""
    stated = models.JSONField(null=True, editable=False)
    """If a person had just given its figures: for each inspection, the metres since it and its day."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "date", "set_name"], name="set_day_once")]

    def __str__(self) -> str:
        return f"{self.set_name}, {self.date}"


class StockOffice(models.Model):
    """Where the allocating of one railway's sets has got to."""

    class Asked(models.TextChoices):
        FLEET = "fleet", _("a fleet")
        ALLOCATION = "allocation", _("an allocation")

    railway = models.OneToOneField(Railway, models.CASCADE, related_name="stock_office")
    revision = models.PositiveIntegerField(_("revision"), default=0)
    """Rises with whatever an allocation is made from, so that one made before can be told to be stale."""
    seen = models.TextField(blank=True, editable=False)
    """A summary of what was last looked at."""
    basis = models.TextField(blank=True, editable=False)
    """A summary of what the proposal was made from."""
    asked = models.CharField(_("asked for"), max_length=10, choices=Asked, blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    progress = models.PositiveSmallIntegerField(_("days done"), default=0)
    refusal = models.TextField(_("refusal"), blank=True)
    bounds = models.JSONField(_("fewest sets possible"), default=dict)

    def __str__(self) -> str:
        return str(self.railway)
