"""The radio's settings, its log of calls, recordings, texts and faults. Times are the railway's, unless said."""

from django.conf import settings
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import get_language, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from dispatch.domain.railway.plan import train_name
from dispatch.models import Railway
from radio.domain.calls import Cause, Priority, Step
from radio.domain.wording import cause_name, ladder, priority_name, stored_party_name


class RadioSettings(models.Model):
    """A railway with no row has the defaults."""

    railway = models.OneToOneField(Railway, models.CASCADE, related_name="+")
    profile = models.TextField(
        _("profile"),
        blank=True,
        help_text=_("TOML: zones, control stations, channels and tunnels. What it leaves out is generated."),
    )
    as_built = models.BooleanField(
        _("the rules of 1960 only"),
        default=False,
        help_text=_("No paging by tracking, retries, pre-emption by ordinary calls, or emergency calls to an area."),
    )
    noise = models.BooleanField(
        _("noise"), default=False, help_text=_("Clicks, fades and overreach, on a simulated railway.")
    )
    traffic = models.BooleanField(
        _("passengers' calls"), default=False, help_text=_("On a simulated railway, a few are always being made.")
    )
    keep_days = models.PositiveSmallIntegerField(
        _("keep recordings for (days)"),
        default=30,
        validators=[MaxValueValidator(3650)],
        help_text=_("With 0, nothing is recorded. A shorter time applies to earlier recordings too."),
    )

    class Meta:
        verbose_name = verbose_name_plural = _("radio settings")

    def __str__(self) -> str:
        return str(self.railway)


class CallRecord(models.Model):
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="radio_calls")
    number = models.BigIntegerField(editable=False)
    """The exchange's own."""
    priority = models.PositiveSmallIntegerField(_("priority"), choices=[(p.value, p.name.lower()) for p in Priority])
    caller = models.TextField(pgettext_lazy("sender", "from"))
    called = models.TextField(pgettext_lazy("recipient", "to"))
    parties = models.JSONField(default=list, editable=False)
    """Those two as facts, to be named in each reader's language. Older records have none."""
    station = models.TextField(_("near"), blank=True)
    runs = models.JSONField(_("trains"), default=list)
    """Every one that has taken part, the caller's first."""
    placed = models.DateTimeField(_("placed"))
    set_up = models.FloatField(_("set-up (s)"), null=True)
    talked = models.FloatField(_("talk (s)"), null=True)
    waiting = models.BooleanField(_("rings for a dispatcher"), default=False)
    cause = models.CharField(_("ended by"), max_length=20, blank=True, choices=[(c.value, c.value) for c in Cause])
    """Blank while the call is up."""
    steps = models.JSONField(default=list)
    alarm = models.BooleanField(_("its alarm stands"), default=False)
    held = models.BooleanField(_("its trains were held"), default=False)

    class Meta:
        verbose_name = _("call")
        constraints = [models.UniqueConstraint(fields=["railway", "number"], name="radio_call_once")]
        indexes = [
            models.Index(fields=["railway"], condition=models.Q(waiting=True), name="radio_call_waiting"),
            models.Index(fields=["railway"], condition=models.Q(alarm=True), name="radio_call_alarm"),
        ]

    def __str__(self) -> str:
        return " → ".join(map(stored_party_name, self.parties) if self.parties else (self.caller, self.called))

    @property
    def caller_name(self) -> str:
        return stored_party_name(self.parties[0]) if self.parties else self.caller

    @property
    def presses(self) -> int:
        """How often a train has sent its calling tone."""
        return sum(Step(*step).signal == "seize" for step in self.steps)

    @property
    def priority_name(self) -> str:
        return priority_name(self.priority)

    @property
    def outcome(self) -> str:
        return cause_name(self.cause) if self.cause else str(_("Under way"))

    @property
    def ladder(self) -> list[tuple[float, int, int, str]]:
        return ladder([Step(*step) for step in self.steps])


class RecordingPiece(models.Model):
    """A few seconds of a call, so that little is lost if the exchange dies."""

    call = models.ForeignKey(CallRecord, models.CASCADE, related_name="pieces")
    first_frame = models.PositiveIntegerField(_("starts at (20 ms)"))
    audio = models.BinaryField()
    made = models.DateTimeField(_("made (real time)"), auto_now_add=True, db_index=True)

    class Meta:
        verbose_name = _("piece of a recording")
        verbose_name_plural = _("pieces of recordings")

    def __str__(self) -> str:
        return f"{self.call_id}/{self.first_frame}"


class Text(models.Model):
    """Between the control room and a train's crew."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="radio_texts")
    run = models.TextField(_("train"))
    to_train = models.BooleanField(_("to the train"))
    body = models.TextField(_("text"))
    sender = models.TextField(pgettext_lazy("sender", "from"))
    senders = models.JSONField(default=dict, editable=False)
    bodies = models.JSONField(default=dict, editable=False)
    """By language, where the product wrote them. What a person typed has no translation."""
    change = models.BigIntegerField(null=True, editable=False, db_index=True)
    """The id of the logged change, if this is an order."""
    sent = models.DateTimeField(_("sent"))
    delivered = models.DateTimeField(_("delivered"), null=True)
    confirmed = models.DateTimeField(_("confirmed"), null=True)
    confirmed_by = models.TextField(_("confirmed by"), blank=True)
    """Blank for a simulated cab."""

    class Meta:
        indexes = [
            models.Index(
                fields=["railway"], condition=models.Q(to_train=False, confirmed=None), name="radio_text_waiting"
            )
        ]

    def __str__(self) -> str:
        return f"{self.train}: {self.body}"

    @property
    def train(self) -> str:
        return train_name(self.run)

    @property
    def words(self) -> str:
        return str(self.bodies.get(get_language(), self.body))

    @property
    def sender_name(self) -> str:
        return str(self.senders.get(get_language(), self.sender))


class Fault(models.Model):
    """One channel of a base station is out of order, for as long as the row is there."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="radio_faults")
    zone = models.TextField(_("zone"))
    channel = models.PositiveSmallIntegerField(_("channel"))
    """From 1."""
    station = models.TextField(_("near"))
    found = models.DateTimeField(_("found by supervision"), null=True)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "zone", "channel"], name="radio_fault_once")]

    def __str__(self) -> str:
        return f"{self.zone}, CH{self.channel}"
