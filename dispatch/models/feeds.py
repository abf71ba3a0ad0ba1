"""Where a railway with no signalling link gets its reports."""

from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from dispatch.domain.errors import InputError
from dispatch.domain.feeds.fetching import check_address
from dispatch.models.railway import Railway


def validate_address(address: str) -> None:
    try:
        check_address(address)
    except InputError as error:
        raise ValidationError(error.cause) from None


class RealtimeFeed(models.Model):
    """A GTFS-Realtime address that is polled, and how that is going. Its times are the real clock's."""

    railway = models.OneToOneField(
        Railway, models.CASCADE, related_name="realtime_feed", limit_choices_to={"simulated": False}
    )
    address = models.CharField(
        _("address of the trip updates"), max_length=2000, validators=[validate_address], help_text=_("http or https.")
    )
    header = models.CharField(
        _("header for the key"),
        max_length=100,
        blank=True,
        validators=[RegexValidator(r"\A[A-Za-z0-9_-]+\Z", _("Write the header's name alone, such as x-api-key."))],
        help_text=_("Such as Authorization or x-api-key, if the feed needs one."),
    )
    key = models.TextField(blank=True, editable=False)
    every = models.PositiveIntegerField(
        _("poll every (s)"), default=30, validators=[MinValueValidator(5), MaxValueValidator(600)]
    )
    enabled = models.BooleanField(_("enabled"), default=True)
    trusts_the_past = models.BooleanField(
        _("a past time is always an actual time"),
        default=False,
        help_text=_("Only for a feed that never leaves a prediction standing once it is due."),
    )
    follows_changes = models.BooleanField(
        _("follow cancellations and skipped stops"),
        default=True,
        help_text=_("They are put into the working plan, where a dispatcher can reverse them."),
    )
    revision = models.BigIntegerField(default=0, editable=False)
    """Rises with every poll and every change of settings, so that a poll that has been overtaken is thrown away."""
    due = models.DateTimeField(_("next poll"), null=True, editable=False)
    failures = models.PositiveIntegerField(_("failures in a row"), default=0, editable=False)
    succeeded = models.DateTimeField(_("last success"), null=True, editable=False)
    failed = models.DateTimeField(_("last failure"), null=True, editable=False)
    error = models.TextField(_("last error"), blank=True, editable=False)
    made = models.DateTimeField(_("the feed's own time"), null=True, editable=False)
    counts = models.JSONField(default=dict, editable=False)
    """Of the last message, by reason."""
    examples = models.JSONField(default=dict, editable=False)
    memory = models.JSONField(default=dict, editable=False)
    """What the last message said of each train, for the next to be compared with."""

    class Meta:
        verbose_name = _("GTFS-Realtime feed")

    def __str__(self) -> str:
        return f"{self.railway}: {self.host}"

    def get_absolute_url(self) -> str:
        return reverse("feed", args=[self.railway.slug])

    @property
    def host(self) -> str:
        """All that is shown of the address, since many feeds carry their key in it."""
        return urlsplit(self.address).hostname or ""


class RecordedDay(models.Model):
    """A day of running records that a railway replays. It is stored, so the folder is not needed again."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="recorded_days")
    date = models.DateField(_("date"))
    table = models.BinaryField(editable=False)
    """The file's text, compressed."""
    ready = models.BooleanField(_("timetable made"), default=False)
    error = models.TextField(_("why it cannot be replayed"), blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["railway", "date"], name="recorded_day_once")]

    def __str__(self) -> str:
        return self.date.isoformat()
