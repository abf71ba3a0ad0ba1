"""Changes to the plan: drafted, proposed, decided, and sent out. Times are the railway's."""

from functools import cached_property

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from dispatch.domain.railway.changes import Change, from_json
from dispatch.models.control import Restriction
from dispatch.models.planning import Notice
from dispatch.models.railway import Railway


class Decision(models.Model):
    """Changes that took effect together."""

    class Source(models.TextChoices):
        DISPATCHER = "dispatcher", _("direct input")
        PROPOSAL = "proposal", _("proposal")
        SUGGESTED = "suggested", _("suggested adjustment")
        AUTOMATIC = "automatic", _("automatic adjustment")
        NOTICE = "notice", _("late notice")
        FEED = "feed", _("feed")

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="decisions")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    source = models.CharField(_("source"), max_length=12, choices=Source)
    reason = models.TextField(_("reason"), blank=True)
    at = models.DateTimeField(_("at"))
    version = models.PositiveIntegerField(_("in the plan from version"))
    proposal = models.BigIntegerField(null=True, editable=False)
    """The id of the proposal that it came from. That is deleted once it has been dealt with."""
    notice = models.ForeignKey(Notice, models.CASCADE, null=True, related_name="decisions")
    reversed_at = models.DateTimeField(_("reversed"), null=True)
    reversed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    reversed_version = models.PositiveIntegerField(_("out of the plan from version"), null=True)

    def __str__(self) -> str:
        return f"{self.pk}: {self.reason or self.get_source_display()}"


class LoggedChange(models.Model):
    decision = models.ForeignKey(Decision, models.CASCADE, related_name="changes")
    day = models.DateField(_("train's day"), null=True, db_index=True)
    """None for a restriction, which is no part of any day's plan."""
    data = models.JSONField()
    why = models.JSONField(null=True)
    restriction = models.OneToOneField(Restriction, models.CASCADE, null=True, related_name="logged")

    class Meta:
        verbose_name = _("change")

    def __str__(self) -> str:
        return str(self.data["kind"])

    @cached_property
    def change(self) -> Change:
        return from_json(self.data)


class Draft(models.Model):
    """A dispatcher's work in hand, or one suggested adjustment. It never touches the working plan."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="drafts")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    suggestion = models.TextField(_("suggestion"), blank=True)
    """The kind of adjustment, its station and its train."""
    requests = models.JSONField(default=list)
    """Input that has yet to be worked into changes."""
    changes = models.JSONField(default=list)
    """The dispatcher's own, and those pinned."""
    struck = models.JSONField(default=list)
    options = models.JSONField(default=dict)
    reason = models.TextField(_("reason"), blank=True)
    """Typed with a previewed change, for the log."""
    solve = models.BooleanField(default=False)
    revision = models.PositiveIntegerField(default=0)
    """Work begun on an earlier revision stops."""
    working = models.BooleanField(_("being worked on"), default=False)
    progress = models.FloatField(default=0)
    refusal = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "user"], name="draft_once")]

    def __str__(self) -> str:
        return str(self.pk)


class Proposal(models.Model):
    """One way for the rest of the day to go."""

    class Aim(models.TextChoices):
        NOTHING = "nothing", _("Do nothing")
        OWN = "own", _("Your changes")
        LEAST_DELAY = "least_delay", _("Least delay")
        FEWEST_CHANGES = "fewest_changes", _("Fewest changes")
        WITH_STOCK = "with_stock", _("With swaps or cancellations")

    draft = models.ForeignKey(Draft, models.CASCADE, related_name="proposals")
    aim = models.CharField(_("aim"), max_length=20, choices=Aim)
    version = models.PositiveIntegerField(_("made for version"))
    made = models.DateTimeField(_("made"))
    figures = models.JSONField(_("figures"))
    items = models.JSONField()
    """Each change, with its reason, when it takes effect, its set's working, and whether it is approved."""
    restrictions = models.JSONField(default=dict)
    """The end of each restriction that it reckons with, by id."""
    lines = models.JSONField()

    def __str__(self) -> str:
        return self.aim

    @cached_property
    def changes(self) -> list[Change]:
        return [from_json(item["change"]) for item in self.items]


class Message(models.Model):
    """One change or one notice, as sent to one station or depot. Ids rise in the order of sending."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="messages")
    change = models.ForeignKey(LoggedChange, models.CASCADE, null=True, related_name="messages")
    notice = models.ForeignKey(Notice, models.CASCADE, null=True, related_name="messages")
    parts = models.JSONField(default=list)
    """Which of the notice's changes concern this place."""
    withdrawal = models.BooleanField(_("withdraws the change"), default=False)
    station = models.TextField(_("station"))
    depot = models.BooleanField(_("depot"), default=False)
    is_order = models.BooleanField(_("order"))
    urgent = models.BooleanField(_("urgent"), default=False)
    sent = models.DateTimeField(_("sent"))
    confirmed = models.DateTimeField(_("confirmed"), null=True)
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    class Meta:
        indexes = [
            models.Index(fields=["railway", "station"], name="message_by_place"),
            models.Index(fields=["railway", "id"], name="message_by_order"),
            models.Index(fields=["railway"], condition=models.Q(is_order=True, confirmed=None), name="order_open"),
        ]

    def __str__(self) -> str:
        return f"{self.pk}: {self.station}"


class Terminal(models.Model):
    """When someone who can confirm orders last had a place's terminal open, by the real clock."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="terminals")
    station = models.TextField(_("station"))
    depot = models.BooleanField(_("depot"))
    seen = models.DateTimeField(_("last open"))

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "station", "depot"], name="terminal_once")]

    def __str__(self) -> str:
        return self.station


class Automation(models.Model):
    """How each kind of local adjustment is set at a station."""

    class Mode(models.TextChoices):
        OFF = "off", _("Off")
        SUGGESTED = "suggested", _("Suggested")
        AUTOMATIC = "automatic", _("Automatic")

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="automations")
    station = models.TextField(_("station"))
    modes = models.JSONField(_("modes"))

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "station"], name="automation_once")]

    def __str__(self) -> str:
        return self.station
